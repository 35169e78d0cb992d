"""`mixfad export`: a figure, a table, the catalogue or all that a paper needs, from a saved fit."""

import re
import shutil
from argparse import Namespace
from collections.abc import Callable, Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from mixfad.errors import InputError
from mixfad.text import quoted

if TYPE_CHECKING:
    from mixfad.figures import View

_AXES = {
    "across": "the horizontal axis of scatter_2d",
    "up": "its vertical axis",
    **{letter: f"the {letter} axis of scatter_3d" for letter in "xyz"},
    "colour-by": "default: the kind or group",
}
_SCALES = {
    "log": "give this column a logarithmic axis; may be repeated",
    "flip": "let its axis run backwards, as a magnitude's does by default",
    "no-flip": "let a magnitude's axis run forwards",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a figure, a table, the catalogue or a paper's zip from a saved fit",
        description="Write one file from a result folder. The ending of --out gives its format.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="a result folder")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--figure", metavar="NAME", help="such as scatter_2d: .pdf .svg .eps .png")
    what.add_argument("--table", metavar="NAME", help="such as kinds: .tex .csv")
    what.add_argument(
        "--catalogue",
        action="store_true",
        help="the input with its kinds: .csv .fits .xml .mrt .parquet",
    )
    what.add_argument(
        "--paper", action="store_true", help="figures, tables, methods and a LaTeX file: .zip"
    )
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="the file to write")
    parser.add_argument("--model", metavar="KEY", help="such as 5-4 or 5-full; default: the best")
    parser.add_argument(
        "--level",
        metavar="N",
        default="kinds",
        help="kinds (the default), classes, or a number of groups",
    )
    parser.add_argument(
        "--width",
        choices=("column", "page"),
        help="of a figure: 85 or 180 mm; default: a page for several panels",
    )
    axes = parser.add_argument_group("a figure's axes and colours")
    for flag, what_for in _AXES.items():
        axes.add_argument(f"--{flag}", metavar="COLUMN", help=what_for)
    for flag, what_for in _SCALES.items():
        axes.add_argument(f"--{flag}", metavar="COLUMN", action="append", default=[], help=what_for)
    axes.add_argument(
        "--limits",
        metavar="COLUMN=LOW:HIGH",
        action="append",
        default=[],
        help="the ends of its axis, in the data's own units; either may be left out",
    )
    axes.add_argument(
        "--whole", action="store_true", help="show every row, even if a compact kind is then a dot"
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.api.analysis import Analysis
    from mixfad.figures import View
    from mixfad.store.saving import is_part_of

    out = args.out
    if out.is_dir():
        raise InputError(f"--out must name a file, and {out} is a folder.")
    if is_part_of(out, args.folder):
        raise InputError(f"Writing {out} would overwrite a part of the result. Change --out.")
    if not re.fullmatch("kinds|classes|[0-9]{1,4}", args.level):
        raise InputError(
            f"--level must be kinds, classes or a number of groups, not {quoted(args.level)}."
        )
    if args.width and args.figure is None and not args.paper:
        raise InputError("--width goes with --figure or --paper.")
    write = _writer(args)
    level = int(args.level) if args.level.isdecimal() else args.level
    view = View.of(
        Analysis.load(args.folder),
        model=args.model,
        level=level,
        plane=[args.across, args.up],
        axes=[args.x, args.y, args.z],
        colour_by=args.colour_by or "group",
        log=args.log,
        flip=dict.fromkeys(args.flip, True) | dict.fromkeys(args.no_flip, False),
        limits=dict(map(_limits, args.limits)),
        whole=args.whole,
    )
    # An export that is refused half way must not cost the file that was there.
    with TemporaryDirectory() as folder:
        write(view, made := Path(folder) / "export")
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(made, out)
        except (PermissionError, FileExistsError, NotADirectoryError) as error:
            raise InputError(f"{out} cannot be written: {error.strerror}. Change --out.") from None
    print(f"Saved in {out}.")


def _limits(text: str) -> tuple[str, str]:
    column, _, ends = text.rpartition("=")
    if not column:
        raise InputError(f"--limits takes COLUMN=LOW:HIGH, such as pmra=-5:5, not {quoted(text)}.")
    return column, ends


def _writer(args: Namespace) -> Callable[["View", Path], object]:
    from mixfad.export.catalogue import FORMATS, write_catalogue
    from mixfad.export.manuscript import write_zip
    from mixfad.export.printing.sizes import MEDIA_TYPES
    from mixfad.export.table_files import table_text
    from mixfad.store.recipe_file import RECIPE

    if args.figure is not None:
        from mixfad.export.printing.drawing import save_figure

        kind = _ending(args.out, "A figure", MEDIA_TYPES)
        return lambda view, path: save_figure(view, args.figure, path, kind, args.width)
    if args.table is not None:
        kind = _ending(args.out, "A table", ("tex", "csv"))
        return lambda view, path: path.write_bytes(table_text(view, args.table, kind).encode())
    if args.catalogue:
        kinds = {form.suffix[1:]: name for name, form in FORMATS.items()} | {"xml": "votable"}
        kind = kinds[_ending(args.out, "The catalogue", kinds)]
        return lambda view, path: write_catalogue(view, kind, path)
    _ending(args.out, "A paper's files", ("zip",))
    return lambda view, path: write_zip(view, (args.folder / RECIPE).read_bytes(), path, args.width)


def _ending(out: Path, what: str, known: Collection[str]) -> str:
    if (ending := out.suffix[1:].lower()) not in known:
        endings = ", ".join(f".{name}" for name in known)
        raise InputError(f"{what} cannot be written as {out.name}. End --out with: {endings}.")
    return ending
