"""Two runs of one catalogue, side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats, Ints
from mixfad.columns import dtypes
from mixfad.errors import InputError
from mixfad.results.result import Result
from mixfad.results.solution import LevelChoice, Solution


@dataclass(frozen=True, eq=False)
class Comparison:
    """How far two runs agree."""

    shared_rows: int
    """The rows that both runs fitted."""
    cross_table: pd.DataFrame
    """Counts of the shared rows: the first run's groups down, the second's across."""
    adjusted_rand: float
    """1 for the same partition, about 0 for unrelated ones."""
    settings: list[tuple[str, Any, Any]]
    """Each setting that differs, with its two values."""
    bic_difference: float | None
    """The second model's BIC less the first's; None where they cannot be compared."""
    bic_note: str
    matched_by: str = ""
    """How the rows of the two runs were paired."""
    doubt: str = ""
    """Why that pairing may be wrong, if it may."""


def compare(
    a: Result,
    b: Result,
    level_a: LevelChoice = None,
    level_b: LevelChoice = None,
    *,
    model_a: str | None = None,
    model_b: str | None = None,
) -> Comparison:
    """Compare the winners of two runs on the rows they share, at a level of each.

    A level is a number of groups, by default all K, or "kinds". Strays then count as one set.
    `model_a` and `model_b` are the keys of other models than the winners.
    """
    from sklearn.metrics import adjusted_rand_score

    ours, theirs = _shared_rows(a, b)
    solutions = a.solution(model_a), b.solution(model_b)
    first, second = solutions[0].grouping(level_a), solutions[1].grouping(level_b)
    labels = first.indices[ours], second.indices[theirs]
    # A stray's index of −1 is the last line.
    down, across = (
        [*x.titles, "strays"] if (own < 0).any() else x.titles
        for x, own in zip((first, second), labels, strict=True)
    )
    counts = np.zeros((len(down), len(across)), dtype=int)
    np.add.at(counts, labels, 1)
    settings = [
        (name, value, getattr(b.recipe, name))
        for name, value in a.recipe
        if value != getattr(b.recipe, name)
    ]
    return Comparison(
        len(ours),
        pd.DataFrame(counts, index=down, columns=across),
        float(adjusted_rand_score(*labels)),
        settings,
        *_compare_bic(*solutions, ours, theirs),
        *_how_matched(a, b, ours, theirs),
    )


def _shared_rows(a: Result, b: Result) -> tuple[Ints, Ints]:
    """Indices into each run's fitted rows: by position in one file, or else by identifier."""
    keys = [pd.Index(run.prepared.rows) for run in (a, b)]
    if not _are_of_one_table(a, b):
        for i, prepared in enumerate([a.prepared, b.prepared]):
            if prepared.identifiers is not None:
                keys[i] = pd.Index(np.asarray(prepared.identifiers)[prepared.rows])
            if prepared.identifiers is None or not keys[i].is_unique:
                raise InputError(
                    "These runs are of different files or tables. To match their rows, each needs "
                    "an identifier column with no repeats."
                )
    positions = keys[1].get_indexer(keys[0])
    ours = np.flatnonzero(positions >= 0)
    if not len(ours):
        raise InputError("These runs have no fitted row in common.")
    return ours, positions[ours]


def _are_of_one_table(a: Result, b: Result) -> bool:
    ours, theirs = ((x.catalogue.sha256, x.catalogue.table, len(x.catalogue)) for x in (a, b))
    return ours == theirs


def _how_matched(a: Result, b: Result, ours: Ints, theirs: Ints) -> tuple[str, str]:
    if _are_of_one_table(a, b):
        return "Rows were matched by their place in the table, which is the same for both.", ""
    named = dict.fromkeys(f"“{run.recipe.identifier}”" for run in (a, b))
    how = f"Rows were matched by their names in {' and '.join(named)}."
    tables = [x.prepared.table.iloc[x.prepared.rows[rows]] for x, rows in ((a, ours), (b, theirs))]
    shared = [name for name in a.prepared.columns if name in b.prepared.columns]
    agree = any(_same(*(dtypes.as_floats(table[name]) for table in tables)) for name in shared)
    if agree or not any(_is_counter(x.prepared.table[x.recipe.identifier]) for x in (a, b)):
        return how, ""
    return how, (
        "Those names only count the rows, and the matched rows differ in their values. They may "
        "well be different objects, and then this comparison means nothing."
    )


def _is_counter(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(numbers.notna().all() and numbers.max() - numbers.min() < 1.1 * len(numbers))


def _compare_bic(a: Solution, b: Solution, ours: Ints, theirs: Ints) -> tuple[float | None, str]:
    """A BIC belongs to the numbers that were fitted; other numbers give another scale."""
    first, second = a.prepared, b.prepared
    if not len(ours) == len(first.values) == len(second.values):
        return None, "The runs fitted different rows, so their BICs cannot be compared."
    if sorted(first.columns) != sorted(second.columns):
        return None, "The runs fitted different columns, so their BICs cannot be compared."
    order = [list(second.columns).index(name) for name in first.columns]
    if not _same(first.values[ours], second.values[theirs][:, order]):
        return None, "The runs' values or transforms differ, so their BICs cannot be compared."
    ours_seen, theirs_seen = first.observations[ours], second.observations[theirs]
    for part in ("limits", "weights", "selection"):
        one, other = getattr(ours_seen, part), getattr(theirs_seen, part)
        if one is None and other is None:
            continue
        if (
            one is None
            or other is None
            or not _same(one, other[:, order] if other.ndim > 1 else other)
        ):
            return None, f"The runs differ in their {part}, so their BICs cannot be compared."
    assert a.cell.bic is not None and b.cell.bic is not None
    note = "Both runs fitted the same values, so their BICs can be compared. Smaller is better."
    if a.recipe.errors != b.recipe.errors:
        note += " Only one of them was also given each row's errors."
    return b.cell.bic - a.cell.bic, note


def _same(first: Floats, second: Floats) -> bool:
    # Two exports of one table agree only to single precision.
    return bool(np.allclose(first, second, rtol=1e-6, atol=0, equal_nan=True))
