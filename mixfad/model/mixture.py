"""A fitted mixture and its densities, by the direct formulas. Nothing here is compiled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp

from mixfad.arrays import Floats, Ints
from mixfad.model.censoring import given_rows
from mixfad.model.observations import Observations
from mixfad.model.selection import mass_inside

WIDE = 60
"""Past this many columns no p × p matrix is formed."""

_BLOCK_VALUES = 2**20


@dataclass(frozen=True, eq=False)
class Mixture:
    """K groups in p columns, with Σ_k = Λ_k Λ_kᵀ + Ψ_k or else an unrestricted Σ_k."""

    weights: Floats
    """K"""
    means: Floats
    """K × p"""
    loadings: Floats | None = None
    """K × p × q. A group with fewer factors than the others has columns of zeros."""
    uniquenesses: Floats | None = None
    """K × p"""
    unrestricted: Floats | None = None
    """K × p × p, for `full`, in place of loadings and uniquenesses."""
    dof: Floats | None = None
    """K degrees of freedom, for Student-t groups. Σ_k is then the scale matrix."""
    box: Floats | None = None
    """2 × p, the ends of a flat background, which has the weight that the groups leave."""

    @property
    def n_groups(self) -> int:
        return len(self.weights)

    @property
    def n_columns(self) -> int:
        return self.means.shape[1]

    @property
    def background_weight(self) -> float:
        return 0.0 if self.box is None else max(1 - float(self.weights.sum()), 1e-300)

    @cached_property
    def covariances(self) -> Floats:
        """K × p × p. Do not ask for it on wide data."""
        if self.unrestricted is not None:
            return self.unrestricted
        loadings, uniquenesses = self.factor_form()
        diagonal = uniquenesses[:, :, None] * np.eye(self.n_columns)
        return loadings @ loadings.transpose(0, 2, 1) + diagonal

    @cached_property
    def variances(self) -> Floats:
        """K × p, the diagonals of Σ_k."""
        if self.unrestricted is not None:
            return np.einsum("kii->ki", self.unrestricted)
        loadings, uniquenesses = self.factor_form()
        return (loadings**2).sum(axis=2) + uniquenesses

    def factor_form(self) -> tuple[Floats, Floats]:
        if self.loadings is None or self.uniquenesses is None:
            raise ValueError("A mixture with unrestricted covariances has no loadings.")
        return self.loadings, self.uniquenesses

    def arrays(self) -> dict[str, Floats]:
        """What `Mixture(**arrays)` needs."""
        named = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: array for name, array in named.items() if array is not None}

    def take(self, groups: Sequence[int] | Ints) -> Self:
        """These groups in this order, with their weights. Only all of them keep a background."""
        parts = {name: array[groups] for name, array in self.arrays().items() if name != "box"}
        return replace(self, **parts, box=self.box if len(groups) >= self.n_groups else None)

    def with_columns(self, columns: Ints) -> Self:
        own = self.arrays()
        parts = {name: x[:, columns] for name, x in own.items() if x.ndim > 1}
        if self.unrestricted is not None:
            parts["unrestricted"] = parts["unrestricted"][:, :, columns]
        return replace(self, **{name: np.ascontiguousarray(x) for name, x in parts.items()})

    def rescaled(self, scale: Floats, shift: Floats) -> Self:
        """The mixture of x · scale + shift."""
        box = None if self.box is None else self.box * scale + shift
        moved = replace(self, means=self.means * scale + shift, box=box)
        if self.unrestricted is not None:
            return replace(moved, unrestricted=self.unrestricted * np.outer(scale, scale))
        loadings, uniquenesses = self.factor_form()
        return replace(
            moved, loadings=loadings * scale[:, None], uniquenesses=uniquenesses * scale**2
        )

    def log_joint(self, data: Observations) -> Floats:
        """n × K, log η_k + log density of each row's observed columns.

        A limit gives the probability of lying beyond it. A selection divides by the mass inside it.
        """
        distances, log_dets = self._distances(data)
        observed = data.measured.sum(axis=1)[:, None]
        if self.dof is None:
            density = -0.5 * (observed * np.log(2 * np.pi) + distances)
        else:
            half = (self.dof + observed) / 2
            density = gammaln(half) - gammaln(self.dof / 2) - half * np.log1p(distances / self.dof)
            density -= observed / 2 * np.log(self.dof * np.pi)
        for rows in self._censored_blocks(data):
            for k, group in enumerate(zip(self.means, self.covariances, strict=True)):
                density[rows, k] += given_rows(*group, data[rows]).log_probability
        if data.selection is not None:
            density -= np.log(self.weights @ self.shares_seen(data.selection))
        return np.log(self.weights) + density - 0.5 * log_dets

    def shares_seen(self, selection: Floats) -> Floats:
        """K, the part of each group that lies inside a selection's box."""
        groups = zip(self.means, self.covariances, strict=True)
        return np.array([mass_inside(*group, selection) for group in groups])

    def log_background(self, data: Observations) -> Floats:
        """n, log η + log density of the background. It goes on beyond its box, for new rows."""
        if self.box is None:
            return np.full(len(data), -np.inf)
        return np.log(self.background_weight) - ~data.gaps @ np.log(self.box[1] - self.box[0])

    def log_density(self, data: Observations) -> Floats:
        return np.logaddexp(logsumexp(self.log_joint(data), axis=1), self.log_background(data))

    def background_probabilities(self, data: Observations) -> Floats:
        if self.box is None:
            return np.zeros(len(data))
        return np.exp(self.log_background(data) - self.log_density(data))

    def responsibilities(self, data: Observations) -> Floats:
        """n × K, each row's probability of belonging to each group, if it belongs to any."""
        joint = self.log_joint(data)
        shares = np.exp(joint - joint.max(axis=1, keepdims=True))
        return shares / shares.sum(axis=1, keepdims=True)

    def distances(self, data: Observations) -> Floats:
        """n × K squared Mahalanobis distances, over each row's measured columns."""
        return self._distances(data)[0]

    def impute(self, data: Observations) -> Floats:
        """The values, with each gap and limit replaced by its mean given all that the row says."""
        filled = data.values.copy()
        for rows in self._censored_blocks(data):
            part = data[rows]
            groups = zip(self.means, self.covariances, strict=True)
            means = [given_rows(*group, part).means for group in groups]
            expected = np.einsum("ik,kij->ij", self.responsibilities(part), means)
            filled[rows] = np.where(part.measured, part.values, expected)
        gappy = np.flatnonzero(np.isnan(filled).any(axis=1))
        by_factors = self._by_factors(data)
        for block in _blocks(len(gappy), self.n_columns ** (1 if by_factors else 2)):
            part = data[gappy[block]]
            expected = np.zeros_like(part.values)
            for k, share in enumerate(self.responsibilities(part).T):
                residual = np.nan_to_num(part.values - self.means[k])
                if by_factors:
                    loadings, psi = (a[k] for a in self.factor_form())
                    shift = _given_factors(residual, loadings, psi, part)[0] @ loadings.T
                else:
                    covariance = _row_covariances(self.covariances[k], part)
                    solved = np.linalg.solve(covariance, residual[:, :, None])[:, :, 0]
                    shift = solved @ self.covariances[k]
                expected += share[:, None] * (self.means[k] + shift)
            filled[gappy[block]] = np.where(part.gaps, expected, part.values)
        return filled

    def sample_group(self, k: int, count: int, rng: np.random.Generator) -> Floats:
        draws = rng.standard_normal((count, self.n_columns))
        if self.unrestricted is not None:
            draws = draws @ np.linalg.cholesky(self.unrestricted[k]).T
        else:
            loadings, uniquenesses = self.factor_form()
            draws *= np.sqrt(uniquenesses[k])
            draws += rng.standard_normal((count, loadings.shape[2])) @ loadings[k].T
        if self.dof is not None:
            draws *= np.sqrt(self.dof[k] / rng.chisquare(self.dof[k], (count, 1)))
        return draws + self.means[k]

    def _censored_blocks(self, data: Observations) -> list[Ints]:
        if data.limits is None:
            return []
        rows = np.flatnonzero(data.limits.any(axis=1))
        return [rows[block] for block in _blocks(len(rows), self.n_columns**2)]

    def _by_factors(self, data: Observations) -> bool:
        """Whether rows with gaps go through Woodbury's identity, with no p × p matrix."""
        return self.n_columns > WIDE and self.loadings is not None and data.correlations is None

    def _distances(self, data: Observations) -> tuple[Floats, Floats]:
        """Squared distances and log det Σ, each n × K."""
        distances, log_dets = np.empty((2, len(data), self.n_groups))
        uneven = data.errors is not None or not data.measured.all()
        dense = uneven and not self._by_factors(data)
        for rows in _blocks(len(data), self.n_columns ** (2 if dense else 1)):
            part = data[rows]
            for k in range(self.n_groups):
                residual = part.values - self.means[k]
                if dense:
                    result = _uneven_distances(residual, self.covariances[k], part)
                elif uneven:
                    loadings, psi = (a[k] for a in self.factor_form())
                    result = _given_factors(residual, loadings, psi, part)[1:]
                elif self.unrestricted is not None:
                    result = _dense_distances(residual, self.unrestricted[k])
                else:
                    result = _factor_distances(residual, *(a[k] for a in self.factor_form()))
                distances[rows, k], log_dets[rows, k] = result
        return distances, log_dets


