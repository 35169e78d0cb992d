"""One fitted model and everything that follows from it, each part worked out on first use."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtri

from mixfad.analysis.memo import Memo
from mixfad.analysis.partition import Partition
from mixfad.arrays import Bools, Floats, Ints
from mixfad.catalogue import Prepared
from mixfad.errors import InputError
from mixfad.factors import FactorModel, GroupFactors, factor_model, group_factors
from mixfad.factors.group import needs_own_fit
from mixfad.merging import Members, Merge, merge_groups
from mixfad.mixture.model import Cell

if TYPE_CHECKING:
    import pandas as pd

    from mixfad.analysis.stability import Stability

FAR = 0.001
"""A row is far when it is outside the ellipsoid of every group that holds all but this share."""

SAMPLE_ROWS = 20_000


def modelled_errors(prepared: Prepared) -> Floats | None:
    return prepared.errors if prepared.recipe.errors == "model" else None


def sample_rows(rows: Ints, seed: int) -> Ints:
    """All of `rows`, or a repeatable sample of them where they are many."""
    if len(rows) <= SAMPLE_ROWS:
        return rows
    return np.sort(np.random.default_rng(seed).choice(rows, SAMPLE_ROWS, replace=False))


class Solution:
    """A cell's mixture applied to rows: those it was fitted to, or new ones if `fit` is given."""

    def __init__(self, prepared: Prepared, cell: Cell, fit: "Solution | None" = None) -> None:
        if cell.mixture is None:
            raise InputError(f"The model {cell.key} was not fitted. {cell.note}")
        self.prepared = prepared
        self.cell = cell
        self.mixture = cell.mixture
        self.stability: Stability | None = None
        self._origin = fit
        self._errors = modelled_errors(prepared)
        self._memo = Memo()
        self.recipe = self._fit.prepared.recipe

    def __repr__(self) -> str:
        return f"<Solution {self.cell.key} on {len(self.prepared.values):,} rows>"

    @property
    def responsibilities(self) -> Floats:
        """n × K, each row's probability of belonging to each simple group."""
        data = self.prepared.values, self._errors
        return self._memo.get("responsibilities", lambda: self.mixture.responsibilities(*data))

    @property
    def values(self) -> Floats:
        """n × p, with each gap filled by its mean given the rest of its row."""
        values = self.prepared.values
        if self.recipe.missing == "drop":
            return values
        return self._memo.get("values", lambda: self.mixture.impute(values, self._errors))

    @property
    def merge(self) -> Merge:
        settings = self.recipe.kappa, self.recipe.seed
        return self._fit._memo.get("merge", lambda: merge_groups(self.mixture, *settings))

    @property
    def counts(self) -> list[int]:
        """The numbers of groups that `level` takes."""
        return list(range(self.cell.groups, 1, -1)) or [1]

    def level(self, count: int | None = None) -> Partition:
        """The partition into `count` groups; by default, into the K simple ones."""
        count = self.cell.groups if count is None else count
        if count not in self.counts:
            allowed = ", ".join(map(str, self.counts))
            raise InputError(f"This model has no level of {count} groups; it has {allowed}.")
        level = self.merge.levels[self.counts.index(count)]
        return self._memo.get(("level", count), lambda: Partition(self, level))

    @property
    def distances(self) -> Floats:
        """Each row's Mahalanobis distance to the nearest group."""
        return self._memo.get("remoteness", self._remoteness)[0]

    @property
    def far(self) -> Bools:
        """Whether each row is outside the Gaussian 99.9% ellipsoid of every group."""
        return self._memo.get("remoteness", self._remoteness)[1]

    @property
    def outliers(self) -> Ints:
        """The indices of the far rows, farthest first."""
        rows = np.flatnonzero(self.far)
        return rows[np.argsort(-self.distances[rows], kind="stable")]

    def to_frame(self) -> "pd.DataFrame":
        """The table of labels.csv: a line for every input row."""
        from mixfad.export.catalogue import labels_frame

        return labels_frame(self)

    @property
    def _fit(self) -> "Solution":
        return self._origin or self

    @property
    def _labels(self) -> Ints:
        return self._memo.get("labels", lambda: self.responsibilities.argmax(axis=1))

    def _restore(self, merge: Merge, factors: dict[Members, FactorModel | None]) -> None:
        """Use saved results, which another machine or version might not repeat digit for digit."""
        self._memo.put("merge", merge)
        for members, model in factors.items():
            self._memo.put(("factor model", members), model)

    def _factor_model(self, members: Members) -> FactorModel | None:
        fit = self._fit

        def compute() -> FactorModel | None:
            _, values, errors = fit._rows_of(members)
            return factor_model(self.cell, np.array(members) - 1, values, errors, self.recipe)

        return fit._memo.get(("factor model", members), compute)

    def _factors(self, members: Members, rotation: str | None) -> GroupFactors | None:
        if (model := self._factor_model(members)) is None:
            return None
        chosen = rotation or model.rotation

        def compute() -> GroupFactors:
            part = self.mixture.take(np.array(members) - 1)
            return group_factors(model.rotated(chosen), part, *self._rows_of(members))

        return self._memo.get(("factors", members, chosen), compute)

    def _rows_of(self, members: Members) -> tuple[Ints, Floats, Floats | None]:
        indices = np.array(members) - 1
        rows: Ints = np.flatnonzero(np.isin(self._labels, indices))
        if needs_own_fit(self.cell, indices):
            rows = sample_rows(rows, self.recipe.seed)
        errors = None if self._errors is None else self._errors[rows]
        return rows, self.prepared.values[rows], errors

    def _remoteness(self) -> tuple[Floats, Bools]:
        values, n_columns = self.prepared.values, self.mixture.n_columns
        squared = self.mixture.distances(values, self._errors)
        seen, which = np.unique((~np.isnan(values)).sum(axis=1), return_inverse=True)
        # A group's own rows lie nearer to it than new ones will, by about this ratio, as each
        # column is in effect regressed on m others. Without it new wide rows would all be far.
        m = n_columns / 2 if self.cell.factors == "full" else np.array(self.cell.factors)
        sizes = self.mixture.weights * len(self._fit.prepared.values)
        inflation = (sizes + m + 1) / np.maximum(sizes - m - 3, 1)
        far = (squared / inflation).min(axis=1) > chdtri(seen, FAR)[which]
        return np.sqrt(squared.min(axis=1)), far
