"""A fitted mixture applied to rows: whose they are, and the factors of any set of its groups."""

from typing import Any, Self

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


def kind_shares(tree: KindTree, responsibilities: Floats, background: Floats) -> Floats:
    """n × (1 + kinds). The first column takes the background and the groups of strays."""
    holds = np.zeros((responsibilities.shape[1], 1 + tree.count))
    for place, members in enumerate([tree.stray_groups, *tree.groups]):
        holds[np.array(members, dtype=int) - 1, place] = 1
    shares = responsibilities @ holds * (1 - background[:, None])
    shares[:, 0] += background
    return shares.clip(0, 1)


class Membership:
    """The rows are those that the cell was fitted to, or new ones if `fit` is given."""

    learned: Any = None
    """The classes that the fit was taught, applied to these rows."""

    def __init__(self, prepared: Prepared, cell: Cell, fit: Self | None = None) -> None:
        if cell.mixture is None:
            raise InputError(f"The model {cell.key} was not fitted. {cell.note}")
        self.prepared, self.data = prepared, prepared.observations
        self.cell, self.mixture = cell, cell.mixture
        self.memo = Memo()
        self.shared = Memo()
        """What follows from the model alone, and so holds for any count of kinds or any classes."""
        self.asked = fit.asked if fit else prepared.recipe.kinds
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

    @property
    def kind_tree(self) -> KindTree:
        fit = self.fit
        found = fit.shared.get("kind tree", lambda: find_kinds(self.mixture, fit.prepared.evidence))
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
        own = np.flatnonzero(np.isin(fit.simple_labels, indices))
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
        background = self.mixture.background_probabilities(self.data)
        return kind_shares(self.kind_tree, self.responsibilities, background)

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
