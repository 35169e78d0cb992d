"""A fitted mixture applied to rows: whose they are, and the factors of any set of its groups."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from scipy.special import chdtri

from mixfad.arrays import Bools, Floats, Ints
from mixfad.errors import InputError
from mixfad.factors import FactorModel, factor_model
from mixfad.factors.group import needs_own_fit
from mixfad.kinds.rule import find_kinds
from mixfad.kinds.splits import KindTree
from mixfad.merging import Members
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.preparing.prepared import Prepared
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

    learned: Any = None
    """The classes that the fit was taught, applied to these rows."""
    others: Sequence[Cell] = ()
    """The run's models, best first."""
    as_measured: Ints | None = None
    """If errors are modelled, the kind of each row of the evidence in a fit that ignores them."""

    def __init__(self, prepared: Prepared, cell: Cell, fit: Self | None = None) -> None:
        if cell.mixture is None:
            raise InputError(f"The model {cell.key} was not fitted. {cell.note}")
        self.prepared, self.data = prepared, prepared.observations
        self.cell, self.mixture = cell, cell.mixture
        self.memo = Memo()
        self.shared = Memo()
        """What follows from the model alone, and so holds for any count of kinds or any classes."""
        self.asked: int | Literal["auto"] = fit.asked if fit else prepared.recipe.kinds
        """The number of kinds that the user asked for, or "auto"."""
        self._origin = fit
        self.recipe = self.fit.prepared.recipe

    @property
    def fit(self) -> Self:
        """The same model on the rows that it was fitted to."""
        return self._origin or self

    @property
    def responsibilities(self) -> Floats:
        """n × K, each row's probability of belonging to each simple group."""
        return self.shared.get("responsibilities", lambda: self.mixture.responsibilities(self.data))

    @property
    def simple_labels(self) -> Ints:
        return self.shared.get("labels", lambda: self.responsibilities.argmax(axis=1))

    def tree_of(self, cell: Cell) -> KindTree:
        """The kinds that the evidence gives in this model, or in another of the run."""
        fit, mixture = self.fit, cell.mixture
        assert mixture is not None
        return fit.shared.get(
            ("kind tree", cell.key),
            lambda: find_kinds(mixture, fit.prepared.evidence, fit.as_measured),
        )

    @property
    def kind_cell(self) -> Cell:
        """The model whose groups form the kinds: this one, unless it has too few for `asked`."""
        if (asked := self.asked) == "auto" or self.tree_of(self.cell).most >= asked:
            return self.cell
        enough = (x for x in self.fit.others if x.groups >= asked and self.tree_of(x).most >= asked)
        return next(enough, None) or max([self.cell, *self.fit.others], key=lambda x: x.groups)

    @property
    def kind_tree(self) -> KindTree:
        found = self.tree_of(self.kind_cell)
        return found if self.asked == "auto" else found.into(self.asked)

    @property
    def kind_shares(self) -> Floats:
        """n × (1 + kinds): each row's probability of being a stray, and then of each kind."""
        return self.memo.get("kind shares", self._kind_shares)

    @property
    def kind_labels(self) -> Ints:
        return self.memo.get("kind labels", lambda: self.kind_shares.argmax(axis=1))

    @property
    def values(self) -> Floats:
        """n × p, with each gap filled by its mean given the rest of its row. Limits stay."""
        data = self.data
        if self.recipe.missing == "drop":
            return data.values
        return self.shared.get(
            "values", lambda: np.where(data.gaps, self.mixture.impute(data), data.values)
        )

    @property
    def distances(self) -> Floats:
        """Each row's Mahalanobis distance to the nearest group."""
        return self.shared.get("remoteness", self._remoteness)[0]

    @property
    def far(self) -> Bools:
        """Whether each row is outside the Gaussian 99.9% ellipsoid of every group."""
        return self.shared.get("remoteness", self._remoteness)[1]

    @property
    def outliers(self) -> Ints:
        """The indices of the far rows, farthest first."""
        rows = np.flatnonzero(self.far)
        return rows[np.argsort(-self.distances[rows], kind="stable")]

    def factor_model(self, members: Members, rows: Ints | None = None) -> FactorModel | None:
        """Of these simple groups, on their own fitted rows unless others are given."""
        fit, indices = self.fit, np.array(members) - 1
        own: Ints = np.flatnonzero(np.isin(fit.simple_labels, indices))
        if needs_own_fit(self.cell, indices):
            own = sample_rows(own, self.recipe.seed)
        if rows is not None and not np.array_equal(rows, own):
            return factor_model(self.cell, indices, fit.data[rows], self.recipe)
        return fit.shared.get(
            ("factor model", members),
            lambda: factor_model(self.cell, indices, fit.data[own], self.recipe),
        )

    def part_held_by(self, shares: Floats) -> Mixture:
        """Each simple group, column by column, among rows that count by their `shares`."""
        data = self.data
        values = data.values if data.measured.all() else self.mixture.impute(data)
        counts = shares if data.weights is None else shares * data.weights
        held = self.responsibilities * (counts[:, None] + 1e-300)
        sizes = held.sum(axis=0)
        held = (held / np.maximum(sizes, 1e-300))[:, (some := sizes > 1e-6 * sizes.max())].T
        centre = values.mean(axis=0)
        means = held @ (values - centre)
        spread = held @ (values - centre) ** 2 - means**2
        noise = 0.0 if data.errors is None else held @ np.nan_to_num(data.noise)
        variances = np.maximum(spread - noise, 0.01 * spread + 1e-6 * self.mixture.variances[some])
        flat = np.zeros((*means.shape, 0))
        return Mixture(sizes[some] / data.size, means + centre, flat, variances)

    def _kind_shares(self) -> Floats:
        return self.kind_tree.shares(self.kind_cell.mixture or self.mixture, self.data)

    def _remoteness(self) -> tuple[Floats, Bools]:
        squared, spec, p = self.mixture.distances(self.data), self.cell.spec, self.mixture.n_columns
        seen, which = np.unique(self.data.measured.sum(axis=1), return_inverse=True)
        # A group's own rows lie nearer to it than new ones will, by about this ratio, as each
        # column is in effect regressed on m others. Without it new wide rows would all be far.
        m = p / 2 if spec.is_full else np.array(spec.factors)
        sizes = self.mixture.weights * len(self.fit.data)
        if self.fit.data.selection is not None or self.fit.data.weights is not None:
            sizes = self.fit.responsibilities.sum(axis=0)
        inflation = (sizes + m + 1) / np.maximum(sizes - m - 3, 1)
        far = (squared / inflation).min(axis=1) > chdtri(seen, FAR)[which]
        return np.sqrt(squared.min(axis=1)), far
