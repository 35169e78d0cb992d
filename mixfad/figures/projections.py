"""Axes that combine many columns: principal components, and the map that best shows the kinds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.figures.quantity import Quantity
from mixfad.results.solution import Solution
from mixfad.results.stretches import name_stretches, strongest
from mixfad.text import listed

AXES = 3
_MOST_COMPONENTS = 30
_ROWS_PER_COMPONENT = 10
"""The map is sought among so few components that noise cannot be made to look like a gap."""
_MOST_CELLS = 3_000_000
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Components:
    """The leading principal components of the standardised columns, from evenly spaced rows."""

    solution: Solution
    centre: Floats
    scale: Floats
    axes: Floats
    """p × m, each of length 1."""
    shares: Floats
    """Each one's share of the variance."""

    @classmethod
    def of(cls, solution: Solution) -> Self:
        values = solution.values
        n, p = values.shape
        centre, scale = values.mean(axis=0), values.std(axis=0)
        scale[scale == 0] = 1
        white = (values[:: -(-n // max(200, _MOST_CELLS // p))] - centre) / scale
        wide = p > len(white)
        variances, axes = np.linalg.eigh(white @ white.T if wide else white.T @ white)
        count = np.clip(n // _ROWS_PER_COMPONENT, AXES, _MOST_COMPONENTS)
        axes = axes[:, ::-1][:, :count]
        axes = white.T @ axes if wide else axes
        axes = axes / np.maximum(np.linalg.norm(axes, axis=0), 1e-300)
        return cls(solution, centre, scale, axes, np.abs(variances[::-1]) / variances.sum())

    def principal(self, j: int) -> Quantity:
        return self._along(self.axes[:, j], f"PC {j + 1}", f" ({self.shares[j]:.0%} of variance)")

    def discriminant(self, indices: Ints) -> list[Quantity]:
        """Fisher's axes for these parts, and then those along which the parts are widest.

        Each is in units of the spread within the parts.
        """
        rows = np.flatnonzero(indices >= 0)[:: 1 + len(indices) * len(self.axes) // 20_000_000]
        scores = (self.solution.values[rows] - self.centre) @ (self.axes / self.scale[:, None])
        labels = np.unique(indices[rows], return_inverse=True)[1]
        means = np.array([scores[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
        residuals = scores - means[labels]
        variances, turns = np.linalg.eigh(residuals.T @ residuals / len(rows))
        variances = np.maximum(variances, 1e-4 * variances.max() + 1e-12)
        whiten = turns / np.sqrt(variances)
        # Parts count alike, so that a small one is shown too.
        apart = (means - means.mean(axis=0)) @ whiten
        breadth = 1e-6 * np.diag(variances / variances.max())
        best = np.linalg.eigh(apart.T @ apart + breadth)[1][:, ::-1][:, :AXES]
        weights = self.axes @ whiten @ best
        return [self._along(axis, f"Map axis {j}") for j, axis in enumerate(weights.T, 1)]

    def _along(self, weights: Floats, name: str, remark: str = "") -> Quantity:
        values, prepared = self.solution.values, self.solution.prepared
        weights = weights * np.sign(weights[np.abs(weights).argmax()])
        direction = weights / self.scale
        offset = -float(self.centre @ direction)
        gaps = np.asarray(np.isnan(prepared.values).any(axis=1))
        # On a long series nearly every row has a gap, which hardly moves it.
        gaps &= np.isnan(prepared.values) @ weights**2 > 0.2 * (weights @ weights)
        note = f"{name} {self._made_of(weights)}."
        along = values @ direction + offset
        return Quantity(name + remark, along, direction, offset, gaps, note=note)

    def _made_of(self, weights: Floats) -> str:
        prepared = self.solution.prepared
        if (series := prepared.series) and 2 * len(series.indices) > len(weights):
            own, least = weights[series.indices], np.abs(weights[series.indices]).max() / 2
            sides = [name_stretches(series.axis, strongest(sign * own, least)) for sign in (1, -1)]
            where = f", along {series.axis_label}"
        else:
            order = np.argsort(-np.abs(weights), kind="stable")[:_MOST_NAMED]
            names = np.array(prepared.symbols)[order]
            sides = [listed(names[sign * weights[order] > 0].tolist()) for sign in (1, -1)]
            share = weights[order] @ weights[order] / (weights @ weights or 1)
            where = f" ({share:.0%} of its weight)" if len(weights) > _MOST_NAMED else ""
        ways = zip(("rises with", "falls with"), sides, strict=True)
        return ", and ".join(f"{way} {side}" for way, side in ways if side) + where
