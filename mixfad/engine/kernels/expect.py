"""The E-step, for complete rows, gaps, errors, limits, weights, a selection and Student-t groups.

Take W as the inverse of a row's covariance over its observed columns (zero elsewhere),
z = W(x − μ), r its responsibility and u its t weight (1 for a Gaussian). The row's true value has
conditional mean μ + Σz and covariance Σ − ΣWΣ. So the sums of r·u·z and r(u·zzᵀ − W), multiplied
by Σ once at the end, give the moments in every variant. Complete rows need no such detour.
"""

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, spread
from mixfad.engine.kernels.algebra import sandwich
from mixfad.engine.kernels.exact_rows import exact_rows
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.noisy_rows import noisy_rows
from mixfad.engine.kernels.sums import SCALED_SIZE, SIZE, Sums, clear_totals, write_sizes
from mixfad.engine.kernels.unseen_rows import unseen_rows, weigh_population


@kernel
def expect(rows: Rows, form: Form, model: Groups, update: Groups, work: Sums) -> Lanes:
    """Return ℓ, and put the next weights, means, dof and weighted covariances in `update`."""
    n_groups, p = model.means.shape
    for k in range(n_groups):
        for i in range(p + 1):
            for j in range(p):
                work.direct[k, i, j] = work.scores[k, i, j] = 0.0
    clear_totals(work)
    loglik, detour = spread(0.0), False
    for pattern in range(len(rows.seen)):
        if rows.noise.shape[1] > 0 or rows.censored[pattern]:
            loglik += noisy_rows(rows, form, pattern, model, work)
            detour = True
        else:
            loglik += exact_rows(rows, form, pattern, model, work)
            for j in range(p):
                detour |= not rows.seen[pattern, j]
    if len(rows.cut):
        loglik += unseen_rows(rows, model, work)
    _write_update(model, update, detour, work)
    write_sizes(rows, form, model, update, work)
    if len(rows.cut):
        weigh_population(update, work)
    return loglik


@kernel
def _write_update(model: Groups, update: Groups, detour: bool, work: Sums) -> None:
    n_groups, p = model.means.shape
    for k in range(n_groups):
        covariance, scatter, scores = model.covariances[k], update.covariances[k], work.scores[k]
        size = maximum(work.totals[SIZE, k], 1e-100)
        scaled_size = maximum(work.totals[SCALED_SIZE, k], 1e-100)
        if detour:
            sandwich(covariance, scores[:p], scores, work.square[0])
        shift = work.square[0, 0]
        for i in range(p):
            total = work.direct[k, p, i]
            for j in range(p):
                total += covariance[i, j] * scores[p, j]
            shift[i] = total / scaled_size
            update.means[k, i] = model.means[k, i] + shift[i]
        for i in range(p):
            for j in range(p):
                total = scores[i, j] + work.direct[k, i, j] - scaled_size * shift[i] * shift[j]
                scatter[i, j] = total / size + covariance[i, j]
