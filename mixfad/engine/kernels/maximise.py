"""The M-step: from a weighted covariance S to ΛΛᵀ + Ψ, with Λ profiled out.

With θ and V the eigenpairs of Ψ^(−½) S Ψ^(−½), let t_j = θ_j for the q largest that exceed 1,
and 1 for the rest. Then Σ = Ψ^½ V diag(t) Vᵀ Ψ^½, and f(Ψ) = log det Ψ + Σ (log t_j + θ_j / t_j).
Groups that share their Ψ have a profile each, and lower the weighted mean of their f.
"""

from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import (
    Lanes,
    anywhere,
    maximum,
    minimum,
    sqrt,
    take,
    where,
)
from mixfad.engine.kernels.algebra import diagonalise, sandwich, sweep_first
from mixfad.engine.kernels.special import log

LEAST_DAMPING, _MOST_DAMPING = 1e-4, 1e4
_MOST_SHRINKAGE = 0.9

# A profile is one (p + 4) × p array: these rows, and then Vᵀ.
PSI, THETA, KEPT, OBJECTIVE, AXES = range(5)


class Scratch(NamedTuple):
    matrix: Lanes
    spare: Lanes
    system: Lanes
    vectors: Lanes
    trial: Lanes
    negligible: float


@kernel
def scratch(heap: Floats, k: int, p: int, negligible: float) -> Scratch:
    square, bordered = (p, p), (p + 1, p + 1)
    return Scratch(
        take(heap, square),
        take(heap, square),
        take(heap, bordered),
        take(heap, (4, p + 1)),
        take(heap, (k, p + 4, p)),
        negligible,
    )


@kernel
def reset_axes(profile: Lanes) -> None:
    p = profile.shape[1]
    for i in range(p):
        for j in range(p):
            profile[AXES + i, j] = 1.0 if i == j else 0.0


@kernel
def _evaluate(profile: Lanes, scatter: Lanes, q: Lanes, work: Scratch) -> None:
    """Bring V, θ, t and f up to date with the profile's Ψ."""
    p = len(scatter)
    matrix, scales, axes = work.matrix, work.vectors[0], profile[AXES:]
    for i in range(p):
        scales[i] = 1.0 / sqrt(profile[PSI, i])
    for i in range(p):
        for j in range(p):
            matrix[i, j] = scatter[i, j] * scales[i] * scales[j]
    sandwich(axes, matrix, matrix, work.spare)
    diagonalise(matrix, axes, work.negligible)
    objective = 0.0
    for j in range(p):
        theta, rank = matrix[j, j], 0.0
        for i in range(p):
            rank += where(matrix[i, i] >= theta if i < j else matrix[i, i] > theta, 1.0, 0.0)
        kept = where(rank < q, maximum(theta, 1.0), 1.0)
        profile[THETA, j], profile[KEPT, j] = theta, kept
        objective += log(profile[PSI, j] * kept) + theta / kept
    profile[OBJECTIVE, 0] = objective


@kernel
def _evaluate_all(profiles: Lanes, scatters: Lanes, shares: Lanes, q: Lanes, work: Scratch) -> None:
    """The first profile's objective becomes that of them all."""
    objective = 0.0
    for g in range(len(scatters)):
        _evaluate(profiles[g], scatters[g], q, work)
        objective += shares[g] * profiles[g, OBJECTIVE, 0]
    profiles[0, OBJECTIVE, 0] = objective


@kernel
def keep_better(profiles: Lanes, rivals: Lanes) -> None:
    better = rivals[0, OBJECTIVE, 0] <= profiles[0, OBJECTIVE, 0]
    for g in range(profiles.shape[0]):
        for i in range(profiles.shape[1]):
            for j in range(profiles.shape[2]):
                profiles[g, i, j] = where(better, rivals[g, i, j], profiles[g, i, j])


