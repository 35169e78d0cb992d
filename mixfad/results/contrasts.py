"""What each kind is like in each column, and which columns tell the kinds apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.preparing.prepared import Prepared

TELLS = 1.0
"""The separation from which a column tells two kinds apart."""
_AMPLE = 4.0
"""More separation than this tells no more."""
_QUANTILES = (0.16, 0.5, 0.84)
_MOST_TELLING = 3


@dataclass(frozen=True, eq=False)
class Contrasts:
    typical: Floats
    """3 × kinds × p: the 16%, 50% and 84% points of measured values, in their own units."""
    separations: Floats
    """pairs × p: the distance between two kinds' medians, in their mean spread, as fitted."""
    pairs: list[tuple[int, int]]
    """Of kinds, from 1."""

    @classmethod
    def of(cls, prepared: Prepared, rows: Sequence[Ints]) -> Self:
        """`rows` holds the fitted rows of each kind."""
        points = np.stack([_quantiles(prepared.values[own]) for own in rows], axis=1)
        medians, spreads = points[1], (points[2] - points[0]) / 2
        i, j = np.triu_indices(len(rows), 1)
        # Where most values are tied a kind has no spread, and any distance is ample.
        least = 0.01 * np.fmax.reduce(spreads) + 1e-300
        scale = np.fmax(np.sqrt((spreads[i] ** 2 + spreads[j] ** 2) / 2), least)
        distances = np.nan_to_num(np.abs(medians[i] - medians[j]))
        separations = np.minimum(distances, 100 * scale) / scale
        for column, transform in enumerate(prepared.transforms):
            points[..., column] = transform.inverse(points[..., column])
        pairs = list(zip((i + 1).tolist(), (j + 1).tolist(), strict=True))
        return cls(points, np.nan_to_num(separations), pairs)

    @cached_property
    def ranked(self) -> list[int]:
        """Every column. Each of the first few does most for the pairs that those before leave."""
        useful = np.minimum(self.separations, _AMPLE)
        rest = np.lexsort([-self.separations.sum(axis=0), -useful.sum(axis=0)]).tolist()
        first: list[int] = []
        reached = np.zeros((len(self.pairs), 1))
        while rest and len(first) < _MOST_TELLING:
            gains = np.maximum(useful[:, rest] - reached, 0).sum(axis=0)
            first.append(rest.pop(int(gains.argmax())))
            reached = np.maximum(reached, useful[:, first[-1:]])
        return first + rest

    @property
    def telling(self) -> list[int]:
        """Up to three columns that tell kinds apart, best first."""
        return [j for j in self.ranked[:_MOST_TELLING] if (self.separations[:, j] >= TELLS).any()]

    @property
    def alike(self) -> list[tuple[int, int]]:
        """The pairs of kinds that no column tells apart by itself."""
        best = self.separations.max(axis=1)
        return [pair for pair, most in zip(self.pairs, best, strict=True) if most < TELLS]


def _quantiles(values: Floats) -> Floats:
    """3 × p, NaN for a column with no value."""
    points = np.full((len(_QUANTILES), values.shape[1]), np.nan)
    gaps = np.isnan(values)
    if (seen := ~gaps.all(axis=0)).any():
        quantile = np.nanquantile if gaps.any() else np.quantile
        points[:, seen] = quantile(values[:, seen], _QUANTILES, axis=0)
    return points