def _blocks(n_rows: int, values_per_row: int) -> Iterator[slice]:
    step = max(1, _BLOCK_VALUES // values_per_row)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def _dense_distances(residual: Floats, covariance: Floats) -> tuple[Floats, Any]:
    root = np.linalg.cholesky(covariance)
    white = residual @ solve_triangular(root, np.eye(len(root)), lower=True).T
    return np.einsum("ij,ij->i", white, white), 2 * np.log(np.diag(root)).sum()


def _factor_distances(residual: Floats, loadings: Floats, psi: Floats) -> tuple[Floats, Any]:
    # Woodbury, through the SVD of Ψ^(−½) Λ, as sums of squares so that no digits cancel.
    axes, lengths, _ = np.linalg.svd(loadings / np.sqrt(psi)[:, None], full_matrices=False)
    white = residual / np.sqrt(psi)
    along = white @ axes
    white -= along @ axes.T
    distances = np.einsum("ij,ij->i", white, white) + along**2 @ (1 / (1 + lengths**2))
    return distances, np.log(psi).sum() + np.log1p(lengths**2).sum()


def _given_factors(
    residual: Floats, loadings: Floats, psi: Floats, data: Observations
) -> tuple[Floats, Floats, Floats]:
    """Each row's expected factors, squared distance and log det Σ, over its measured columns."""
    seen, (p, q) = data.measured, loadings.shape
    residual, variances = np.where(seen, residual, 0.0), np.where(seen, psi + data.noise, 1.0)
    precisions = seen / variances
    products = (loadings[:, :, None] * loadings[:, None]).reshape(p, q * q)
    inner = np.eye(q) + (precisions @ products).reshape(len(seen), q, q)
    factors = np.linalg.solve(inner, ((residual * precisions) @ loadings)[:, :, None])[:, :, 0]
    residual -= factors @ loadings.T
    distances = np.einsum("ij,ij->i", residual * precisions, residual) + (factors**2).sum(axis=1)
    return factors, distances, np.log(variances).sum(axis=1) + np.linalg.slogdet(inner)[1]


def _uneven_distances(
    residual: Floats, covariance: Floats, data: Observations
) -> tuple[Floats, Any]:
    roots = np.linalg.cholesky(_row_covariances(covariance, data))
    white = np.where(data.measured, residual, 0.0)
    for j in range(len(covariance)):
        white[:, j] -= np.einsum("ij,ij->i", roots[:, j, :j], white[:, :j])
        white[:, j] /= roots[:, j, j]
    return (white**2).sum(axis=1), 2 * np.log(np.einsum("ijj->ij", roots)).sum(axis=1)


def _row_covariances(covariance: Floats, data: Observations) -> Floats:
    """n × p × p, Σ + C_i. An unmeasured column becomes a lone unit variance, adding nothing."""
    seen = data.measured
    if (shared := data.shared_noise) is not None:
        covariance = covariance + shared
    matrices = covariance * (seen[:, :, None] & seen[:, None, :])
    diagonal = np.arange(seen.shape[1])
    matrices[:, diagonal, diagonal] += np.where(seen, data.noise, 1.0)
    return matrices