@kernel
def minimise(
    profiles: Lanes,
    scatters: Lanes,
    shares: Lanes,
    q: Lanes,
    floor: float,
    damping: Lanes,
    steps: int,
    work: Scratch,
) -> Lanes:
    """Damped Newton steps from the profiles' Ψ, each kept if f falls. Returns the new damping."""
    p, trials, step = scatters.shape[1], work.trial, work.vectors[2]
    _evaluate_all(profiles, scatters, shares, q, work)
    for _ in range(steps if anywhere(q < p) else 0):
        _newton_step(profiles, shares, floor, damping, step, work)
        for g in range(len(profiles)):
            for i in range(p):
                psi = maximum(profiles[g, PSI, i] * (1.0 + step[i]), floor)
                trials[g, PSI, i] = where(q < p, psi, floor)
                for j in range(p):
                    trials[g, AXES + i, j] = profiles[g, AXES + i, j]
        _evaluate_all(trials, scatters, shares, q, work)
        # At the optimum rounding decides the comparison, and that is no reason to damp.
        sound = trials[0, OBJECTIVE, 0] <= profiles[0, OBJECTIVE, 0] + 1e-9
        keep_better(profiles, trials)
        relaxed = maximum(damping * 0.25, LEAST_DAMPING)
        damping = where(sound, relaxed, minimum(damping * 8.0 + 0.05, _MOST_DAMPING))
    return damping


@kernel
def _add_derivatives(profile: Lanes, share: Lanes, gradient: Lanes, work: Scratch) -> None:
    """The Hessian, in `work.matrix`, is P ∘ P, for P the projector on the discarded axes."""
    p = profile.shape[1]
    for i in range(p):
        slope = 0.0
        for m in range(p):
            work.spare[i, m] = where(profile[KEPT, m] > 1.0, 0.0, profile[AXES + m, i])
            slope += work.spare[i, m] * profile[AXES + m, i] * (1.0 - profile[THETA, m])
        gradient[i] += share * slope
        for j in range(i + 1):
            projector = 0.0
            for m in range(p):
                projector += work.spare[i, m] * work.spare[j, m]
            work.matrix[i, j] += share * (projector * projector)
            work.matrix[j, i] = work.matrix[i, j]


@kernel
def _newton_step(
    profiles: Lanes, shares: Lanes, floor: float, damping: Lanes, step: Lanes, work: Scratch
) -> None:
    """Put the relative change in Ψ in `step`."""
    profile, p = profiles[0], profiles.shape[2]
    hessian, system = work.matrix, work.system
    gradient, free = work.vectors[1], work.vectors[3]
    for i in range(p):
        gradient[i] = 0.0
        for j in range(p):
            hessian[i, j] = 0.0
    for g in range(len(profiles)):
        _add_derivatives(profiles[g], shares[g], gradient, work)
    for i in range(p):
        hessian[i, i] = hessian[i, i] * (1.0 + damping) + 1e-30
        free[i] = where((profile[PSI, i] <= floor) & (gradient[i] > 0.0), 0.0, 1.0)
        step[i] = 0.0
    # The second pass holds at its bound whatever the first took past it.
    for _ in range(2):
        for i in range(p):
            slope = gradient[i]
            for j in range(p):
                slope += hessian[i, j] * step[j] * (1.0 - free[j])
                system[i, j] = hessian[i, j] * free[i] * free[j]
            system[i, i], system[p, i] = hessian[i, i], -slope * free[i]
        sweep_first(system, p, work.vectors[0])
        for i in range(p):
            least = maximum(floor / profile[PSI, i] - (1.0 + 1e-9), -_MOST_SHRINKAGE)
            step[i] = where(free[i] > 0.0, maximum(system[p, i], least), step[i])
            free[i] = where(step[i] > least, free[i], 0.0)


@kernel
def write_covariance(profile: Lanes, out: Lanes, work: Scratch) -> None:
    p = len(out)
    loadings = work.spare
    for m in range(p):
        work.vectors[0, m] = sqrt(profile[KEPT, m] - 1.0)
    for i in range(p):
        root = sqrt(profile[PSI, i])
        for m in range(p):
            loadings[i, m] = root * profile[AXES + m, i] * work.vectors[0, m]
        for j in range(i + 1):
            total = profile[PSI, i] * (1.0 if i == j else 0.0)
            for m in range(p):
                total += loadings[i, m] * loadings[j, m]
            out[i, j] = out[j, i] = total
