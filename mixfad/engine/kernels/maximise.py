"""The M-step: from a weighted covariance S to ΛΛᵀ + Ψ, with Λ profiled out.

With θ and V the eigenpairs of Ψ^(−½) S Ψ^(−½), let t_j = θ_j for the q largest that exceed 1,
and 1 for the rest. Then Σ = Ψ^½ V diag(t) Vᵀ Ψ^½, and f(Ψ) = log det Ψ + Σ (log t_j + θ_j / t_j).
"""

from typing import NamedTuple

import numpy as np

from mixfad.arrays import Bools
from mixfad.engine.kernels.algebra import diagonalise, sandwich, sweep
from mixfad.engine.kernels.lanes import (
    Lanes,
    anywhere,
    kernel,
    maximum,
    minimum,
    sqrt,
    where,
    zeros,
)
from mixfad.engine.kernels.special import log

LEAST_DAMPING, _MOST_DAMPING = 1e-4, 1e4
_MOST_SHRINKAGE = 0.9

# A profile is one (p + 4) × p array: Vᵀ, then these rows, counted from its end.
PSI, THETA, KEPT, OBJECTIVE = -4, -3, -2, -1


class Scratch(NamedTuple):
    matrix: Lanes
    spare: Lanes
    system: Lanes
    vectors: Lanes
    trial: Lanes
    everything: Bools
    negligible: float


@kernel
def scratch(p: int, negligible: float) -> Scratch:
    everything = np.empty(p, np.bool_)
    for i in range(p):
        everything[i] = True
    square, bordered = (p, p), (p + 1, p + 1)
    return Scratch(
        zeros(square),
        zeros(square),
        zeros(bordered),
        zeros((4, p + 1)),
        zeros((p + 4, p)),
        everything,
        negligible,
    )


@kernel
def reset_axes(profile: Lanes) -> None:
    p = profile.shape[1]
    for i in range(p):
        for j in range(p):
            profile[i, j] = 1.0 if i == j else 0.0


@kernel
def _evaluate(profile: Lanes, scatter: Lanes, q: Lanes, work: Scratch) -> None:
    """Bring V, θ, t and f up to date with the profile's Ψ."""
    p = len(scatter)
    matrix, scales, axes = work.matrix, work.vectors[0], profile[:p]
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
def keep_better(profile: Lanes, rival: Lanes) -> Lanes:
    better = rival[OBJECTIVE, 0] <= profile[OBJECTIVE, 0]
    for i in range(profile.shape[0]):
        for j in range(profile.shape[1]):
            profile[i, j] = where(better, rival[i, j], profile[i, j])
    return better


@kernel
def minimise(
    profile: Lanes,
    scatter: Lanes,
    q: Lanes,
    floor: float,
    damping: Lanes,
    steps: int,
    work: Scratch,
) -> Lanes:
    """Lower f from the profile's Ψ. Returns the damping for the next call."""
    _evaluate(profile, scatter, q, work)
    if anywhere(q < len(scatter)):
        for _ in range(steps):
            damping = _descend(profile, scatter, q, floor, damping, work)
    return damping


@kernel
def _descend(
    profile: Lanes, scatter: Lanes, q: Lanes, floor: float, damping: Lanes, work: Scratch
) -> Lanes:
    """One damped Newton step on an evaluated profile, kept if f falls. Returns the new damping."""
    p = len(scatter)
    trial, step = work.trial, _newton_step(profile, floor, damping, work)
    for i in range(p):
        psi = maximum(profile[PSI, i] * (1.0 + step[i]), floor)
        trial[PSI, i] = where(q < p, psi, floor)
        for j in range(p):
            trial[i, j] = profile[i, j]
    _evaluate(trial, scatter, q, work)
    # At the optimum rounding decides the comparison, and that is no reason to damp.
    sound = trial[OBJECTIVE, 0] <= profile[OBJECTIVE, 0] + 1e-9
    keep_better(profile, trial)
    relaxed = maximum(damping * 0.25, LEAST_DAMPING)
    return where(sound, relaxed, minimum(damping * 8.0 + 0.05, _MOST_DAMPING))


@kernel
def _newton_step(profile: Lanes, floor: float, damping: Lanes, work: Scratch) -> Lanes:
    """The relative change in Ψ. The Hessian is P ∘ P, for P the projector on discarded axes."""
    p = profile.shape[1]
    hessian, system = work.matrix, work.system
    gradient, step, free = work.vectors[1], work.vectors[2], work.vectors[3]
    for i in range(p):
        gradient[i] = 0.0
        for m in range(p):
            work.spare[i, m] = where(profile[KEPT, m] > 1.0, 0.0, profile[m, i])
            gradient[i] += work.spare[i, m] * profile[m, i] * (1.0 - profile[THETA, m])
        for j in range(i + 1):
            projector = 0.0
            for m in range(p):
                projector += work.spare[i, m] * work.spare[j, m]
            hessian[i, j] = hessian[j, i] = projector * projector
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
        sweep(system, work.everything, work.vectors[0])
        for i in range(p):
            least = maximum(floor / profile[PSI, i] - (1.0 + 1e-9), -_MOST_SHRINKAGE)
            step[i] = where(free[i] > 0.0, maximum(system[p, i], least), step[i])
            free[i] = where(step[i] > least, free[i], 0.0)
    return step


@kernel
def write_covariance(profile: Lanes, out: Lanes, work: Scratch) -> None:
    p = len(out)
    loadings = work.spare
    for m in range(p):
        work.vectors[0, m] = sqrt(profile[KEPT, m] - 1.0)
    for i in range(p):
        root = sqrt(profile[PSI, i])
        for m in range(p):
            loadings[i, m] = root * profile[m, i] * work.vectors[0, m]
        for j in range(i + 1):
            total = profile[PSI, i] * (1.0 if i == j else 0.0)
            for m in range(p):
                total += loadings[i, m] * loadings[j, m]
            out[i, j] = out[j, i] = total
