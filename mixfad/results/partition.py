"""The rows of a fitted model, divided among sets of its groups."""

from abc import ABC, abstractmethod
from numbers import Integral

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.errors import InputError
from mixfad.factors import GroupFactors
from mixfad.factors.group import needs_own_fit
from mixfad.factors.rotation import check_rotation
from mixfad.merging import Level
from mixfad.model.mixture import Mixture
from mixfad.model.spec import largest_factor_count
from mixfad.results.bursts import burst_names
from mixfad.results.membership import Membership
from mixfad.results.memo import Memo


class Grouping(ABC):
    """Sets of simple groups. Arrays have one entry for each of `groups`, in that order."""

    weights: Floats
    """Each one's share in the model."""
    means: Floats
    """G × p, the model's means."""
    deviations: Floats
    """G × p, its standard deviations. NaN for a t group with at most 2 degrees of freedom."""
    _of_kinds = False

    def __init__(self, rows: Membership, groups: list[list[int]], titles: list[str]) -> None:
        self.groups = groups
        """The numbers of the simple groups in each, from 1."""
        self.titles = titles
        """Such as "2+3" for a compound group, and "1" for a kind."""
        self._rows = rows
        self._memo = Memo()
        moments = [pooled_moments(rows.mixture.take(np.array(g) - 1)) for g in groups]
        self.weights, self.means, self.deviations = map(np.array, zip(*moments, strict=True))

    @property
    def indices(self) -> Ints:
        """Each row's place in `groups`; −1 for a stray, which only kinds have."""
        return self._memo.get("indices", lambda: self._indices_of(self._rows))

    @property
    @abstractmethod
    def probabilities(self) -> Floats: ...

    @property
    def confidence(self) -> Floats:
        """Each row's highest probability."""
        return self.probabilities.max(axis=1)

    @property
    def sizes(self) -> Ints:
        """The rows that each one holds."""
        return np.bincount(self.indices + 1, minlength=len(self.groups) + 1)[1:]

    @property
    def burst_names(self) -> list[str] | None:
        """Such as "short-faint-hard"; None unless the catalogue is of gamma-ray bursts."""
        fit, count = self._rows.fit, len(self.groups)
        features = fit.prepared.features
        return self._memo.get("names", lambda: burst_names(features, self._indices_of(fit), count))

    def factors(self, index: int, rotation: str | None = None) -> GroupFactors | None:
        """The factors of `groups[index]`, or None, for the reason in `why_no_factors`.

        `rotation` is "oblimin", "quartimax", "varimax" or "none". It defaults to oblimin for a
        simple group and quartimax for a compound one.
        """
        if not (isinstance(index, Integral) and -len(self.groups) <= int(index) < len(self.groups)):
            choices = ", ".join(f"{i} (group {title})" for i, title in enumerate(self.titles))
            raise InputError(f"This level has no group at index {index!r}. It has {choices}.")
        if rotation is not None:
            check_rotation(rotation)
        return self._rows.group_factors(tuple(self.groups[index]), rotation, self._of_kinds)

    def why_no_factors(self, index: int) -> str:
        n_rows, n_columns = self._rows.fit.prepared.values.shape
        if largest_factor_count(n_rows, n_columns) == 0:
            return f"A factor needs at least four columns, and this fit has {n_columns}."
        if needs_own_fit(self._rows.cell, np.array(self.groups[index]) - 1):
            return "BIC finds no factor among this group's rows."
        return "This group has no factors: its columns vary independently."

    @abstractmethod
    def _indices_of(self, rows: Membership) -> Ints: ...


class Partition(Grouping):
    """The simple and compound groups of one merge level."""

    def __init__(self, rows: Membership, level: Level) -> None:
        super().__init__(rows, level.groups, level.titles)
        self.level = level
        # K × G: 1 where a simple group is in a group of this level.
        self._holds = np.zeros((rows.cell.groups, len(self.groups)))
        for index, members in enumerate(self.groups):
            self._holds[np.array(members) - 1, index] = 1

    def __repr__(self) -> str:
        return f"<Partition {' | '.join(self.titles)}>"

    @property
    def labels(self) -> Ints:
        """For each fitted row, the index of the group that holds its most probable simple group.

        Levels therefore nest: rows that share a simple group are never parted.
        """
        return self.indices

    @property
    def probabilities(self) -> Floats:
        """n × G, each row's probability of belonging to each group, if it belongs to any."""
        return np.minimum(self._rows.responsibilities @ self._holds, 1)

    def _indices_of(self, rows: Membership) -> Ints:
        return self._holds.argmax(axis=1)[rows.simple_labels]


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
