"""A fitted mixture applied to rows: whose they are, and the factors of any set of its groups."""

from typing import Self

import numpy as np
from scipy.special import chdtri

from mixfad.arrays import Bools, Floats, Ints
from mixfad.catalogue import Prepared
from mixfad.errors import InputError
from mixfad.factors import FactorModel, GroupFactors, factor_model, group_factors
from mixfad.factors.group import needs_own_fit
from mixfad.merging import Members
from mixfad.model.cell import Cell
from mixfad.results.memo import Memo

FAR = 0.001
"""A row is far when it is outside the ellipsoid of every group that holds all but this share."""

SAMPLE_ROWS = 20_000


def sample_rows(rows: Ints, seed: int) -> Ints:
    """All of `rows`, or a repeatable sample of them where they are many."""
    if len(rows) <= SAMPLE_ROWS:
        return rows
    return np.sort(np.random.default_rng(seed).choice(rows, SAMPLE_ROWS, replace=False))


class Membership:
    """The rows are those that the cell was fitted to, or new ones if `fit` is given."""

    def __init__(self, prepared: Prepared, cell: Cell, fit: Self | None = None) -> None:
        if cell.mixture is None:
            raise InputError(f"The model {cell.key} was not fitted. {cell.note}")
        self.prepared, self.data = prepared, prepared.observations
        self.cell, self.mixture = cell, cell.mixture
        self.memo = Memo()
        self._origin = fit
        self.recipe = self.fit.prepared.recipe

    @property
    def fit(self) -> Self:
        """The same model on the rows that it was fitted to."""
        return self._origin or self

    @property
    def responsibilities(self) -> Floats:
        """n × K, each row's probability of belonging to each simple group."""
        return self.memo.get("responsibilities", lambda: self.mixture.responsibilities(self.data))

    @property
    def simple_labels(self) -> Ints:
        return self.memo.get("labels", lambda: self.responsibilities.argmax(axis=1))

    @property
    def values(self) -> Floats:
        """n × p, with each gap filled by its mean given the rest of its row."""
        if self.recipe.missing == "drop":
            return self.data.values
        return self.memo.get("values", lambda: self.mixture.impute(self.data))

    @property
    def distances(self) -> Floats:
        """Each row's Mahalanobis distance to the nearest group."""
        return self.memo.get("remoteness", self._remoteness)[0]

    @property
    def far(self) -> Bools:
        """Whether each row is outside the Gaussian 99.9% ellipsoid of every group."""
        return self.memo.get("remoteness", self._remoteness)[1]

    @property
    def outliers(self) -> Ints:
        """The indices of the far rows, farthest first."""
        rows = np.flatnonzero(self.far)
        return rows[np.argsort(-self.distances[rows], kind="stable")]

    def factor_model(self, members: Members) -> FactorModel | None:
        def compute() -> FactorModel | None:
            data = self.fit.data[self.fit.rows_of(members)]
            return factor_model(self.cell, np.array(members) - 1, data, self.recipe)

        return self.fit.memo.get(("factor model", members), compute)

    def group_factors(self, members: Members, rotation: str | None) -> GroupFactors | None:
        if (model := self.factor_model(members)) is None:
            return None
        chosen = rotation or model.rotation

        def compute() -> GroupFactors:
            part, rows = self.mixture.take(np.array(members) - 1), self.rows_of(members)
            return group_factors(model.rotated(chosen), part, rows, self.data[rows])

        return self.memo.get(("factors", members, chosen), compute)

    def rows_of(self, members: Members) -> Ints:
        indices = np.array(members) - 1
        rows = np.flatnonzero(np.isin(self.simple_labels, indices))
        return sample_rows(rows, self.recipe.seed) if needs_own_fit(self.cell, indices) else rows

    def _remoteness(self) -> tuple[Floats, Bools]:
        squared, spec, p = self.mixture.distances(self.data), self.cell.spec, self.mixture.n_columns
        seen, which = np.unique((~self.data.gaps).sum(axis=1), return_inverse=True)
        # A group's own rows lie nearer to it than new ones will, by about this ratio, as each
        # column is in effect regressed on m others. Without it new wide rows would all be far.
        m = p / 2 if spec.is_full else np.array(spec.factors)
        sizes = self.mixture.weights * len(self.fit.data)
        inflation = (sizes + m + 1) / np.maximum(sizes - m - 3, 1)
        far = (squared / inflation).min(axis=1) > chdtri(seen, FAR)[which]
        return np.sqrt(squared.min(axis=1)), far
