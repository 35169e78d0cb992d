"""The data as every task sees it: centred, scaled, and with its ties noted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixfad.arrays import Bools, Floats
from mixfad.engine.kernels.layout import Rows
from mixfad.model.mixture import WIDE, Mixture
from mixfad.model.observations import Observations
from mixfad.model.selection import cut_columns, quadrature
from mixfad.model.spec import LEAST_ROWS


@dataclass(frozen=True, eq=False)
class Problem:
    data: Observations
    """Less `centre`, over `scale`."""
    centre: Floats
    scale: Floats
    floor: float
    box: Floats
    """2 × p, the range of all rows, which a sample keeps."""

    @classmethod
    def of(cls, data: Observations, floor: float) -> Self:
        centre, scale = np.array([_centre_and_scale(x, data.weights) for x in data.values.T]).T
        scaled = data.standardised(centre, scale)
        low, high = np.nanmin(scaled.values, axis=0), np.nanmax(scaled.values, axis=0)
        return cls(
            scaled, centre, scale, floor, np.array([low, np.where(high > low, high, low + 1)])
        )

    @property
    def n_rows(self) -> int:
        return len(self.data)

    @property
    def n_columns(self) -> int:
        return self.data.values.shape[1]

    @property
    def wide(self) -> bool:
        return self.n_columns > WIDE

    @cached_property
    def uneven(self) -> bool:
        """Whether rows differ in their gaps or errors."""
        return self.data.errors is not None or bool(self.data.gaps.any())

    def sample(self, n_rows: int, seed: int) -> Self:
        if n_rows >= self.n_rows:
            return self
        chosen = np.random.default_rng(seed).choice(self.n_rows, n_rows, replace=False)
        return replace(self, data=self.data[chosen])

    def scaled(self, mixture: Mixture) -> Mixture:
        """A mixture in the user's units, as one of these values."""
        return mixture.rescaled(1 / self.scale, -self.centre / self.scale)

    @property
    def digest(self) -> bytes:
        """Equal for problems that give equal fits."""
        return self.data.digest + self.box.tobytes() + repr(self.floor).encode()

    @cached_property
    def log_jacobian(self) -> float:
        """Added to ℓ of the scaled data, this gives ℓ in the user's units."""
        return -float(self.data.total(self.data.measured) @ np.log(self.scale))

    @cached_property
    def filled(self) -> Floats:
        """The values with each gap at its column's centre, for making starts."""
        return np.nan_to_num(self.data.values) if self.data.gaps.any() else self.data.values

    @cached_property
    def squares(self) -> Floats:
        return self.filled**2

    @cached_property
    def seen(self) -> Floats | None:
        """n × p, 1 where there is a value and 0 in a gap; None without gaps."""
        return (~self.data.gaps).astype(float) if self.data.gaps.any() else None

    @cached_property
    def covariance(self) -> Floats:
        """Of all rows, with wild values pulled in, for making starts."""
        tamed = np.clip(self.filled, -10, 10)
        tamed -= tamed.mean(axis=0)
        return tamed.T @ tamed / self.n_rows + self.floor * np.eye(self.n_columns)

    @cached_property
    def shares(self) -> Floats:
        """n, one over the number of identical rows, so that copies count once as support."""
        keys = np.zeros(self.n_rows, np.uint64)
        for column in self.data.values.T:
            keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
            keys += column.view(np.uint64)
        _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return 1 / counts[inverse]

    @cached_property
    def rows(self) -> Rows:
        data, p = self.data, self.n_columns
        # 0 where measured, ±1 for a limit, and 2 in a gap.
        states = 2 * data.gaps.astype(np.int8) + (0 if data.limits is None else data.limits)
        order = np.lexsort(states.T) if states.any() else slice(None)
        states = states[order]
        firsts = np.flatnonzero(np.r_[True, (states[1:] != states[:-1]).any(axis=1)])
        seen, limits = states[firsts] == 0, states[firsts] * (abs(states[firsts]) == 1)
        noise = data.values[:0] if data.errors is None else data.errors[order] ** 2
        shared = data.shared_noise
        weights = np.empty(0) if data.weights is None else np.array(data.weights[order], float)
        ends = np.full((2, p), np.inf) if data.selection is None else data.selection
        cut = cut_columns(ends)
        return Rows(
            np.nan_to_num(np.array(self.data.values[order].T, order="C"), copy=False),
            np.nan_to_num(np.array(noise.T, order="C"), copy=False),
            self.shares[order] / (weights if len(weights) else 1),
            seen,
            np.r_[firsts, self.n_rows],
            seen @ -np.log(self.box[1] - self.box[0]),
            np.empty((0, p, p)) if shared is None else np.array(shared[order], order="C"),
            limits.astype(float, order="C"),
            np.argsort(abs(states[firsts]), axis=1, kind="stable"),
            limits.any(axis=1),
            weights,
            float(data.size),
            cut,
            np.array(ends, float, order="C"),
            *quadrature(len(cut)),
        )

    def collapsed(self, weights: Floats, means: Floats, variances: Floats) -> Bools:
        """Which groups sit on a value that many rows share. The last axis of `means` is columns.

        Such a group is too narrow to reach the next value, and the tied rows would fill half of it.
        """
        found = np.zeros(weights.shape, dtype=bool)
        deviations = np.sqrt(variances)
        narrowest = deviations.reshape(-1, self.n_columns).min(axis=0, initial=np.inf).tolist()
        for j, (tied, counts, gaps) in self._ties.items():
            if narrowest[j] > self._longest_reach[j]:
                continue
            mean, deviation, reach = means[..., j], deviations[..., j], self._reach(gaps)
            nearest = np.searchsorted((tied[1:] + tied[:-1]) / 2, mean)
            found |= (
                (deviation <= reach[nearest])
                & (abs(mean - tied[nearest]) <= deviation)
                & (counts[nearest] >= weights * self.data.size / 2)
            )
        return found

    def _reach(self, gaps: Floats) -> Floats:
        return np.maximum(gaps / 4, np.sqrt(1.5 * self.floor))

    @cached_property
    def _longest_reach(self) -> dict[int, float]:
        return {j: float(self._reach(gaps).max()) for j, (*_, gaps) in self._ties.items()}

    def too_thin(self, covariances: Floats) -> Bools:
        """Which groups (… × p × p) are far thinner in some direction than the values' rounding.

        Such a group lies along the lattice of rounded values, as on rows with equal x − y.
        """
        if self._rounding.max() / 4 < self.floor:
            return np.zeros(covariances.shape[:-2], dtype=bool)
        spare = np.nan_to_num(covariances, posinf=0, neginf=0) - np.diag(self._rounding / 4)
        return np.linalg.eigvalsh(spare)[..., 0] < 0

    @cached_property
    def _rounding(self) -> Floats:
        """p, the variance of rounding to each column's step. Only ties show a step."""
        variances = np.zeros(self.n_columns)
        for j, (_, counts, gaps) in self._ties.items():
            if counts.sum() > self.data.size / 10:
                variances[j] = np.median(gaps) ** 2 / 12
        return variances

    @cached_property
    def _ties(self) -> dict[int, tuple[Floats, Floats, Floats]]:
        """For columns with ties: the tied values, their counts, and the gap to the next value."""
        ties, measured, weights = {}, self.data.measured, self.data.weights
        for j, column in enumerate(self.data.values.T):
            values = column[measured[:, j]]
            distinct, counts = np.unique(values, return_counts=True)
            if weights is not None:
                counts = np.bincount(np.searchsorted(distinct, values), weights[measured[:, j]])
            tied = counts >= LEAST_ROWS
            if tied.any() and len(distinct) > 1:
                steps = np.diff(distinct)
                gaps = np.minimum(np.r_[steps, np.inf], np.r_[np.inf, steps])
                ties[j] = distinct[tied], counts[tied].astype(float), gaps[tied]
        return ties


def _centre_and_scale(column: Floats, weights: Floats | None) -> tuple[float, float]:
    """The median, and the smaller of the standard deviation and IQR / 1.349."""
    known = ~np.isnan(column)
    column = column[known]
    if weights is None:
        low, median, high = np.percentile(column, [25, 50, 75])
        deviation = column.std(ddof=1) if len(column) > 1 else 0.0
    else:
        low, median, high, deviation = _as_if_repeated(column, weights[known])
    return median, min(deviation, (high - low) / 1.349) or deviation or 1.0


def _as_if_repeated(column: Floats, weights: Floats) -> Floats:
    """The quartiles and the standard deviation of values that each stand `weights` times."""
    order, size = np.argsort(column), weights.sum()
    steps, between = np.divmod(max(size - 1, 0) * np.array([0.25, 0.5, 0.75]), 1)
    places = np.searchsorted(np.cumsum(weights[order]), [steps, steps + 1], side="right")
    below, above = column[order[np.minimum(places, len(order) - 1)]]
    variance = weights @ (column - weights @ column / size) ** 2 / max(size - 1, 1)
    return np.r_[below + between * (above - below), np.sqrt(variance)]
