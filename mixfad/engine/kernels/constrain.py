"""The M-step of a whole model: which groups are pooled, and for which parameters."""

from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, anywhere, maximum, minimum, spread, take, where
from mixfad.engine.kernels import maximise, shared_loadings
from mixfad.engine.kernels.algebra import exceeds
from mixfad.engine.kernels.layout import (
    LEAST_DOF,
    MOST_DOF,
    SHARED_COVARIANCE,
    SHARED_LOADINGS,
    UNSHARED,
    Form,
    Groups,
)
from mixfad.engine.kernels.maximise import LEAST_DAMPING, PSI, Scratch
from mixfad.engine.kernels.shared_loadings import Common

_SETTLING_STEPS = 3
"""Newton steps in the M-step that follows the first E-step; later ones take one."""
_RIVAL_STEPS = 7
_LEAST_BACKGROUND = 1e-12


class Memory(NamedTuple):
    """What one M-step leaves for the next."""

    profiles: Lanes
    rivals: Lanes
    damping: Lanes
    shares: Lanes
    """K, each group's part in the objective that it shares."""
    pooled: Lanes
    """1 × p × p"""
    common: Common
    work: Scratch


@kernel
def memory(heap: Floats, form: Form, k: int, p: int, negligible: float) -> Memory:
    return Memory(
        take(heap, (k, p + 4, p)),
        take(heap, (k, p + 4, p)),
        take(heap, (k,)),
        take(heap, (k,)),
        take(heap, (1, p, p)),
        shared_loadings.common(heap, p if form.sharing == SHARED_LOADINGS else 0),
        maximise.scratch(heap, k, p, negligible),
    )


@kernel
def constrain(model: Groups, form: Form, iteration: int, rivals: Lanes, state: Memory) -> None:
    """In place: make a valid model of moments, which momentum may have overshot."""
    n_groups, p = model.means.shape
    normalise(model, form)
    for k in range(n_groups if iteration == 0 else 0):
        maximise.reset_axes(state.profiles[k])
        state.damping[k] = LEAST_DAMPING
    steps = _SETTLING_STEPS if iteration == 1 else 1
    tries = rivals[: len(rivals) if iteration == 1 else 0]
    if form.sharing == SHARED_LOADINGS:
        if iteration == 0:
            _pool(model, state)
            _profile(model, state.pooled, 0, form.floor, 0, tries, state)
            shared_loadings.begin(state.profiles[0], model.factors[0], state.common)
        shared_loadings.maximise_shared_loadings(model, form.floor, state.common, state.work)
        return
    together = 1 if form.sharing == UNSHARED else n_groups
    for first in range(0, n_groups, together):
        scatters = model.covariances[first : first + together]
        if form.sharing == UNSHARED:
            for i in range(p):
                state.profiles[first, PSI, i] = model.uniquenesses[first, i]
        else:
            _pool(model, state)
            if form.sharing == SHARED_COVARIANCE:
                scatters = state.pooled
        is_full = len(scatters) == 1 and not anywhere(model.factors[first] < p)
        if is_full and exceeds(scatters[0], form.floor, state.work.spare):
            for k in range(first, first + together):
                _write_unrestricted(model, k, scatters[0], form.floor)
            continue
        _profile(model, scatters, first, form.floor, steps, tries, state)
        for k in range(first, first + together):
            profile = state.profiles[0 if form.sharing == SHARED_COVARIANCE else k]
            maximise.write_covariance(profile, model.covariances[k], state.work)
            for i in range(p):
                model.uniquenesses[k, i] = profile[PSI, i]


@kernel
def _write_unrestricted(model: Groups, k: int, scatter: Lanes, floor: float) -> None:
    for i in range(len(scatter)):
        model.uniquenesses[k, i] = floor
        for j in range(i + 1):
            model.covariances[k, i, j] = model.covariances[k, j, i] = scatter[i, j]


@kernel
def normalise(model: Groups, form: Form) -> None:
    background = maximum(model.background[0], _LEAST_BACKGROUND) * (1.0 if form.background else 0.0)
    total = background
    for k in range(len(model.weights)):
        model.weights[k] = maximum(model.weights[k], 1e-100)
        total += model.weights[k]
    for k in range(len(model.weights)):
        model.weights[k] /= total
        model.background[k] = background / total
        model.dof[k] = minimum(maximum(model.dof[k], LEAST_DOF), MOST_DOF)


@kernel
def _pool(model: Groups, state: Memory) -> None:
    """The groups' weighted mean S, and their mean Ψ as that of the first profile."""
    n_groups, p = model.means.shape
    for k in range(n_groups):
        state.shares[k] = model.weights[k] / (1.0 - model.background[k])
    for i in range(p):
        psi = 0.0
        for k in range(n_groups):
            psi += state.shares[k] * model.uniquenesses[k, i]
        state.profiles[0, PSI, i] = psi
        for j in range(p):
            total = 0.0
            for k in range(n_groups):
                total += state.shares[k] * model.covariances[k, i, j]
            state.pooled[0, i, j] = total


@kernel
def _profile(
    model: Groups, scatters: Lanes, k: int, floor: float, steps: int, rivals: Lanes, state: Memory
) -> None:
    """Lower f for `scatters`, which share one Ψ. Their profiles begin at the kth, which has it."""
    count, p, q = len(scatters), scatters.shape[1], model.factors[k]
    profiles, others = state.profiles[k : k + count], state.rivals[:count]
    shares, work = state.shares[k : k + count], state.work
    if count == 1:
        shares[0] = 1.0
    for i in range(p):
        psi = where(q < p, maximum(profiles[0, PSI, i], floor), floor)
        for g in range(count):
            profiles[g, PSI, i] = psi
    damping = state.damping[k]
    state.damping[k] = maximise.minimise(profiles, scatters, shares, q, floor, damping, steps, work)
    for attempt in range(len(rivals)):
        for g in range(count):
            maximise.reset_axes(others[g])
            for i in range(p):
                psi = maximum(rivals[attempt, k, i] * scatters[0, i, i], floor)
                others[g, PSI, i] = where(q < p, psi, floor)
        damping = spread(LEAST_DAMPING)
        maximise.minimise(others, scatters, shares, q, floor, damping, _RIVAL_STEPS, work)
        maximise.keep_better(profiles, others)
