"""The kinds against classes that the user already had."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Ints
from mixfad.columns.labels import Labels
from mixfad.preparing.prepared import Prepared

_MOST_CLASSES = 30


@dataclass(frozen=True, eq=False)
class Known:
    """How far the kinds agree with known classes, over the fitted rows that have a class."""

    column: str
    """The column of classes."""
    adjusted_rand: float
    """1 for the same partition, about 0 for unrelated ones. The strays count as one set."""
    table: pd.DataFrame
    """Counts of rows: the kinds down, with any strays last as 0, and the classes across."""

    def to_json(self) -> dict[str, Any]:
        return {
            "column": self.column,
            "adjusted_rand": self.adjusted_rand,
            "kinds": self.table.index.tolist(),
            "classes": self.table.columns.tolist(),
            "table": self.table.to_numpy().tolist(),
        }


def compare_known(prepared: Prepared, labels: Ints, count: int) -> Known | None:
    """`labels` are the fitted rows' kinds. None if no column is named, or no row has a class."""
    if not (column := prepared.recipe.known):
        return None
    own = Labels.read(prepared.table[column].iloc[prepared.rows], prepared.recipe.pool)
    codes, distinct = own.codes, own.classes
    labels, codes = labels[codes >= 0], codes[codes >= 0]
    if not len(codes):
        return None
    counts = np.zeros((count + 1, len(distinct)), dtype=int)
    np.add.at(counts, (labels, codes), 1)
    table = pd.DataFrame(counts, columns=list(map(str, distinct)))
    if len(distinct) > _MOST_CLASSES:
        kept = np.sort(np.argsort(-counts.sum(axis=0), kind="stable")[: _MOST_CLASSES - 1])
        rest = counts.sum(axis=1) - counts[:, kept].sum(axis=1)
        table = table.iloc[:, kept].assign(**{f"{len(distinct) - len(kept):,} others": rest})
    order = [*range(1, count + 1), 0] if counts[0].any() else list(range(1, count + 1))
    return Known(column, _adjusted_rand(counts), table.loc[order])


def _adjusted_rand(counts: Ints) -> float:
    """From a cross-table. Importing scikit-learn for it would hold up the answer's page."""
    both, down, across, every = (
        float(np.sum(x * (x - 1.0)))
        for x in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    if down == across == both:
        return 1.0
    chance = down * across / every
    return (both - chance) / ((down + across) / 2 - chance)
