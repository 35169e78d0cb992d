"""`mixfad join`: put a second table's columns beside the first's."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from mixfad.disk import replacing
from mixfad.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "join",
        help="add the columns of a second table",
        description="Write every row of LEFT, with the columns of its partner in RIGHT.",
    )
    parser.add_argument("left", metavar="LEFT", help="a file, or a bundled name such as batse")
    parser.add_argument("right", metavar="RIGHT", help="another")
    rule = parser.add_mutually_exclusive_group(required=True)
    rule.add_argument("--on", metavar="NAME=OTHER", help="the column of names in each table")
    rule.add_argument("--within", metavar="ARCSEC", type=float, help="the nearest on the sky")
    for side in ("left", "right"):
        parser.add_argument(f"--{side}-table", metavar="NAME", help="its sheet or extension")
        parser.add_argument(
            f"--{side}-position",
            metavar="RA,DEC[,FRAME]",
            help="the frame is icrs, fk4, galactic or ecliptic; default: told from the table",
        )
    parser.add_argument(
        "--out", metavar="FILE", type=Path, required=True, help=".parquet, .vot, .fits or .csv"
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.api.joining import join
    from mixfad.commands.summary import text_table
    from mixfad.commands.terminal import warn
    from mixfad.export.catalogue import format_of, write_table
    from mixfad.model.recipe import Recipe
    from mixfad.preparing.sources import open_source

    out = args.out
    format_of(out.suffix)
    if out.is_dir() or not os.access(out.parent, os.W_OK):
        raise InputError(f"{out} cannot be written: choose a file in a folder of yours.")
    if out.resolve() in (Path(args.left).resolve(), Path(args.right).resolve()):
        raise InputError(f"Writing {out} would overwrite an input. Change --out.")
    left = open_source(args.left, Recipe.of(table=args.left_table), may_be_text=True)
    right = open_source(args.right, Recipe.of(table=args.right_table), may_be_text=True)
    joined = join(left, right, args.on, args.within, args.left_position, args.right_position)
    with replacing(out) as draft:
        write_table(joined.catalogue, draft, out.suffix)
    print(*joined.catalogue.notes, sep="\n")
    if found := joined.histogram:
        rows = [
            [
                f"{found.edges[i + 4]:.3g}",
                f"{sum(found.matched[i : i + 4]):,}",
                f"{sum(found.by_chance[i : i + 4]):,.1f}",
            ]
            for i in range(0, len(found.matched), 4)
        ]
        print(text_table("Separations", ["up to, arcsec", "matched", "by chance"], rows))
    warn(*joined.catalogue.warnings)
    if out.suffix.lower() == ".csv":
        warn("CSV keeps neither units nor the record of the join. Parquet and VOTable do.")
    print(f"Saved in {out}.")
