"""`mixfad query`: fetch a table from an archive."""

import os
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixfad.archives.services import KNOWN, TIMEOUT, find_service
from mixfad.disk import replacing
from mixfad.errors import InputError

if TYPE_CHECKING:
    from mixfad.archives.tap import Reply

_CONVERTED = (".csv", ".fits", ".parquet")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "query",
        help="fetch a table from an archive",
        description="Fetch a table from an archive's TAP service, as a file for `mixfad fit`.",
    )
    parser.add_argument(
        "service", metavar="SERVICE", help=f"{', '.join(KNOWN)}, or a TAP service's address"
    )
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--table", metavar="NAME", help="a whole table; heasarc has batse, gbm, swift"
    )
    what.add_argument("--adql", metavar="TEXT", help="a query in ADQL")
    what.add_argument("--find", metavar="WORDS", help="only list the tables that have these words")
    parser.add_argument("--columns", metavar="A,B", default="", help="with --table; default: all")
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help=f"gets the archive's VOTable, unless its name ends in {', '.join(_CONVERTED)}",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=TIMEOUT,
        help=f"give up after this long a silence; default: {TIMEOUT:g}",
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.archives.tap import MOST_FOUND, Archive
    from mixfad.commands.terminal import warn
    from mixfad.reading.describing import describe_size

    archive = Archive(find_service(args.service), args.timeout)
    if args.find is not None:
        found = archive.search(args.find)
        for name, description in found[:MOST_FOUND]:
            print(
                "".join(filter(str.isprintable, f"{name}  {' '.join(description.split())[:150]}"))
            )
        if not 0 < len(found) <= MOST_FOUND:
            warn("There are more: add a word." if found else "No table has all of these words.")
        return
    if args.out is None:
        raise InputError("Name the file to write (--out FILE).")
    if args.out.is_dir() or not os.access(args.out.parent, os.W_OK):
        raise InputError(f"{args.out} cannot be written: choose a file in a folder of yours.")
    reply = archive.fetch(args.table, args.adql, args.columns)
    _write(reply, args.out)
    print(f"{describe_size(reply.catalogue)} from {archive.service.title}, saved in {args.out}.")
    warn(*reply.catalogue.warnings)
    if args.out.suffix.lower() in _CONVERTED:
        warn("Only a VOTable (--out FILE.vot) keeps the service, query and date for the recipe.")


def _write(reply: "Reply", target: Path) -> None:
    from mixfad.export.catalogue import write_table

    with replacing(target) as draft:
        if target.suffix.lower() in _CONVERTED:
            write_table(reply.catalogue, draft, target.suffix)
        else:
            draft.write_bytes(reply.data)
