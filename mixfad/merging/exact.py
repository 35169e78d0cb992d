"""Exact overlaps between Gaussian groups."""

import numpy as np
from numpy.typing import ArrayLike

from mixfad.arrays import Floats
from mixfad.errors import InputError
from mixfad.merging.quadratic import chance_positive
from mixfad.model.mixture import Mixture

SAME = 1e-6
"""Two groups coincide when the log of their densities' ratio varies by less than this."""


def overlap(weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> Floats:
    """The K × K pairwise overlaps of a Gaussian mixture, with a unit diagonal.

    A pair's overlap is the chance that a draw from one is more probable under the other, summed
    over both directions. The arguments are K, K × p and K × p × p.
    """
    return exact_overlaps(gaussian_mixture(weights, means, covariances))


def gaussian_mixture(weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> Mixture:
    """Check parameters that a user gave."""
    try:
        eta, mu, sigma = (np.asarray(x, dtype=float) for x in (weights, means, covariances))
    except ValueError as error:
        raise InputError(f"Weights, means and covariances must be arrays: {error}") from None
    square = mu.shape + mu.shape[1:]
    if mu.ndim != 2 or not mu.size or eta.shape != mu.shape[:1] or sigma.shape != square:
        raise InputError(
            "Weights, means and covariances must be K, K × p and K × p × p, "
            f"not {eta.shape}, {mu.shape} and {sigma.shape}."
        )
    if not all(np.isfinite(x).all() for x in (eta, mu, sigma)) or (eta <= 0).any():
        raise InputError("Weights must be above 0, and every parameter must be finite.")
    for number, matrix in enumerate(sigma, 1):
        if not _is_covariance(matrix):
            raise InputError(f"Covariance {number} is not symmetric and positive definite.")
    return Mixture(eta / eta.sum(), mu, unrestricted=sigma)


def exact_overlaps(mixture: Mixture) -> Floats:
    chances = misclassification(mixture)
    return chances + chances.T + np.eye(mixture.n_groups)


def misclassification(mixture: Mixture) -> Floats:
    """K × K, ω(b|a) in row a and column b."""
    source, rival = np.nonzero(~np.eye(mixture.n_groups, dtype=bool))
    roots = np.linalg.cholesky(mixture.covariances)
    # With x = μ_a + L_a V z, the squared distance to b is Σ (stretch_j z_j + shift_j)².
    axes, stretch, _ = np.linalg.svd(np.linalg.solve(roots[rival], roots[source]))
    apart = np.linalg.solve(roots[rival], (mixture.means[source] - mixture.means[rival])[..., None])
    shift = (axes * apart).sum(axis=1)
    odds = np.log(mixture.weights[rival] / mixture.weights[source])
    # 2 log(η_b φ_b / η_a φ_a) = Σ (a z² + b z) + c
    a, b = 1 - stretch**2, -2 * stretch * shift
    c = 2 * odds + (2 * np.log(stretch) - shift**2).sum(axis=1)

    differ = np.hypot(a, b).max(axis=1) > SAME
    chances = np.zeros((mixture.n_groups,) * 2)
    chances[source, rival] = np.heaviside(odds, 0.5)
    chances[source[differ], rival[differ]] = chance_positive(a[differ], b[differ], c[differ])
    return chances


def _is_covariance(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    deviations = np.sqrt(np.diag(matrix))
    return bool((np.abs(matrix - matrix.T) <= 1e-5 * np.outer(deviations, deviations)).all())
