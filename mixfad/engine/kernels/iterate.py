"""The EM loop, with momentum. A step that lowers ℓ is taken back, so ℓ never falls."""

import math

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import (
    Lanes,
    anywhere,
    maximum,
    spread,
    take,
    view,
    where,
)
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.kernels.constrain import constrain, memory
from mixfad.engine.kernels.expect import expect
from mixfad.engine.kernels.factor_form import constrain_factors, to_covariances, to_factors
from mixfad.engine.kernels.factor_rows import factor_rows
from mixfad.engine.kernels.factor_steps import maximise_factors
from mixfad.engine.kernels.frames import frames
from mixfad.engine.kernels.layout import DENSE, SHARED_LOADINGS, Form, Groups, Rows
from mixfad.engine.kernels.shared_loadings import settle
from mixfad.engine.kernels.sums import sums

_CALM_STEPS = 3
"""A start has converged after this many gains in a row below the tolerance."""


@kernel
def iterate(
    heap: Floats,
    rows: Rows,
    form: Form,
    starts: Floats,
    rivals: Floats,
    limits: tuple[int, float, float],
    outcome: Floats,
) -> None:
    """EM on each batch, unless `heap` is too short. Its first number receives the length needed."""
    for batch in range(len(starts)):
        heap[0] = WIDTH
        _run(heap, rows, form, starts[batch], rivals[batch], limits, outcome[batch])


@kernel
def _run(
    heap: Floats,
    rows: Rows,
    form: Form,
    starts: Floats,
    rivals: Floats,
    limits: tuple[int, float, float],
    outcome: Floats,
) -> None:
    """Run EM in place on `starts` (flat parameters × lanes).

    `rivals` (tries × K × p × lanes) are other Ψ, as shares of the variances, from which the first
    M-step also descends, because f has several minima. `outcome` (3 × lanes) receives ℓ, the
    iterations, and 1 where converged. A start that breaks down has ℓ = −∞.
    """
    max_iter, tol, momentum = limits
    n_rivals, n_groups, p, _ = rivals.shape
    is_dense = form.rank == DENSE
    height = p if is_dense else form.rank + 1
    n_moments = n_groups * (3 + p + height * p)
    size = n_moments + n_groups * (p + 2)
    given, others = view(starts, (len(starts),)), view(rivals, (n_rivals, n_groups, p))
    best = given if is_dense else take(heap, (size,))
    # `trial` is being tried, `fresh` is EM's step from it, and `previous` EM's step from `best`.
    trial, fresh, previous = take(heap, (size,)), take(heap, (size,)), take(heap, (size,))
    model, following = _groups(trial, n_groups, p, height), _groups(fresh, n_groups, p, height)
    dense, kept = _groups(given, n_groups, p, p), _groups(best, n_groups, p, height)
    negligible = min(max(0.02 * tol / len(rows.shares), 1e-14), 1e-5)
    noisy = rows.noise.shape[1] > 0
    for pattern in range(len(rows.censored)):
        noisy |= rows.censored[pattern]
    work = sums(heap, n_groups, p, noisy)
    state = memory(heap, form, n_groups, p if is_dense else 0, negligible)
    factors = frames(heap, n_groups, p, max(form.rank, 0))
    if heap[0] > len(heap):
        return
    for i in range(WIDTH, int(heap[0])):
        heap[i] = 0.0
    if not is_dense:
        to_factors(dense, kept, form, factors)
    for i in range(size):
        trial[i] = previous[i] = best[i]
    loglik, streak, calm, used = spread(-math.inf), spread(0.0), spread(0.0), spread(0.0)
    for iteration in range(max_iter + 1):
        if is_dense:
            constrain(model, form, iteration, others, state)
            reached = expect(rows, form, model, following, work)
        else:
            constrain_factors(model, form)
            reached = factor_rows(rows, form, model, following, work, factors)
            maximise_factors(model, following, form, factors)
        running = calm < _CALM_STEPS
        gain = reached - loglik
        taken = running & (gain >= 0.0)
        calm = where(running, _count_calm(calm, gain, tol, streak > 1.0), calm)
        if form.sharing == SHARED_LOADINGS:
            settle(state.common, taken)
        used = where(running, iteration, used)
        loglik = where(taken, reached, loglik)
        streak = where(taken, streak + (1.0 if iteration else 0.0), 0.0)
        # Nesterov's schedule: no push after a first step, and nearly a whole step after many.
        push = momentum * maximum(streak - 1.0, 0.0) / (streak + 1.0)
        for i in range(size):
            best[i] = where(taken, trial[i], best[i])
        for i in range(n_moments):
            # A trial that was not taken has no streak, and so falls back on `previous`.
            latest = where(taken, fresh[i], previous[i])
            trial[i] = latest + push * (latest - previous[i])
            previous[i] = latest
        for i in range(n_moments, size):
            trial[i] = best[i]
        if not anywhere(calm < _CALM_STEPS):
            break
    if not is_dense:
        to_covariances(kept, dense, form.rank)
    result = view(outcome, (3,))
    result[0], result[1] = loglik, used
    result[2] = where(calm < _CALM_STEPS, 0.0, 1.0)


@kernel
def _count_calm(calm: Lanes, gain: Lanes, tol: float, pushed: Lanes) -> Lanes:
    """The steps in a row that have gained less than `tol`."""
    after_rise = where(gain < tol, calm + 1.0, 0.0)
    # A pushed step may overshoot. A plain one falls only by rounding, with nothing left to gain.
    after_fall = where(pushed, calm, calm + (1.0 if tol > 0.0 else 0.0))
    return where(gain >= 0.0, after_rise, after_fall)


@kernel
def _groups(flat: Lanes, k: int, p: int, height: int) -> Groups:
    """`height` is the number of rows in a covariance, or in what stands for one."""
    means, covariances, psi = 3 * k, k * (3 + p), k * (3 + p + height * p)
    counts = psi + k * p
    return Groups(
        flat[:k],
        flat[k : 2 * k],
        flat[2 * k : means],
        view(flat[means:], (k, p)),
        view(flat[covariances:], (k, height, p)),
        view(flat[psi:], (k, p)),
        flat[counts : counts + k],
        flat[counts + k :],
    )
