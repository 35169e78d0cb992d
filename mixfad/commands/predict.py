"""`mixfad predict`: classify new objects with a saved fit."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from mixfad.commands.options import add_catalogue_options, catalogue_settings, read_pair
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "predict",
        help="classify new objects with a saved fit",
        description="Apply a run's cuts, transforms and groups to the rows of another catalogue.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="a result folder")
    parser.add_argument("source", metavar="SOURCE", help="a file, or a bundled name such as batse")
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="the CSV to write")
    parser.add_argument(
        "--model", metavar="KEY", help="such as 5-4, 5-full or 5-4-loadings; default: the best"
    )
    parser.add_argument(
        "--map",
        metavar="FITTED=OTHER",
        action="append",
        default=[],
        help="the new file's name for a column of the fit; repeatable",
    )
    add_catalogue_options(parser, preparing=False)
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.api.analysis import Analysis
    from mixfad.commands.summary import describe_prediction
    from mixfad.commands.terminal import warn
    from mixfad.export.catalogue import write_labels
    from mixfad.preparing.sources import open_source
    from mixfad.store.saving import is_part_of

    out = args.out
    if out.is_dir():
        raise InputError(f"--out must name a file, and {out} is a folder.")
    if out.resolve() == Path(args.source).resolve() or is_part_of(out, args.folder):
        raise InputError(f"Writing {out} would overwrite an input. Change --out.")
    analysis = Analysis.load(args.folder)
    catalogue = open_source(args.source, Recipe.of(**catalogue_settings(args)))
    mapping = dict(read_pair("map", text) for text in args.map)
    solution = analysis.predict(catalogue, args.model, map=mapping)
    warn(*solution.prepared.warnings)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_labels(solution, out)
    except (PermissionError, FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{out} cannot be written: {error.strerror}. Change --out.") from None
    print(describe_prediction(catalogue, solution))
    print(f"\nSaved in {out}.")
