"""Every input row with its group: labels.csv, and the whole input table in three formats."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixfad.arrays import Ints
from mixfad.errors import InputError
from mixfad.export.archive_formats import Notes, to_ascii, write_fits, write_votable
from mixfad.export.spreadsheet import write_csv

if TYPE_CHECKING:
    from mixfad.analysis import Solution
    from mixfad.figures import View

_PROBABILITY_DECIMALS = 10
_DESCRIPTIONS = {
    "row": "Row of the input table, from 1",
    "group": "Most probable simple group, from 1",
    "excluded": "Why the row was left out",
    "p": "Probability of this simple group",
    "level": "Group when this many are left after merging",
    "far": "1 if the row is far from every group",
    "name": "Name given to the row's group",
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
}


def labels_frame(solution: "Solution") -> pd.DataFrame:
    """A line for every input row. An identifier that shares a name with our columns gives way."""
    frame, prepared = pd.DataFrame(_results(solution), copy=False), solution.prepared
    if prepared.identifiers is not None:
        name = _free_name(prepared.recipe.identifier or "identifier", frame.columns, "input_")
        frame.insert(1, name, pd.array(prepared.identifiers, dtype="str"))
    return frame


def write_labels(solution: "Solution", path: str | PathLike[str]) -> None:
    write_csv(labels_frame(solution), path)


def write_catalogue(view: "View", format: str, path: str | PathLike[str]) -> None:
    """The input table and our columns. Here it is ours that give way: `mixfad_group`."""
    if format not in FORMATS:
        raise InputError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    table, results = view.prepared.table.reset_index(drop=True), _results(view.solution)
    names = [view.names.get(title, "") for title in view.partition.titles]
    if any(names):
        results["name_of_group"] = _titles(view.solution, view.partition.labels, names)
    if format == "fits":
        # FITS text should be ASCII. Users' cells must stay as they are, but ours need not.
        codes, reasons = pd.factorize(results["excluded"])
        results["excluded"] = pd.array([to_ascii(x) for x in reasons], dtype="str").take(codes)
    added: dict[str, Any] = {}
    descriptions = {}
    for name, column in results.items():
        free = _free_name(name, [*table.columns, *added], "mixfad_")
        added[free], descriptions[free] = column, _DESCRIPTIONS[name.partition("_")[0]]
    catalogue = view.analysis.catalogue
    notes = Notes(
        units={column.name: column.unit for column in catalogue.columns if column.unit},
        descriptions=descriptions,
        settings={"model": view.solution.cell.key, "seed": str(view.analysis.recipe.seed)},
    )
    FORMATS[format].write(pd.concat([table, pd.DataFrame(added)], axis=1), notes, Path(path))


def _results(solution: "Solution") -> dict[str, Any]:
    prepared = solution.prepared
    count = len(prepared.excluded)
    probabilities = np.full((solution.cell.groups, count), np.nan)
    probabilities[:, prepared.rows] = solution.responsibilities.T
    probabilities.round(_PROBABILITY_DECIMALS, out=probabilities)
    merged = map(solution.level, solution.counts[1:])
    return {
        "row": np.arange(1, count + 1),
        "group": _numbers(solution, solution.level().labels + 1),
        "excluded": pd.array(prepared.excluded, dtype="str"),
        **{f"p_{number}": column for number, column in enumerate(probabilities, 1)},
        **{f"level_{len(x.groups)}": _titles(solution, x.labels, x.titles) for x in merged},
        "far": _numbers(solution, solution.far.astype(int)),
    }


def _spread(solution: "Solution", fitted: Ints) -> Ints:
    """From fitted rows to input rows, with −1 for those left out."""
    spread = np.full(len(solution.prepared.excluded), -1, dtype=np.int16)
    spread[solution.prepared.rows] = fitted
    return spread


def _numbers(solution: "Solution", fitted: Ints) -> Any:
    spread = _spread(solution, fitted)
    return pd.arrays.IntegerArray(spread, spread < 0)


def _titles(solution: "Solution", labels: Ints, titles: list[str]) -> pd.Categorical:
    codes, distinct = pd.factorize(pd.Series(titles))
    return pd.Categorical.from_codes(_spread(solution, codes[labels]), distinct)


def _free_name(name: str, taken: Iterable[str], prefix: str) -> str:
    """FITS and most databases ignore the case of a name."""
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name = prefix + name
    return name
