"""The objects and the fitted density between two sets of groups: what the rule of kinds reads."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit

from mixfad.arrays import Floats, Ints
from mixfad.kinds.shoulder import Profile, profile
from mixfad.merging.tree import Members
from mixfad.model.censoring import drawn_beyond
from mixfad.model.mixture import WIDE, Mixture
from mixfad.model.observations import Observations
from mixfad.model.principal import leading_axes

MOST_ROWS = 50_000
"""A larger catalogue is judged on a sample."""
_WIDE_DIRECTIONS, _WIDE_ROWS = 30, 3000
_MOST_DRAWN = 5
"""Under a selection, the objects drawn from a group for each of its own that was seen."""
_ALONG_RIDGE = expit(np.linspace(-7, 7, 57))[:, None, None]
_ALONG_CHORD = np.linspace(0, 1, 21)[:, None]


class Ridge(NamedTuple):
    """Of the ridgeline between the two groups at which the sets touch. Heights are log density."""

    reach: float
    """The Mahalanobis distance from either group at which they meet."""
    drop: float
    """From the highest peak of both sets to the ridgeline's lowest point."""
    dip: float
    """From the lower set's peak to that point."""
    corner: float
    """How far below that point the straight line between the two groups goes."""
    width: float
    """The smaller set's standard deviation over the other group's, where that is greatest."""


class Evidence(NamedTuple):
    confusion: float
    ridge: Ridge
    overall: Profile
    near: Profile
    """Of the two groups at which the sets touch."""


