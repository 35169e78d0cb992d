"""The M-step for groups with one Λ and a Ψ each. No profile is closed here, so it alternates.

With Ψ held, Λ takes a step of EM on the factors, expanded by their covariance (Liu, Rubin and Wu
1998). With Λ held, each uniqueness in turn goes to its exact optimum. Neither can lower ℓ.
"""

from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import (
    Lanes,
    anywhere,
    maximum,
    spread,
    sqrt,
    take,
    view,
    where,
)
from mixfad.engine.kernels.algebra import sweep_first
from mixfad.engine.kernels.layout import Groups
from mixfad.engine.kernels.maximise import AXES, PSI, THETA, Scratch

LEAST_LENGTH = 1e-8
"""A factor whose loadings were all 0 would stay so."""


class Common(NamedTuple):
    tried: Lanes
    """Λᵀ, with p rows of which the first q are not 0."""
    kept: Lanes
    """Λᵀ of the best model so far."""
    normal: Lanes
    """p + 1 bordered matrices: each column's normal equations, and then the factors' covariance."""
    regression: Lanes
    """ΛᵀΣ⁻¹, and its product with S."""


@kernel
def common(heap: Floats, p: int) -> Common:
    return Common(
        take(heap, (p, p)),
        take(heap, (p, p)),
        take(heap, (p + 1, p + 1, p + 1)),
        take(heap, (2, p, p)),
    )


@kernel
def begin(profile: Lanes, q: Lanes, state: Common) -> None:
    """Λ from an evaluated profile of the pooled groups, with its factors in falling order."""
    p = profile.shape[1]
    for m in range(p):
        theta, rank = profile[THETA, m], spread(0.0)
        for i in range(p):
            ahead = profile[THETA, i] >= theta if i < m else profile[THETA, i] > theta
            rank += where(ahead, 1.0, 0.0)
        length = where(rank < q, sqrt(maximum(theta - 1.0, LEAST_LENGTH)), 0.0)
        for place in range(p):
            for i in range(p):
                loading = sqrt(profile[PSI, i]) * profile[AXES + m, i] * length
                state.kept[place, i] += where(abs(rank - place) < 0.5, loading, 0.0)


@kernel
def settle(state: Common, taken: Lanes) -> None:
    for m in range(len(state.kept)):
        for i in range(len(state.kept)):
            state.kept[m, i] = where(taken, state.tried[m, i], state.kept[m, i])


@kernel
def maximise_shared_loadings(model: Groups, floor: float, state: Common, work: Scratch) -> None:
    """In place: the model's covariances are the groups' S on entry, and their Σ on return."""
    n_groups, p = model.means.shape
    q = 0
    while anywhere(model.factors[0] > q):
        q += 1
    for i in range(p + 1):
        for a in range(q + 1):
            for b in range(q + 1):
                state.normal[i, a, b] = 0.0
    for k in range(n_groups):
        _invert(state.kept, q, model.uniquenesses[k], work)
        _add_equations(model, k, q, state, work.matrix)
    solve_loadings(state.normal, q, state.tried, work.system, work.vectors[0])
    for k in range(n_groups):
        psi, scatter = model.uniquenesses[k], model.covariances[k]
        _invert(state.tried, q, psi, work)
        _best_uniquenesses(psi, scatter, floor, work)
        write_factor_covariance(state.tried, q, psi, scatter)


@kernel
def write_factor_covariance(loadings: Lanes, q: int, psi: Lanes, out: Lanes) -> None:
    for i in range(len(psi)):
        for j in range(i + 1):
            total = psi[i] * (1.0 if i == j else 0.0)
            for m in range(q):
                total += loadings[m, i] * loadings[m, j]
            out[i, j] = out[j, i] = total


@kernel
def _invert(loadings: Lanes, q: int, psi: Lanes, work: Scratch) -> None:
    """Σ⁻¹, into `work.matrix`."""
    write_factor_covariance(loadings, q, psi, work.matrix)
    sweep_first(work.matrix, len(psi), work.vectors[0])
    for i in range(len(psi)):
        for j in range(i + 1):
            work.matrix[i, j] = work.matrix[j, i] = -work.matrix[i, j]


@kernel
def _add_equations(model: Groups, k: int, q: int, state: Common, precision: Lanes) -> None:
    """With β = ΛᵀΣ⁻¹, the factors z have E[z xᵀ] = βS and E[z zᵀ] = I − βΛ + βSβᵀ."""
    p, weight = len(precision), model.weights[k]
    beta, cross = state.regression[0], state.regression[1]
    for a in range(q):
        for i in range(p):
            total = 0.0
            for j in range(p):
                total += state.kept[a, j] * precision[i, j]
            beta[a, i] = total
        for i in range(p):
            total = 0.0
            for j in range(p):
                total += beta[a, j] * model.covariances[k, i, j]
            cross[a, i] = total
            state.normal[i, q, a] += weight * total / model.uniquenesses[k, i]
        for b in range(a + 1):
            second = 1.0 if a == b else 0.0
            for j in range(p):
                second += (cross[a, j] - state.kept[a, j]) * beta[b, j]
            state.normal[p, a, b] += weight * second
            for i in range(p):
                state.normal[i, a, b] += weight * second / model.uniquenesses[k, i]
    state.normal[p, q, q] += weight


@kernel
def solve_loadings(normal: Lanes, q: int, loadings: Lanes, spare: Lanes, column: Lanes) -> None:
    """Each column's loadings, times the Cholesky root of the factors' covariance.

    The plain solutions take the place of the right-hand sides.
    """
    p = len(normal) - 1
    root, system = normal[p], view(spare, (q + 1, q + 1))
    for a in range(q):
        for b in range(a + 1):
            total = root[a, b] / root[q, q]
            for m in range(b):
                total -= root[a, m] * root[b, m]
            root[a, b] = sqrt(total) if a == b else total / root[b, b]
    for i in range(p):
        for a in range(q + 1):
            for b in range(a + 1):
                system[a, b] = normal[i, a, b]
        sweep_first(system, q, column)
        for b in range(q):
            total = 0.0
            for a in range(b, q):
                total += system[q, a] * root[a, b]
            loadings[b, i], normal[i, q, b] = total, system[q, b]


@kernel
def _best_uniquenesses(psi: Lanes, scatter: Lanes, floor: float, work: Scratch) -> None:
    """With w the ith column of Σ⁻¹, the best change in ψ_i is (wᵀSw − w_i) / w_i²."""
    p, precision, w = len(psi), work.matrix, work.vectors[1]
    for i in range(p):
        weighed = 0.0
        for a in range(p):
            w[a] = precision[i, a]
            row = 0.5 * scatter[a, a] * w[a]
            for b in range(a):
                row += scatter[a, b] * w[b]
            weighed += 2.0 * row * w[a]
        best = maximum(psi[i] + (weighed - w[i]) / (w[i] * w[i]), floor)
        change, psi[i] = best - psi[i], best
        shrink = change / (1.0 + change * w[i])
        for a in range(i + 1, p):
            for b in range(p):
                precision[a, b] -= shrink * w[a] * w[b]
