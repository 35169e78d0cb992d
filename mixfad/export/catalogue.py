"""Every input row with its group: labels.csv, and the whole input table in five formats."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from mixfad.errors import InputError
from mixfad.export.archive_formats import Notes, to_ascii, write_fits, write_votable
from mixfad.export.mrt import write_mrt
from mixfad.export.parquet import write_parquet
from mixfad.export.spreadsheet import write_csv
from mixfad.figures import View
from mixfad.figures.view import name_keys
from mixfad.preparing.subsets import read_rows
from mixfad.reading.catalogue import Catalogue
from mixfad.results.labels import free_name, result_columns, titles_column
from mixfad.results.solution import Solution
from mixfad.text import listed

_DESCRIPTIONS = {
    "row": "Row of the input table, from 1",
    "group": "Most probable simple group, from 1",
    "excluded": "Why the row was left out",
    "p": "Probability of this simple group",
    "level": "Group when this many are left after merging",
    "far": "1 if the row is far from every group",
    "kind": "Most probable kind, from 1; 0 for a stray",
    "p_kind": "Probability of that kind, or of being a stray",
    "learned": "Predicted class",
    "p_learned": "Probability of the predicted class",
    "unlike": "1 if the row is like no class that was taught",
    "taught": "Class that the user gave",
    "name": "Name given to the row's group",
    "name_of_kind": "Name given to the row's kind",
}


@dataclass(frozen=True)
class Format:
    suffix: str
    media_type: str
    write: Callable[[pd.DataFrame, Notes, Path], None]


FORMATS = {
    "csv": Format(".csv", "text/csv", lambda frame, notes, path: write_csv(frame, path)),
    "fits": Format(".fits", "application/fits", write_fits),
    "votable": Format(".vot", "application/x-votable+xml", write_votable),
    "mrt": Format(".mrt", "text/plain", write_mrt),
    "parquet": Format(".parquet", "application/vnd.apache.parquet", write_parquet),
}


def write_labels(
    solution: Solution, path: str | PathLike[str], names: Mapping[str, str] | None = None
) -> None:
    """`names` are a view's. Any that the kinds have go in a last column."""
    frame = solution.to_frame()
    if (named := _kind_names(solution, names or {})) is not None:
        frame[free_name("name_of_kind", frame.columns, "mixfad_")] = named
    write_csv(frame, path)


def _kind_names(solution: Solution, names: Mapping[str, str]) -> pd.Categorical | None:
    given = [names.get(key, "") for key in name_keys(solution.kinds)]
    return titles_column(solution, solution.kinds.indices, [*given, ""]) if any(given) else None


def write_catalogue(
    view: View, format: str, path: str | PathLike[str], rows: str | None = None
) -> None:
    """The input table and our columns. Here it is ours that give way: `mixfad_group`.

    `rows`, spelt as in a subset, are the only ones to write.
    """
    if format not in FORMATS:
        raise InputError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    table, results = (
        view.prepared.table.reset_index(drop=True),
        result_columns(view.solution, view.solution.merged_levels),
    )
    names = view.given_names
    if any(names):
        results["name_of_group"] = titles_column(
            view.solution, view.partition.indices, [*names, ""] if view.n_strays else names
        )
    if (named := _kind_names(view.solution, view.names)) is not None:
        results["name_of_kind"] = named
    if format in ("fits", "mrt"):
        # Their text is ASCII. Users' cells are escaped, but our own words read better spelt out.
        codes, reasons = pd.factorize(results["excluded"])
        results["excluded"] = pd.array([to_ascii(x) for x in reasons], dtype="str").take(codes)
    added: dict[str, Any] = {}
    descriptions = {}
    for name, column in results.items():
        free = free_name(name, [*table.columns, *added], "mixfad_")
        added[free], descriptions[free] = (
            column,
            _DESCRIPTIONS.get(name) or _DESCRIPTIONS.get(name.partition("_")[0], ""),
        )
    catalogue = view.analysis.catalogue
    rename, prepared = view.analysis.recipe.rename or {}, view.prepared
    units = {rename.get(c.name, c.name): c.unit for c in catalogue.columns if c.unit}
    units |= {name: u for name, u in zip(prepared.columns, prepared.units, strict=True) if u}
    notes = Notes(
        units=units,
        descriptions={rename.get(n, n): x for n, x in catalogue.descriptions.items()}
        | descriptions,
        ucds={rename.get(name, name): ucd for name, ucd in catalogue.ucds.items()},
        settings={"model": view.solution.cell.key, "seed": str(view.analysis.recipe.seed)},
    )
    frame = pd.concat([table, pd.DataFrame(added)], axis=1)
    if rows is not None:
        frame = frame[read_rows(rows, len(frame))].reset_index(drop=True)
    FORMATS[format].write(frame, notes, Path(path))


def write_table(catalogue: Catalogue, path: Path, suffix: str) -> None:
    """A table as it was read, in the format of this suffix. A limit is written as <0.3 again."""
    frame = catalogue.frame.copy(deep=False)
    for name, limits in catalogue.limit_cells.items():
        cells = frame[name].astype(object).to_numpy(copy=True)
        marks = zip(limits["sides"], limits["values"], strict=True)
        cells[limits["rows"]] = [f"{'<' if side < 0 else '>'}{value!r}" for side, value in marks]
        frame[name] = pd.array(cells, dtype="str")
    notes = Notes(catalogue.units, catalogue.descriptions, {}, catalogue.ucds)
    format_of(suffix).write(frame, notes, path)


def format_of(suffix: str) -> Format:
    known = {x.suffix: x for x in FORMATS.values()} | dict.fromkeys(
        (".xml", ".votable"), FORMATS["votable"]
    )
    if suffix.lower() not in known:
        raise InputError(
            f"The file's name must end in {listed(known, 9).replace(' and ', ' or ')}."
        )
    return known[suffix.lower()]
