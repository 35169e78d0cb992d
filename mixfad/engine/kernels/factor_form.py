"""Between the covariances that a start comes with, and the Λ and Ψ of the Woodbury path."""

import math

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, sqrt, view, where
from mixfad.engine.kernels.algebra import dot
from mixfad.engine.kernels.constrain import normalise
from mixfad.engine.kernels.factor_steps import pool, write_group, write_root
from mixfad.engine.kernels.frames import Frames, orthogonalise
from mixfad.engine.kernels.layout import (
    SHARED_COVARIANCE,
    SHARED_LOADINGS,
    UNSHARED,
    Form,
    Groups,
)
from mixfad.engine.kernels.shared_loadings import write_factor_covariance
from mixfad.engine.kernels.special import exp, log

_POWER_STEPS = 4
_SHIFT = 1.0 - 1e-9


@kernel
def to_factors(dense: Groups, model: Groups, form: Form, state: Frames) -> None:
    """Λ for the start's Ψ. It is exact if the covariances are ΛΛᵀ + Ψ. `dense` is spoilt."""
    n_groups, p = model.means.shape
    normalise(dense, form)
    _copy_rest(dense, model)
    if form.sharing != UNSHARED:
        pool(dense, view(dense.uniquenesses, (n_groups, 1, p)))
    alike = (form.sharing == SHARED_LOADINGS) | (form.sharing == SHARED_COVARIANCE)
    if alike:
        pool(dense, dense.covariances)
    for k in range(n_groups):
        for j in range(p):
            state.inverses[k, j] = 1.0 / maximum(dense.uniquenesses[k, j], form.floor)
        _leading_factors(dense.covariances[k], dense.factors[k], k, state)
        write_group(model, k, state)
        for j in range(p if form.sharing == SHARED_LOADINGS else 0):
            model.covariances[k, form.rank, j] = log(maximum(model.uniquenesses[k, j], form.floor))


@kernel
def to_covariances(model: Groups, dense: Groups, q: int) -> None:
    _copy_rest(model, dense)
    for k in range(len(model.weights)):
        write_factor_covariance(
            model.covariances[k], q, model.uniquenesses[k], dense.covariances[k]
        )


@kernel
def constrain_factors(model: Groups, form: Form) -> None:
    """In place: make a valid model of one that momentum may have pushed too far."""
    normalise(model, form)
    least = math.log(form.floor)
    for k in range(len(model.weights)):
        log_psi = model.covariances[k, form.rank]
        for j in range(len(log_psi)):
            free = log_psi[j] > least + 1e-12
            model.uniquenesses[k, j] = where(free, exp(log_psi[j]), form.floor)
            log_psi[j] = where(free, log_psi[j], least)


@kernel
def _copy_rest(source: Groups, target: Groups) -> None:
    """All but the covariances."""
    for k in range(len(source.weights)):
        target.weights[k], target.dof[k] = source.weights[k], source.dof[k]
        target.background[k], target.factors[k] = source.background[k], source.factors[k]
        target.support[k] = source.support[k]
        for j in range(source.means.shape[1]):
            target.means[k, j] = source.means[k, j]
            target.uniquenesses[k, j] = source.uniquenesses[k, j]


@kernel
def _leading_factors(scatter: Lanes, count: Lanes, k: int, state: Frames) -> None:
    """G by subspace iteration. The first step takes Ψ off, which leaves only Λ of ΛΛᵀ + Ψ."""
    factors, inverses, p = state.factors[k], state.inverses[k], len(scatter)
    for a in range(len(factors)):
        for j in range(p):
            # Any directions serve that have no pattern in common with the data.
            arbitrary = math.sin((a + 1.0) * (j + 1.0) * (j + a + 2.0))
            factors[a, j] = where(count > a, arbitrary / sqrt(inverses[j]), 0.0)
    _multiply(scatter, k, state)
    for a in range(len(factors)):
        for j in range(p):
            factors[a, j] = state.products[k, a, j] - _SHIFT * factors[a, j]
    orthogonalise(k, state)
    for _ in range(_POWER_STEPS):
        _multiply(scatter, k, state)
        write_root(k, state)
    for a in range(len(factors)):
        for b in range(len(factors)):
            factors[a, p + b] = 1.0 if a == b else 0.0


@kernel
def _multiply(scatter: Lanes, k: int, state: Frames) -> None:
    """B is Ψ⁻¹ times the factors, and the products are BᵀS."""
    p = len(scatter)
    for a in range(state.basis.shape[1]):
        basis = state.basis[k, a]
        for j in range(p):
            basis[j] = state.factors[k, a, j] * state.inverses[k, j]
        for j in range(p):
            state.products[k, a, j] = dot(scatter[j], basis, p)
