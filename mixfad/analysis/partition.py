"""The rows of a fitted model, divided at one merge level."""

from typing import TYPE_CHECKING

import numpy as np

from mixfad.analysis.bursts import burst_names
from mixfad.analysis.memo import Memo
from mixfad.arrays import Floats, Ints
from mixfad.factors import GroupFactors
from mixfad.factors.group import needs_own_fit
from mixfad.merging import Level
from mixfad.mixture.model import Mixture, largest_factor_count

if TYPE_CHECKING:
    from mixfad.analysis.solution import Solution


class Partition:
    """Simple and compound groups. Arrays have one entry for each of `groups`, in that order."""

    def __init__(self, solution: "Solution", level: Level) -> None:
        self.level = level
        self.groups = level.groups
        self.titles = level.titles
        self._solution = solution
        self._memo = Memo()
        # K × G: 1 where a simple group is in a group of this level.
        self._membership = np.zeros((solution.cell.groups, len(self.groups)))
        for index, members in enumerate(self.groups):
            self._membership[np.array(members) - 1, index] = 1
        moments = [pooled_moments(solution.mixture.take(np.array(g) - 1)) for g in self.groups]
        self.weights, self.means, self.deviations = map(np.array, zip(*moments, strict=True))

    def __repr__(self) -> str:
        return f"<Partition {' | '.join(self.titles)}>"

    @property
    def labels(self) -> Ints:
        """For each fitted row, the index of the group that holds its most probable simple group.

        Levels therefore nest: rows that share a simple group are never parted.
        """
        holders = self._membership.argmax(axis=1)
        return self._memo.get("labels", lambda: holders[self._solution._labels])

    @property
    def probabilities(self) -> Floats:
        """n × G"""
        return np.minimum(self._solution.responsibilities @ self._membership, 1)

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=len(self.groups))

    @property
    def burst_names(self) -> list[str] | None:
        """Such as "short-faint-hard"; None unless the catalogue is of gamma-ray bursts."""
        fit = self._solution._fit.level(len(self.groups))
        features = fit._solution.prepared.features
        return self._memo.get("names", lambda: burst_names(features, fit.labels, len(fit.groups)))

    def factors(self, index: int, rotation: str | None = None) -> GroupFactors | None:
        """The factors of `groups[index]`, or None, for the reason in `why_no_factors`.

        The rotation defaults to oblimin for a simple group and quartimax for a compound one.
        """
        return self._solution._factors(tuple(self.groups[index]), rotation)

    def why_no_factors(self, index: int) -> str:
        n_rows, n_columns = self._solution._fit.prepared.values.shape
        if largest_factor_count(n_rows, n_columns) == 0:
            return f"A factor needs at least four columns, and this fit has {n_columns}."
        if needs_own_fit(self._solution.cell, np.array(self.groups[index]) - 1):
            return "BIC finds no factor among this group's rows."
        return "This group has no factors: its columns vary independently."


def pooled_moments(members: Mixture) -> tuple[float, Floats, Floats]:
    """Total weight, means and standard deviations. A t group with dof ≤ 2 has no deviations."""
    weight = float(members.weights.sum())
    shares = members.weights / weight
    variances = members.variances
    if members.dof is not None:
        excess = np.where(members.dof > 2, members.dof - 2, np.nan)
        variances = variances * (members.dof / excess)[:, None]
    means = shares @ members.means
    return weight, means, np.sqrt(shares @ (variances + (members.means - means) ** 2))
