"""Groups that lie in one space of common factors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mixfad.arrays import Floats
from mixfad.model.mixture import Mixture


@dataclass(frozen=True, eq=False)
class CommonSpace:
    """x = μ + A u + e. The q factors u are a mixture of K Gaussians, and e has variances Ψ."""

    centre: Floats
    """p, μ"""
    loadings: Floats
    """p × q, A"""
    uniquenesses: Floats
    """p"""
    weights: Floats
    """K"""
    means: Floats
    """K × q"""
    roots: Floats
    """K × q × q. The factors of group k have covariance roots[k] · roots[k]ᵀ."""

    @property
    def n_factors(self) -> int:
        return self.loadings.shape[1]

    @classmethod
    def of(cls, mixture: Mixture, q: int) -> Self:
        """The inverse of `mixture`. Any other is projected on the q directions it spans most."""
        loadings, psi = mixture.factor_form()
        centre, psi = mixture.weights @ mixture.means, mixture.weights @ psi
        parts = np.concatenate([(mixture.means - centre)[:, :, None], loadings], axis=2)
        parts = parts / np.sqrt(psi)[:, None]
        axes = np.linalg.svd(np.hstack(list(parts)), full_matrices=False)[0][:, :q]
        inside = axes.T @ parts
        lengths, turns = np.linalg.eigh(inside[:, :, 1:] @ inside[:, :, 1:].transpose(0, 2, 1))
        roots = turns * np.sqrt(np.maximum(lengths, 1e-8))[:, None]
        return cls(
            centre, axes * np.sqrt(psi)[:, None], psi, mixture.weights, inside[:, :, 0], roots
        )

    def mixture(self) -> Mixture:
        psi = np.tile(self.uniquenesses, (len(self.weights), 1))
        means = self.centre + self.means @ self.loadings.T
        loadings = self.loadings @ self.roots
        # As for every model, Λᵀ Ψ⁻¹ Λ is diagonal and decreasing.
        turn = np.linalg.eigh(loadings.transpose(0, 2, 1) @ (loadings / psi[:, :, None]))[1]
        return Mixture(self.weights, means, loadings @ turn[:, :, ::-1], psi)
