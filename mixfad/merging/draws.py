"""Monte Carlo draws from each simple group, kept as every group's density at each draw."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.model.mixture import WIDE, Mixture
from mixfad.model.observations import Observations

DRAWS = 100_000
_FEWEST_DRAWS = 2_000
_BUDGET = 2e8
_BLOCK_CELLS = 2**17


def affordable_draws(mixture: Mixture, wanted: int) -> int:
    """Fewer draws once K² p is past 2000, which bounds time and memory."""
    cost = mixture.n_groups**2 * max(mixture.n_columns, 8)
    return min(wanted, max(_FEWEST_DRAWS, int(_BUDGET / cost)))


def log_ratios(mixture: Mixture, draws: int, rng: np.random.Generator) -> Floats:
    """K × K × draws: log(η_b φ_b / η_a φ_a) at each draw from a, indexed by a and then b."""
    wide = mixture.n_columns > WIDE
    joint = (plain_log_joint if wide else whitened_log_joint)(mixture, draws, rng)
    for a, from_a in enumerate(joint):
        from_a -= from_a[a].copy()
    return joint


def plain_log_joint(mixture: Mixture, draws: int, rng: np.random.Generator) -> Floats:
    """By the mixture's own formulas, in blocks, which need no p × p matrix."""
    joint = np.empty((mixture.n_groups, mixture.n_groups, draws), dtype=np.float32)
    step = max(1, 8 * _BLOCK_CELLS // mixture.n_columns)
    for a in range(mixture.n_groups):
        for start in range(0, draws, step):
            sample = mixture.sample_group(a, min(step, draws - start), rng)
            joint[a, :, start : start + step] = mixture.log_joint(Observations(sample)).T
    return joint


def whitened_log_joint(mixture: Mixture, draws: int, rng: np.random.Generator) -> Floats:
    """The same from matrix products: L_b⁻¹ (μ_a + L_a z − μ_b), for all b, is linear in [z, 1].

    Distances are sums of squares, so single precision loses no digits to cancellation. All groups
    share their z, which the standard errors allow for.
    """
    k, p = mixture.means.shape
    roots = np.linalg.cholesky(mixture.covariances)
    peaks = np.diag(mixture.log_joint(Observations(mixture.means))).astype(np.float32)[:, None]
    normal = rng.standard_normal((p, draws), dtype=np.float32)
    z = np.vstack([normal, np.ones(draws, dtype=np.float32)])
    joint = np.empty((k, k, draws), dtype=np.float32)
    # Products this small stay in cache, and BLAS starts no threads to fight a running fit.
    step = max(32, _BLOCK_CELLS // (p * (p + 1)))
    for a in range(k):
        if mixture.dof is not None:
            z[:p] = normal * np.sqrt(mixture.dof[a] / rng.chisquare(mixture.dof[a], draws))
        apart = (mixture.means[a] - mixture.means)[:, :, None]
        linear = np.concatenate([np.broadcast_to(roots[a], roots.shape), apart], axis=2)
        maps = np.linalg.solve(roots, linear).astype(np.float32)
        for start in range(0, draws, step):
            white = maps @ z[:, start : start + step]
            np.einsum("kpn,kpn->kn", white, white, out=joint[a, :, start : start + step])
        if mixture.dof is not None:
            dof = mixture.dof.astype(np.float32)[:, None]
            joint[a] = (dof + p) * np.log1p(joint[a] / dof)
        joint[a] *= -0.5
        joint[a] += peaks
    return joint
