"""The E-step, for complete rows, gaps, errors, limits, weights, a selection and Student-t groups.

Take W as the inverse of a row's covariance over its observed columns (zero elsewhere),
z = W(x − μ), r its responsibility and u its t weight (1 for a Gaussian). The row's true value has
conditional mean μ + Σz and covariance Σ − ΣWΣ. So the sums of r·u·z and r(u·zzᵀ − W), multiplied
by Σ once at the end, give the moments in every variant. Complete rows need no such detour.
"""

from mixfad.engine.kernels.algebra import sandwich
from mixfad.engine.kernels.compiler import kernel
from mixfad.engine.kernels.exact_rows import exact_rows
from mixfad.engine.kernels.lanes import Lanes, maximum, minimum, spread
from mixfad.engine.kernels.layout import LEAST_DOF, MOST_DOF, Form, Groups, Rows
from mixfad.engine.kernels.noisy_rows import noisy_rows
from mixfad.engine.kernels.special import log_minus_digamma
from mixfad.engine.kernels.sums import SCALED_SIZE, SIZE, SUPPORT, TAIL, Sums
from mixfad.engine.kernels.unseen_rows import unseen_rows, weigh_population


@kernel
def expect(rows: Rows, form: Form, model: Groups, update: Groups, work: Sums) -> Lanes:
    """Return ℓ, and put the next weights, means, dof and weighted covariances in `update`."""
    n_groups, p = model.means.shape
    for k in range(n_groups):
        for i in range(4):
            work.totals[i, k] = 0.0
        for i in range(p + 1):
            for j in range(p):
                work.direct[k, i, j] = work.scores[k, i, j] = 0.0
    work.totals[SIZE, n_groups] = loglik = spread(0.0)
    for pattern in range(len(rows.seen)):
        if rows.noise.shape[1] > 0 or rows.censored[pattern]:
            loglik += noisy_rows(rows, form, pattern, model, work)
        else:
            loglik += exact_rows(rows, form, pattern, model, work)
    if len(rows.cut):
        loglik += unseen_rows(rows, model, work)
    _write_update(rows, form, model, update, work)
    if len(rows.cut):
        weigh_population(update, work)
    return loglik


@kernel
def _write_update(rows: Rows, form: Form, model: Groups, update: Groups, work: Sums) -> None:
    n_groups, p = model.means.shape
    for k in range(n_groups):
        covariance, scatter = model.covariances[k], update.covariances[k]
        size = maximum(work.totals[SIZE, k], 1e-100)
        scaled_size = maximum(work.totals[SCALED_SIZE, k], 1e-100)
        sandwich(covariance, work.scores[k][:p], scatter, work.square[0])
        shift = work.square[0, 0]
        for i in range(p):
            total = work.direct[k, p, i]
            for j in range(p):
                total += covariance[i, j] * work.scores[k, p, j]
            shift[i] = total / scaled_size
            update.means[k, i] = model.means[k, i] + shift[i]
        for i in range(p):
            for j in range(p):
                total = scatter[i, j] + work.direct[k, i, j] - scaled_size * shift[i] * shift[j]
                scatter[i, j] = total / size + covariance[i, j]
        update.weights[k] = size / rows.size
        update.background[k] = work.totals[SIZE, n_groups] / rows.size
        model.support[k] = work.totals[SUPPORT, k]
        if form.student:
            update.dof[k] = _solve_dof(work.totals[TAIL, k] / size)


@kernel
def _solve_dof(tail: Lanes) -> Lanes:
    """The ν at which log(ν/2) − digamma(ν/2) equals the mean of E[u − log u − 1]."""
    tail = maximum(tail, 0.5 / MOST_DOF)
    half = 0.5 / tail
    for _ in range(12):
        half *= log_minus_digamma(half) / tail
    return minimum(maximum(2.0 * half, LEAST_DOF), MOST_DOF)
