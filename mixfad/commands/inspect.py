"""`mixfad inspect`: show how a file is read, and what a fit would use."""

import json
from argparse import Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from mixfad.commands.options import add_catalogue_options, catalogue_settings
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe

if TYPE_CHECKING:
    from mixfad.reading.catalogue import Catalogue


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="show a catalogue's columns and how it is read",
        description="Read a catalogue, and show its columns and the rows that a fit would use.",
    )
    parser.add_argument("source", metavar="SOURCE", help="a file, or a bundled name such as batse")
    parser.add_argument("--json", action="store_true", help="describe the table as JSON")
    add_catalogue_options(parser)
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.commands.summary import describe_input
    from mixfad.commands.terminal import warn
    from mixfad.preparing.matrix import prepare
    from mixfad.preparing.sources import open_source
    from mixfad.reading.describing import describe_reading

    settings = catalogue_settings(args)
    recipe = Recipe.of(**settings)
    catalogue = open_source(args.source, recipe)
    if args.json:
        print(json.dumps(_facts(catalogue, recipe), indent=1, allow_nan=False))
        return
    print(f"{catalogue.name}: {describe_reading(catalogue)}", *catalogue.notes, sep="\n")
    print(_tables(catalogue), _columns(catalogue), "", sep="\n", flush=True)
    try:
        print(
            _roles(catalogue, recipe), _series(catalogue) + _sets(catalogue), sep="\n", flush=True
        )
        prepared = prepare(catalogue, recipe)
    except InputError as error:
        warn(*catalogue.warnings, f"It cannot be fitted with these settings. {error}")
    else:
        print(describe_input(catalogue, prepared), flush=True)
        warn(*prepared.warnings)


def _facts(catalogue: "Catalogue", recipe: Recipe) -> dict[str, Any]:
    from mixfad.preparing.shaping import shape

    roles = shape(catalogue, recipe)[0].roles
    return {
        "n_rows": len(catalogue),
        "columns": [asdict(column) for column in catalogue.columns],
        "tables": list(catalogue.tables),
        "warnings": catalogue.warnings,
        "table": catalogue.table,
        "format": catalogue.format,
        "layout": catalogue.layout,
        "kind": catalogue.kind,
        "notes": catalogue.notes,
        "roles": {
            name: {
                "role": r.role,
                "reason": r.reason,
                "of": r.of,
                "errors": r.errors,
                "is_guess": r.is_guess,
            }
            for name, r in roles.items()
        },
        "series": [asdict(series) for series in catalogue.series],
        "column_sets": {name: one.columns for name, one in catalogue.column_sets.items()},
        "column_set_rows": {name: one.n_rows for name, one in catalogue.column_sets.items()},
        "default_set": catalogue.default_set,
    }


def _tables(catalogue: "Catalogue") -> str:
    from mixfad.text import listed

    if len(catalogue.tables) < 2:
        return ""
    by_size = sorted(catalogue.tables.items(), key=lambda table: -table[1])
    return f"Tables (--table), with rows: {listed((f'{t} ({n:,})' for t, n in by_size), 12)}\n"


def _roles(catalogue: "Catalogue", recipe: Recipe) -> str:
    from mixfad.preparing.shaping import shape

    roles = shape(catalogue, recipe)[0].roles
    hidden = _inner_points(catalogue)
    roles = {name: role for name, role in roles.items() if name not in hidden}
    width = min(max(map(len, roles)), 32)
    lines = [
        f"  {name:{width}}  {role.role + '?' * role.is_guess:11}  {role.reason}"
        for name, role in roles.items()
    ]
    guess = "; ? marks a guess" * any(role.is_guess for role in roles.values())
    title = f"Roles (measurements are fitted{guess}; change one with --role NAME=ROLE)"
    return "\n".join([title, *lines])


def _inner_points(catalogue: "Catalogue") -> set[str]:
    """A series and its errors are shown by their first and last columns."""
    points = {name for series in catalogue.series for name in series.columns[1:-1]}
    return points | {name for name, role in catalogue.roles.items() if role.of in points}


def _series(catalogue: "Catalogue") -> str:
    lines = [
        f"  {s.name}: {len(s.columns):,} points, {s.columns[0]} to {s.columns[-1]}; "
        f"{s.axis_label} from {s.axis[0]:g} to {s.axis[-1]:g}\n"
        for s in catalogue.series
    ]
    return "".join(["\nSeries (only their ends are listed above)\n", *lines]) if lines else ""


def _sets(catalogue: "Catalogue") -> str:
    from mixfad.text import counted, listed

    lines = [
        f"  {name}{' (the default)' * (name == catalogue.default_set)}: "
        f"{counted(one.n_rows, 'row')} of {listed(one.columns, 8)}\n"
        for name, one in catalogue.column_sets.items()
    ]
    return "".join(["\nSets of columns (--column-set NAME)\n", *lines]) if lines else ""


def _columns(catalogue: "Catalogue") -> str:
    from mixfad.commands.summary import text_table

    hidden = _inner_points(catalogue)
    rows = [
        [
            column.name,
            column.kind,
            f"{column.n_missing:,}",
            *("" if end is None else f"{end:.6g}" for end in (column.min, column.max)),
            column.unit or "",
            column.error_column or "",
        ]
        for column in catalogue.columns
        if column.name not in hidden
    ]
    return text_table("Columns", ["name", "kind", "missing", "min", "max", "unit", "error"], rows)
