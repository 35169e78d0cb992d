"""A fitted mixture and its densities, by the direct formulas. Nothing here is compiled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp

from mixfad.arrays import Bools, Floats, Ints

Factors = int | Literal["full"] | tuple[int, ...]
"""One q for all groups, unrestricted covariances, or a q for each group."""

WIDE = 60
"""Past this many columns no p × p matrix is formed."""

_BLOCK_CELLS = 2**20


def largest_factor_count(n_rows: int, n_columns: int) -> int:
    """The largest q with q < min(n, p) and (p − q)² > p + q; 0 is always allowed."""
    p = n_columns
    return max((q for q in range(min(n_rows, p)) if (p - q) ** 2 > p + q), default=0)


def count_parameters(n_groups: int, factors: Factors, n_columns: int, student: bool) -> int:
    """ν, the free parameters."""
    p = n_columns
    if factors == "full":
        spread = n_groups * p * (p + 1) // 2
    else:
        counts = factors if isinstance(factors, tuple) else (factors,) * n_groups
        spread = sum(p + p * q - q * (q - 1) // 2 for q in counts)
    return n_groups - 1 + n_groups * (p + student) + spread


@dataclass(frozen=True, eq=False)
class Mixture:
    """K groups in p columns, with Σ_k = Λ_k Λ_kᵀ + Ψ_k or else an unrestricted Σ_k.

    Methods take `values` (n × p, NaN where missing) and optional `errors` (n × p, 1σ).
    """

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

    @property
    def n_groups(self) -> int:
        return len(self.weights)

    @property
    def n_columns(self) -> int:
        return self.means.shape[1]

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
        """These groups in this order, with their weights unchanged."""
        return replace(self, **{name: array[groups] for name, array in self.arrays().items()})

    def rescaled(self, scale: Floats, shift: Floats) -> Self:
        """The mixture of x · scale + shift."""
        moved = replace(self, means=self.means * scale + shift)
        if self.unrestricted is not None:
            return replace(moved, unrestricted=self.unrestricted * np.outer(scale, scale))
        loadings, uniquenesses = self.factor_form()
        return replace(
            moved, loadings=loadings * scale[:, None], uniquenesses=uniquenesses * scale**2
        )

    def log_joint(self, values: Floats, errors: Floats | None = None) -> Floats:
        """n × K, log η_k + log density of each row's observed columns."""
        distances, log_dets = self._distances(values, errors)
        observed = (~np.isnan(values)).sum(axis=1)[:, None]
        if self.dof is None:
            density = -0.5 * (observed * np.log(2 * np.pi) + distances)
        else:
            half = (self.dof + observed) / 2
            density = gammaln(half) - gammaln(self.dof / 2) - half * np.log1p(distances / self.dof)
            density -= observed / 2 * np.log(self.dof * np.pi)
        return np.log(self.weights) + density - 0.5 * log_dets

    def log_density(self, values: Floats, errors: Floats | None = None) -> Floats:
        return logsumexp(self.log_joint(values, errors), axis=1)

    def responsibilities(self, values: Floats, errors: Floats | None = None) -> Floats:
        """n × K, each row's probability of belonging to each group."""
        joint = self.log_joint(values, errors)
        shares = np.exp(joint - joint.max(axis=1, keepdims=True))
        return shares / shares.sum(axis=1, keepdims=True)

    def distances(self, values: Floats, errors: Floats | None = None) -> Floats:
        """n × K squared Mahalanobis distances, over each row's observed columns."""
        return self._distances(values, errors)[0]

    def impute(self, values: Floats, errors: Floats | None = None) -> Floats:
        """`values` with each gap filled by its mean given the rest of the row."""
        filled = values.copy()
        gappy = np.flatnonzero(np.isnan(values).any(axis=1))
        for block in _blocks(len(gappy), self.n_columns**2):
            rows = gappy[block]
            x, sigma = values[rows], None if errors is None else errors[rows]
            expected = np.zeros_like(x)
            for k, share in enumerate(self.responsibilities(x, sigma).T):
                covariance = _row_covariances(self.covariances[k], np.isnan(x), sigma)
                residual = np.nan_to_num(x - self.means[k])
                solved = np.linalg.solve(covariance, residual[:, :, None])[:, :, 0]
                expected += share[:, None] * (self.means[k] + solved @ self.covariances[k])
            filled[rows] = np.where(np.isnan(x), expected, x)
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

    def _distances(self, values: Floats, errors: Floats | None) -> tuple[Floats, Floats]:
        """Squared distances and log det Σ, each n × K."""
        distances, log_dets = np.empty((2, len(values), self.n_groups))
        uneven = errors is not None or bool(np.isnan(values).any())
        for rows in _blocks(len(values), self.n_columns ** (2 if uneven else 1)):
            sigma = None if errors is None else errors[rows]
            for k in range(self.n_groups):
                residual = values[rows] - self.means[k]
                if uneven:
                    result = _uneven_distances(residual, self.covariances[k], sigma)
                elif self.unrestricted is not None:
                    result = _dense_distances(residual, self.unrestricted[k])
                else:
                    result = _factor_distances(residual, *(a[k] for a in self.factor_form()))
                distances[rows, k], log_dets[rows, k] = result
        return distances, log_dets


@dataclass(frozen=True, eq=False)
class Cell:
    """The best fit found for one K and q."""

    groups: int
    factors: Factors
    n_parameters: int
    mixture: Mixture | None = None
    """None where the data are too few for this cell, which is then not fitted."""
    loglik: float | None = None
    bic: float | None = None
    converged: bool = False
    degenerate: bool = False
    """Such a cell cannot win. `note` says why."""
    note: str = ""
    hits: int = 0
    """Starts, fresh or from other cells, that ended at this fit; 0 where none were counted."""
    iterations: int = 0
    heywood: Bools | None = None
    """K × p: the uniquenesses at the floor."""

    @property
    def key(self) -> str:
        """Names the cell in a URL or a file name: "5-4", "5-full" or "3-1.2.4"."""
        counts = self.factors if isinstance(self.factors, tuple) else (self.factors,)
        return f"{self.groups}-{'.'.join(map(str, counts))}"

    def summary(self) -> dict[str, Any]:
        """The cell's line in result.json."""
        names = [field.name for field in fields(self) if field.name not in ("mixture", "heywood")]
        return {name: getattr(self, name) for name in names}


def _blocks(n_rows: int, cells_per_row: int) -> Iterator[slice]:
    step = max(1, _BLOCK_CELLS // cells_per_row)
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


def _uneven_distances(
    residual: Floats, covariance: Floats, errors: Floats | None
) -> tuple[Floats, Any]:
    roots = np.linalg.cholesky(_row_covariances(covariance, np.isnan(residual), errors))
    white = np.nan_to_num(residual)
    for j in range(len(covariance)):
        white[:, j] -= np.einsum("ij,ij->i", roots[:, j, :j], white[:, :j])
        white[:, j] /= roots[:, j, j]
    return (white**2).sum(axis=1), 2 * np.log(np.einsum("ijj->ij", roots)).sum(axis=1)


def _row_covariances(covariance: Floats, missing: Bools, errors: Floats | None) -> Floats:
    """n × p × p, Σ + diag(σ²). A missing column becomes a lone unit variance, adding nothing."""
    seen = ~missing
    matrices = covariance * (seen[:, :, None] & seen[:, None, :])
    diagonal = np.arange(len(covariance))
    matrices[:, diagonal, diagonal] += np.where(missing, 1.0, 0.0 if errors is None else errors**2)
    return matrices
