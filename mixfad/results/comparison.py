"""Two runs of one catalogue, side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats, Ints
from mixfad.errors import InputError
from mixfad.results.result import Result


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
    """The second winner's BIC less the first's; None where they cannot be compared."""
    bic_note: str


def compare(
    a: Result, b: Result, level_a: int | None = None, level_b: int | None = None
) -> Comparison:
    """Compare the winners of two runs on the rows they share, at the given numbers of groups."""
    from sklearn.metrics import adjusted_rand_score

    ours, theirs = _shared_rows(a, b)
    first, second = a.solution().level(level_a), b.solution().level(level_b)
    labels = first.labels[ours], second.labels[theirs]
    counts = np.zeros((len(first.groups), len(second.groups)), dtype=int)
    np.add.at(counts, labels, 1)
    settings = [
        (name, value, getattr(b.recipe, name))
        for name, value in a.recipe
        if value != getattr(b.recipe, name)
    ]
    return Comparison(
        len(ours),
        pd.DataFrame(counts, index=first.titles, columns=second.titles),
        float(adjusted_rand_score(*labels)),
        settings,
        *_compare_bic(a, b, ours, theirs),
    )


def _shared_rows(a: Result, b: Result) -> tuple[Ints, Ints]:
    """Indices into each run's fitted rows: by position in one file, or else by identifier."""
    keys = [pd.Index(run.prepared.rows) for run in (a, b)]
    if a.catalogue.sha256 != b.catalogue.sha256:
        for i, prepared in enumerate([a.prepared, b.prepared]):
            if prepared.identifiers is not None:
                keys[i] = pd.Index(np.asarray(prepared.identifiers)[prepared.rows])
            if prepared.identifiers is None or not keys[i].is_unique:
                raise InputError(
                    "These runs are of different files. To match their rows, each needs an "
                    "identifier column with no repeats."
                )
    positions = keys[1].get_indexer(keys[0])
    ours = np.flatnonzero(positions >= 0)
    if not len(ours):
        raise InputError("These runs have no fitted row in common.")
    return ours, positions[ours]


def _compare_bic(a: Result, b: Result, ours: Ints, theirs: Ints) -> tuple[float | None, str]:
    """A BIC belongs to the numbers that were fitted; other numbers give another scale."""
    first, second = a.prepared, b.prepared
    if not len(ours) == len(first.values) == len(second.values):
        return None, "The runs fitted different rows, so their BICs cannot be compared."
    if sorted(first.columns) != sorted(second.columns):
        return None, "The runs fitted different columns, so their BICs cannot be compared."
    order = [list(second.columns).index(name) for name in first.columns]
    if not _same(first.values[ours], second.values[theirs][:, order]):
        return None, "The runs' values or transforms differ, so their BICs cannot be compared."
    assert a.winner.bic is not None and b.winner.bic is not None
    note = "Both runs fitted the same values, so their BICs can be compared. Smaller is better."
    if a.recipe.errors != b.recipe.errors:
        note += " Only one of them was also given each row's errors."
    return b.winner.bic - a.winner.bic, note


def _same(first: Floats, second: Floats) -> bool:
    # Two exports of one table agree only to single precision.
    return bool(np.allclose(first, second, rtol=1e-6, atol=0, equal_nan=True))
