"""Comparing whole populations: a compact one in its field, and two that overlap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import entr

from mixfad.arrays import Bools, Floats, Ints
from mixfad.kinds.boundaries import Boundary
from mixfad.kinds.evidence import PairEvidence
from mixfad.kinds.populations import Fit, Population, fit_populations
from mixfad.merging.tree import Members

_NARROW_SEED = 1 / 3
_NARROW_COLUMN = 0.5
"""It is sought in the columns in which it is under this share of the field's width."""
_LEAST_ROWS = 10
_SEEDS = 2
_MOST_SHARE = 0.9
"""A population that holds more of the rows has tails, and no field."""
_AROUND = 0.02
"""This share of the field lies on each side of it. The dense tip of a sequence has none beyond."""
_ROWS_OF_A_SIDE = 1500
_MOST_COLUMNS = 20
_SAME_ROWS = 0.75
"""A Jaccard index. Whole populations that keep less of a side's rows describe another split."""


class _Sample(NamedTuple):
    """Standardised rows of two sides, each side thinned apart so that a small one stays whole."""

    values: Floats
    weights: Floats
    is_left: Bools
    rows: Ints
    scale: Floats
    centre: Floats

    @classmethod
    def of(cls, values: Floats, columns: list[int], left: Ints, right: Ints) -> "_Sample":
        rng = np.random.default_rng(0)
        kept = [rng.permutation(side)[:_ROWS_OF_A_SIDE] for side in (left, right)]
        counts, rows = list(map(len, kept)), np.concatenate(kept)
        weights = np.repeat(np.divide([len(left), len(right)], counts), counts)
        own = values[rows][:, columns]
        scale, centre = _spread(own[counts[0] :]), np.median(own[: counts[0]], axis=0)
        is_left = np.repeat([True, False], counts)
        return cls((own - centre) / scale, weights, is_left, rows, scale, centre)

    @property
    def penalty(self) -> float:
        """What BIC asks of ℓ for one more population."""
        return Population.n_parameters(len(self.scale)) / 2 * float(np.log(self.weights.sum()))

    def fit(self) -> Fit:
        return fit_populations(
            self.values, self.weights, 1.0 * np.c_[self.is_left, ~self.is_left].T
        )

    def populations(self, fit: Fit) -> list[Population]:
        return [x.rescaled(self.scale, self.centre) for x in fit.populations]


def compact_part(
    evidence: PairEvidence, members: Members, seeds: Sequence[Members], widest: float
) -> Boundary | None:
    """A compact population among the rows of `members`, grown from the narrowest of `seeds`."""
    found = []
    for seed in seeds:
        inner, outer = evidence.rows_of(seed), evidence.rows_of(set(members) - set(seed))
        if min(len(inner), len(outer)) >= _LEAST_ROWS:
            ratios = _spread(evidence.values[inner]) / _spread(evidence.values[outer])
            columns = np.flatnonzero(ratios < _NARROW_COLUMN).tolist()
            found.append((_narrowest(ratios), columns, inner, outer))
    for width, columns, inner, outer in sorted(found, key=lambda x: x[0])[:_SEEDS]:
        where = columns, inner, outer
        if width < _NARROW_SEED and (
            boundary := _compact_boundary(evidence, members, *where, widest)
        ):
            return boundary
    return None


def _compact_boundary(
    evidence: PairEvidence,
    members: Members,
    columns: list[int],
    inner: Ints,
    outer: Ints,
    widest: float,
) -> Boundary | None:
    if len(columns) < min(2, evidence.values.shape[1]):
        return None
    sample = _Sample.of(evidence.values, columns, inner, outer)
    two, weights = sample.fit(), sample.weights
    tight, broad = two.populations
    width = _narrowest(np.sqrt(eigh(tight.core, broad.core, eigvals_only=True).clip(0)))
    if width >= widest or tight.weight > _MOST_SHARE or not _is_in_a_field(sample, two):
        return None
    one = fit_populations(sample.values, weights, np.ones((1, len(weights))))
    gain = two.loglik - one.loglik - sample.penalty
    # As ICL does, but a narrower population is excused more of the rows that are in doubt.
    if gain <= 2 * width * (weights @ entr(two.shares).sum(axis=0)):
        return None
    fit, groups = _without_halo(sample, two), evidence.labels[sample.rows] + 1
    left = tuple(k for k in members if (fit.shares[0, groups == k] - 0.5).sum() > 0)
    right = tuple(k for k in members if k not in left)
    return (
        Boundary(left, right, columns, sample.populations(fit), width) if left and right else None
    )


def _is_in_a_field(sample: _Sample, fit: Fit) -> bool:
    is_own = fit.shares[0] > 0.5
    own, field = sample.values[is_own], sample.values[~is_own]
    if min(len(own), len(field)) < _LEAST_ROWS or _is_pile(own):
        return False
    narrowest = np.argsort(_spread(own) / _spread(field))[:2]
    below = (field < np.median(own, axis=0)).mean(axis=0)[narrowest]
    return bool(np.minimum(below, 1 - below).min() >= _AROUND)


def _without_halo(sample: _Sample, two: Fit) -> Fit:
    """A second peak among the tight population's scales may be the field's own dense centre.

    It may also be members with large errors, and then a population of its own gains little.
    """
    tight = two.populations[0]
    scales, weights = tight.given(sample.values)[1], tight.scale_weights
    peak = int(scales[:, sample.is_left].sum(axis=1).argmax())
    beyond = np.maximum.accumulate(weights[::-1])[::-1]
    troughs = np.flatnonzero((4 * weights < beyond) & (beyond > 0.1))
    if not (troughs := troughs[troughs > peak]).size:
        return two
    core = two.shares[0] * scales[: troughs[0]].sum(axis=0)
    shares = np.array([core, two.shares[0] - core, two.shares[1]]).clip(0)
    three = fit_populations(sample.values, sample.weights, shares)
    return three if three.loglik - two.loglik > 2 * sample.penalty else two


def overlap_boundary(evidence: PairEvidence, left: Members, right: Members) -> Boundary | None:
    """A Gaussian on one flank of a population can claim rows far out on the other. This cannot."""
    sides, p = [evidence.rows_of(side) for side in (left, right)], evidence.values.shape[1]
    if p > _MOST_COLUMNS or min(map(len, sides)) < 10 * p:
        return None
    sample = _Sample.of(evidence.values, list(range(p)), *sides)
    fit = sample.fit()
    for before, shares in zip((sample.is_left, ~sample.is_left), fit.shares, strict=True):
        now = shares > 0.5
        if sample.weights @ (before & now) < _SAME_ROWS * (sample.weights @ (before | now)):
            return None
    return Boundary(left, right, list(range(p)), sample.populations(fit))


def _spread(values: Floats) -> Floats:
    low, high = np.quantile(values, [0.16, 0.84], axis=0)
    return np.where(high > low, (high - low) / 2, values.std(axis=0)) + 1e-150


def _narrowest(ratios: Floats) -> float:
    return float(np.sqrt(np.sort(ratios)[[0, min(1, len(ratios) - 1)]].prod()))


def _is_pile(values: Floats) -> bool:
    """Whether a third of the rows share one value of a column."""
    return any(np.unique(x, return_counts=True)[1].max() > len(x) / 3 for x in values.T)
