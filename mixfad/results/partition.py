"""The rows of a fitted model, divided into parts: a level of the tree, the kinds, or classes."""

from abc import ABC, abstractmethod
from numbers import Integral

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.errors import InputError
from mixfad.factors import FactorModel, GroupFactors, group_factors
from mixfad.factors.group import needs_own_fit, own_factor_model
from mixfad.factors.rotation import check_rotation
from mixfad.merging import Level
from mixfad.model.mixture import Mixture
from mixfad.model.spec import largest_factor_count
from mixfad.results.bursts import burst_names
from mixfad.results.membership import Membership, sample_rows
from mixfad.results.memo import Memo


class Grouping(ABC):
    """Named parts, and each row's probability of being in each.

    A part need not be a union of simple groups, so its rows come from `indices` alone.
    Arrays have one entry for each of `titles`, in that order.
    """

    noun = "group"
    """What one part is called."""

    def __init__(self, rows: Membership, titles: list[str]) -> None:
        self.titles = titles
        """Such as "2+3" for a compound group, and "1" for a kind."""
        self._rows = rows
        self._memo = Memo()

    @abstractmethod
    def _probabilities_of(self, rows: Membership) -> Floats:
        """n × G, for these rows or for the fitted ones. A row's sum may be under 1."""

    def _indices_of(self, rows: Membership) -> Ints:
        shares = self._probabilities_of(rows)
        return np.where(shares.max(axis=1) > 1 - shares.sum(axis=1), shares.argmax(axis=1), -1)

    @property
    def probabilities(self) -> Floats:
        """n × G, each row's probability of belonging to each."""
        return self._probabilities_of(self._rows)

    @property
    def indices(self) -> Ints:
        """Each row's place in `titles`; −1 for a row in no part, such as a stray."""
        return self._memo.get("indices", lambda: self._indices_of(self._rows))

    @property
    def confidence(self) -> Floats:
        """The probability of the label that `indices` gives each row."""
        shares, indices = self.probabilities, self.indices
        own = shares[np.arange(len(shares)), indices]
        return np.where(indices < 0, 1 - shares.sum(axis=1), own).clip(0, 1)

    @property
    def sizes(self) -> Ints:
        """The rows that each one holds."""
        return np.bincount(self.indices + 1, minlength=len(self.titles) + 1)[1:]

    @property
    def groups(self) -> list[list[int]]:
        """The simple groups, from 1, that lie mostly in each. A part may have none."""

        def compute() -> list[list[int]]:
            fit = self._rows.fit
            held = fit.responsibilities.T @ self._probabilities_of(fit)
            mostly = held > fit.responsibilities.sum(axis=0)[:, None] / 2
            return [(np.flatnonzero(column) + 1).tolist() for column in mostly.T]

        return self._memo.get("groups", compute)

    @property
    def weights(self) -> Floats:
        """Each one's share in the model."""
        return self._moments(0)

    @property
    def means(self) -> Floats:
        """G × p, the model's means."""
        return self._moments(1)

    @property
    def deviations(self) -> Floats:
        """G × p, its standard deviations. NaN for a t group with at most 2 degrees of freedom."""
        return self._moments(2)

    @property
    def burst_names(self) -> list[str] | None:
        """Such as "short-faint-hard"; None unless the catalogue is of gamma-ray bursts."""
        fit, count = self._rows.fit, len(self.titles)
        features = fit.prepared.features
        return self._memo.get("names", lambda: burst_names(features, self._indices_of(fit), count))

    def is_union(self, index: int) -> bool:
        """Whether this part is exactly its simple groups."""
        return False

    def marginals(self, index: int) -> Mixture:
        """A mixture with this part's weight, and its distribution in each single column."""
        if self.is_union(index):
            return self._rows.mixture.take(np.array(self.groups[index]) - 1)
        fit = self._rows.fit
        return self._memo.get(
            ("marginals", index), lambda: fit.part_held_by(self._probabilities_of(fit)[:, index])
        )

    def factors(self, index: int, rotation: str | None = None) -> GroupFactors | None:
        """The factors of the part at `index`, or None, for the reason in `why_no_factors`.

        `rotation` is "oblimin", "quartimax", "varimax" or "none". It defaults to oblimin for a
        simple group and quartimax for any other.
        """
        if not (isinstance(index, Integral) and -len(self.titles) <= int(index) < len(self.titles)):
            choices = ", ".join(f"{i} ({self.noun} {x})" for i, x in enumerate(self.titles))
            raise InputError(f"This level has no {self.noun} at index {index!r}. It has {choices}.")
        if rotation is not None:
            check_rotation(rotation)
        index %= len(self.titles)
        if (model := self.factor_model(index)) is None:
            return None
        turned = rotation or model.rotation

        def compute() -> GroupFactors:
            rows = self._rows_for_factors(self._rows, index)
            part = self.marginals(index)
            return group_factors(model.rotated(turned), part, rows, self._rows.data[rows])

        return self._memo.get(("factors", index, turned), compute)

    def factor_model(self, index: int) -> FactorModel | None:
        """Fitted to the part's own rows, unless the mixture already holds it."""
        fit, members = self._rows.fit, tuple(self.groups[index])

        def compute() -> FactorModel | None:
            rows = self._rows_for_factors(fit, index)
            if self.is_union(index):
                return fit.factor_model(members, rows)
            return own_factor_model(self.marginals(index), fit.data[rows], fit.recipe)

        return self._factor_memo.get(self._factor_key(index), compute)

    def why_no_factors(self, index: int) -> str:
        n_rows, n_columns = self._rows.fit.prepared.values.shape
        if largest_factor_count(n_rows, n_columns) == 0:
            return f"A factor needs at least four columns, and this fit has {n_columns}."
        if self._needs_own_fit(index):
            return f"BIC finds no factor among this {self.noun}'s rows."
        return f"This {self.noun} has no factors: its columns vary independently."

    @property
    def _factor_memo(self) -> Memo:
        return self._rows.fit.memo

    def _factor_key(self, index: int) -> tuple[str, ...]:
        return "factor model", self.noun, self.titles[index]

    def _needs_own_fit(self, index: int) -> bool:
        members = np.array(self.groups[index], int) - 1
        return not self.is_union(index) or needs_own_fit(self._rows.cell, members)

    def _rows_for_factors(self, rows: Membership, index: int) -> Ints:
        own = np.flatnonzero(self._indices_of(rows) == index)
        return sample_rows(own, rows.recipe.seed) if self._needs_own_fit(index) else own

    def _moments(self, which: int) -> Floats:
        parts = map(self.marginals, range(len(self.titles)))
        found = self._memo.get("moments", lambda: list(map(pooled_moments, parts)))
        return np.array([moments[which] for moments in found])


class Partition(Grouping):
    """The simple and compound groups of one merge level."""

    def __init__(self, rows: Membership, level: Level) -> None:
        super().__init__(rows, level.titles)
        self.level = level
        # K × G: 1 where a simple group is in a group of this level.
        self._holds = np.zeros((rows.cell.groups, len(level.groups)))
        for index, members in enumerate(level.groups):
            self._holds[np.array(members) - 1, index] = 1

    def __repr__(self) -> str:
        return f"<Partition {' | '.join(self.titles)}>"

    @property
    def groups(self) -> list[list[int]]:
        """The numbers of the simple groups in each, from 1."""
        return self.level.groups

    @property
    def labels(self) -> Ints:
        """For each fitted row, the index of the group that holds its most probable simple group.

        Levels therefore nest: rows that share a simple group are never parted.
        """
        return self.indices

    def is_union(self, index: int) -> bool:
        return True

    def _probabilities_of(self, rows: Membership) -> Floats:
        return np.minimum(rows.responsibilities @ self._holds, 1)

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