class PairEvidence:
    def __init__(self, mixture: Mixture, data: Observations) -> None:
        rng = np.random.default_rng(0)
        data = _with_unseen(mixture, data.repeated(MOST_ROWS), rng)
        if len(data) > MOST_ROWS:
            data = data[np.sort(rng.choice(len(data), MOST_ROWS, replace=False))]
        shares, stray = mixture.responsibilities(data), mixture.background_probabilities(data)
        self.labels, self._is_stray = shares.argmax(axis=1), stray > 0.5
        self.has_own_columns = mixture.n_columns <= WIDE
        """Whether `values` are in the table's columns, and not in combinations of them."""
        self.values = _drawn_into_gaps(mixture, data, shares, rng)
        if not self.has_own_columns:
            mixture, self.values = _projected(mixture, self.values, data)
            shares = mixture.responsibilities(Observations(self.values))
        elif data.errors is not None:  # the objects are judged as they were measured
            typical = np.diag(np.nanmedian(np.where(data.gaps, np.nan, data.noise), axis=0))
            if data.correlations is not None:
                typical = np.sqrt(typical) @ data.correlations.mean(axis=0) @ np.sqrt(typical)
            blurred = mixture.covariances + typical
            mixture = replace(mixture, loadings=None, uniquenesses=None, unrestricted=blurred)
        self.mixture = mixture
        shares *= (1 - stray)[:, None]
        self.sizes: Floats = shares.sum(axis=0)
        self._shared = shares.T @ shares
        self._peaks = self._heights(mixture.means)
        self._evidence: dict[tuple[Members, Members], Evidence] = {}

    def evidence(self, left: Members, right: Members) -> Evidence:
        def larger_first(*sides: Ints) -> list[Ints]:
            return sorted(sides, key=lambda side: -self.sizes[side].sum())

        if (left, right) not in self._evidence:
            sides = larger_first(np.array(left) - 1, np.array(right) - 1)
            profiles = self._profile(*sides), self._profile(*larger_first(*self._touching(*sides)))
            found = Evidence(self.confusion(left, right), self._ridge(*sides), *profiles)
            self._evidence[left, right] = found
        return self._evidence[left, right]

    def rows_of(self, members: Iterable[int]) -> Ints:
        return np.flatnonzero(np.isin(self.labels + 1, list(members)))

    def confusion(self, left: Members, right: Members) -> float:
        """Σ r_A r_B / min(n_A, n_B)"""
        first, second = np.array(left) - 1, np.array(right) - 1
        smaller = min(self.sizes[first].sum(), self.sizes[second].sum())
        return float(self._shared[np.ix_(first, second)].sum() / max(smaller, 1e-9))

    def _touching(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """The pair of groups, one of each set, that share most objects, or else are nearest."""
        shared = self._shared[np.ix_(first, second)]
        if not shared.any():
            shared = self.mixture.log_joint(Observations(self.mixture.means[first]))[:, second]
        i, j = np.unravel_index(shared.argmax(), shared.shape)
        return first[[i]], second[[j]]

    def _profile(self, larger: Ints, smaller: Ints) -> Profile:
        """Of the sets' objects, along the line that best tells the sets apart."""
        places = self.values @ _discriminant(*self._moments(larger), *self._moments(smaller))
        ours, theirs = (np.isin(self.labels, side) for side in (larger, smaller))
        # Without the strays a heavy tail would end in a cliff.
        held, strays = ~self._is_stray, self._is_stray & (ours | theirs)
        return profile(places[ours & held], places[theirs & held], places[strays])

    def _ridge(self, larger: Ints, smaller: Ints) -> Ridge:
        """Ray and Lindsay's ridgeline holds every peak and saddle of two Gaussians."""
        (a,), (b,) = self._touching(larger, smaller)
        start, step = self.mixture.means[a], self.mixture.means[b] - self.mixture.means[a]
        first, second = np.linalg.inv(self.mixture.covariances[[a, b]])
        blends = (1 - _ALONG_RIDGE) * first + _ALONG_RIDGE * second
        path = np.linalg.solve(blends, _ALONG_RIDGE * (second @ step)[:, None])[:, :, 0]
        from_a, from_b = (
            ((x @ w) * x).sum(axis=1) for x, w in ((path, first), (path - step, second))
        )
        lowest = self._heights(start + path).min()
        lower, higher = sorted(self._peaks[side].max() for side in (larger, smaller))
        ratios = eigh(self._moments(smaller)[1], self.mixture.covariances[a], eigvals_only=True)
        return Ridge(
            reach=float(np.sqrt(from_a[abs(from_a - from_b).argmin()])),
            drop=higher - lowest,
            dip=lower - lowest,
            corner=max(0.0, lowest - self._heights(start + _ALONG_CHORD * step).min()),
            width=float(np.sqrt(ratios[-1])),
        )

    def _heights(self, points: Floats) -> Floats:
        return self.mixture.log_density(Observations(points))

    def _moments(self, groups: Ints) -> tuple[Floats, Floats]:
        part = self.mixture.take(groups)
        shares = part.weights / part.weights.sum()
        offsets = part.means - shares @ part.means
        between = (offsets.T * shares) @ offsets
        return shares @ part.means, np.tensordot(shares, part.covariances, 1) + between


def _discriminant(mean: Floats, spread: Floats, other: Floats, other_spread: Floats) -> Floats:
    """Anderson and Bahadur's direction, with the most standard deviations from a cut to either."""
    share = 0.5
    for _ in range(8):
        direction = np.linalg.solve(share * spread + (1 - share) * other_spread, other - mean)
        ours, theirs = (np.sqrt(direction @ x @ direction) + 1e-300 for x in (spread, other_spread))
        share = (share + theirs / (ours + theirs)) / 2
    return direction


def _drawn_into_gaps(
    mixture: Mixture, data: Observations, shares: Floats, rng: np.random.Generator
) -> Floats:
    """Each gap and limit is a draw given the rest of its row. Its mean would pile rows up."""
    if data.measured.all():
        return data.values
    values, gappy = data.values.copy(), ~data.measured.all(axis=1)
    chosen = (shares / rng.exponential(size=shares.shape)).argmax(axis=1)
    for k in range(mixture.n_groups):
        part = data[rows := gappy & (chosen == k)]
        if part.limits is not None:
            drawn = drawn_beyond(mixture.means[k], mixture.covariances[k], part, rng)
            part = replace(part, values=drawn, limits=None)
        scatter = mixture.sample_group(k, len(part), rng) - mixture.means[k]
        values[rows] = scatter + mixture.take([k]).impute(
            replace(part, values=part.values - scatter)
        )
    return values


def _with_unseen(mixture: Mixture, data: Observations, rng: np.random.Generator) -> Observations:
    """With draws for the objects that a selection hid. Its cliff would pass for a second bump."""
    if data.selection is None:
        return data
    (low, high), seen = data.selection, mixture.shares_seen(data.selection)
    counts = mixture.responsibilities(data).sum(axis=0) * np.minimum(1 / seen, _MOST_DRAWN)
    draws = np.vstack([mixture.sample_group(k, round(n), rng) for k, n in enumerate(counts)])
    hidden = draws[((draws < low) | (draws > high)).any(axis=1)]
    limits = None if data.limits is None else np.pad(data.limits, ((0, len(hidden)), (0, 0)))
    return Observations(np.vstack([data.values, hidden]), limits=limits)


def _projected(mixture: Mixture, values: Floats, data: Observations) -> tuple[Mixture, Floats]:
    """Wide data, in their leading principal directions, which know nothing of the groups.

    Along the line between two fitted means, the noise of many columns would part any two sets.
    """
    loadings, psi = mixture.factor_form()
    if data.errors is not None:
        psi = psi + np.nanmedian(np.where(data.gaps, np.nan, data.noise)[:_WIDE_ROWS], axis=0)
    scale = np.sqrt(mixture.weights @ psi)
    offsets = mixture.means - mixture.weights @ mixture.means
    spanned = np.vstack([offsets, *loadings.transpose(0, 2, 1)]) / scale
    count = min(_WIDE_DIRECTIONS, len(values) // 3, np.linalg.matrix_rank(spanned, rtol=1e-6))
    rows = values[:: len(values) // _WIDE_ROWS + 1]
    rows = (rows - rows.mean(axis=0)) / scale
    axes = leading_axes(rows, max(1, count))[1] / scale[:, None]
    turned = axes.T @ loadings
    covariances = turned @ turned.transpose(0, 2, 1) + axes.T @ (psi[:, :, None] * axes)
    return Mixture(mixture.weights, mixture.means @ axes, unrestricted=covariances), values @ axes
