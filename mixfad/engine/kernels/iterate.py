"""The EM loop, with momentum. A step that lowers ℓ is taken back, so ℓ never falls."""

import math

from mixfad.arrays import Floats
from mixfad.engine.kernels.compiler import kernel
from mixfad.engine.kernels.constrain import constrain, memory
from mixfad.engine.kernels.expect import expect
from mixfad.engine.kernels.lanes import (
    Lanes,
    anywhere,
    maximum,
    spread,
    take,
    view,
    where,
)
from mixfad.engine.kernels.layout import SHARED_LOADINGS, WIDTH, Form, Groups, Rows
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
    size = len(starts)
    best, others = view(starts, (size,)), view(rivals, (n_rivals, n_groups, p))
    # `trial` is being tried, `fresh` is EM's step from it, and `previous` EM's step from `best`.
    trial, fresh, previous = take(heap, (size,)), take(heap, (size,)), take(heap, (size,))
    model, following = _groups(trial, n_groups, p), _groups(fresh, n_groups, p)
    n_moments = n_groups * (3 + p + p * p)
    negligible = min(max(0.02 * tol / len(rows.shares), 1e-14), 1e-5)
    work, state = sums(heap, n_groups, p), memory(heap, form, n_groups, p, negligible)
    if heap[0] > len(heap):
        return
    for i in range(WIDTH, int(heap[0])):
        heap[i] = 0.0
    for i in range(size):
        trial[i] = previous[i] = best[i]
    loglik, streak, calm, used = spread(-math.inf), spread(0.0), spread(0.0), spread(0.0)
    for iteration in range(max_iter + 1):
        constrain(model, form, iteration, others, state)
        reached = expect(rows, form, model, following, work)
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
def _groups(flat: Lanes, k: int, p: int) -> Groups:
    means, covariances, psi = 3 * k, k * (3 + p), k * (3 + p + p * p)
    counts = psi + k * p
    return Groups(
        flat[:k],
        flat[k : 2 * k],
        flat[2 * k : means],
        view(flat[means:], (k, p)),
        view(flat[covariances:], (k, p, p)),
        view(flat[psi:], (k, p)),
        flat[counts : counts + k],
        flat[counts + k :],
    )
