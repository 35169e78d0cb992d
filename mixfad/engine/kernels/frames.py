"""Groups held as Λ and Ψ, with no p × p matrix, and their factors turned to be orthogonal.

In place of a covariance such a group has q + 1 rows: Λᵀ, and log ψ. Momentum acts on those.
"""

from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import TILE, Lanes, spread, sqrt, take
from mixfad.engine.kernels.algebra import diagonalise, dot
from mixfad.engine.kernels.layout import Groups
from mixfad.engine.kernels.special import log
from mixfad.engine.kernels.sums import BLOCK


class Frames(NamedTuple):
    factors: Lanes
    """K × q × (p + q): turned factors as rows, each followed by its row of the rotation."""
    grams: Lanes
    """K × q × q, the factors' products under Ψ⁻¹."""
    inverses: Lanes
    """K × p, of ψ."""
    basis: Lanes
    """K × q × (p + 1): Bᵀ, and −Bᵀμ."""
    products: Lanes
    """K × q × (p + 1), padded: BᵀS."""
    variances: Lanes
    """K × p, the diagonal of S."""
    scores: Lanes
    """K × q × block, each row's Bᵀd."""
    residuals: Lanes
    """2 × p, the dividend and divisor of the next ψ."""
    normal: Lanes
    """(p + 1) × (q + 1) × (q + 1), as for `shared_loadings`."""
    spare: Lanes
    """2 × (q + 1) × (p + 1)"""


@kernel
def frames(heap: Floats, k: int, p: int, q: int) -> Frames:
    return Frames(
        take(heap, (k, q, p + q)),
        take(heap, (k, q, q)),
        take(heap, (k, p)),
        take(heap, (k, q, p + 1)),
        take(heap, (k, q, p + TILE)),
        take(heap, (k, p)),
        take(heap, (k, q, BLOCK)),
        take(heap, (2, p)),
        take(heap, (p + 1, q + 1, q + 1)),
        take(heap, (2, q + 1, p + 1)),
    )


@kernel
def load(model: Groups, k: int, state: Frames) -> Lanes:
    """Bring group k's frame and B up to date with the model. Returns log det Σ."""
    factors, rows = state.factors[k], model.covariances[k]
    q, p, log_det = len(factors), rows.shape[1], spread(0.0)
    for j in range(p):
        state.inverses[k, j] = 1.0 / model.uniquenesses[k, j]
        log_det += rows[q, j]
    for a in range(q):
        for j in range(p):
            factors[a, j] = rows[a, j]
        for b in range(q):
            factors[a, p + b] = 1.0 if a == b else 0.0
    orthogonalise(k, state)
    for a in range(q):
        log_det += log(1.0 + state.grams[k, a, a])
        scale = 1.0 / sqrt(1.0 + state.grams[k, a, a])
        for j in range(p):
            state.basis[k, a, j] = factors[a, j] * state.inverses[k, j] * scale
    return log_det


@kernel
def orthogonalise(k: int, state: Frames) -> None:
    """Turn group k's factors until their Gram matrix is diagonal."""
    factors, weighed, p = state.factors[k], state.spare[0, 0], state.inverses.shape[1]
    for a in range(len(factors)):
        for j in range(p):
            weighed[j] = factors[a, j] * state.inverses[k, j]
        for b in range(a + 1):
            state.grams[k, a, b] = state.grams[k, b, a] = dot(weighed, factors[b], p)
    diagonalise(state.grams[k], factors, 1e-30)


@kernel
def turn_back(rows: Lanes, scales: Lanes, k: int, state: Frames, out: Lanes) -> None:
    """Scale `rows`, one for each turned factor, and undo the turn. Momentum needs steady axes."""
    factors, p = state.factors[k], state.inverses.shape[1]
    for b in range(len(factors)):
        for j in range(p):
            out[b, j] = 0.0
        for a in range(len(factors)):
            part = factors[a, p + b] * scales[a]
            for j in range(p):
                out[b, j] += part * rows[a, j]
