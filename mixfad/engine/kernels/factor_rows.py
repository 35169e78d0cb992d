"""The E-step by Woodbury's identity, for complete exact rows: pq for each row and group.

With ΛᵀΨ⁻¹Λ = diag(h), d = x − μ and B = Ψ⁻¹Λ diag(1 + h)^(−½), a row's squared distance is
dᵀΨ⁻¹d − |Bᵀd|². The weighted covariance S is never formed, only its diagonal and SB.
"""

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, spread
from mixfad.engine.kernels.algebra import accumulate
from mixfad.engine.kernels.frames import Frames, load
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.special import log
from mixfad.engine.kernels.sums import (
    BLOCK,
    SIZE,
    Sums,
    clear_totals,
    weigh_block,
    write_offset,
    write_sizes,
)


@kernel
def factor_rows(
    rows: Rows, form: Form, model: Groups, update: Groups, work: Sums, state: Frames
) -> Lanes:
    """Return ℓ. The next weights, means and dof go to `update`, and diag S and SB to `state`."""
    n_groups, p = model.means.shape
    n, q, features = len(rows.shares), form.rank, work.features
    clear_totals(work)
    for k in range(n_groups):
        _write_coefficients(model, form, k, work, state)
    flat, loglik = log(model.background[0]) + rows.flat[0], spread(0.0)
    for start in range(0, n, BLOCK):
        count = min(BLOCK, n - start)
        _expand(rows.values, start, count, features)
        for k in range(n_groups):
            scores = state.scores[k]
            for i in range(count):
                work.distances[k, i] = 0.0
            shape = count, 2 * p + 1
            accumulate(work.distances, features, work.coefficients, k, shape, (1, BLOCK))
            for a in range(q):
                for i in range(count):
                    scores[a, i] = 0.0
                accumulate(scores, features, state.basis[k], a, (count, p + 1), (1, BLOCK))
                for i in range(count):
                    work.distances[k, i] -= scores[a, i] * scores[a, i]
        loglik += weigh_block(rows, form, model, start, count, p, flat, work)
        for k in range(n_groups):
            scores = state.scores[k]
            accumulate(work.moments, features, work.joint, k, (2 * p + 1, count), (BLOCK, 1))
            for a in range(q):
                for i in range(count):
                    scores[a, i] *= work.joint[k, i]
                accumulate(state.products[k], features, scores, a, (p + 1, count), (BLOCK, 1))
    write_sizes(rows, form, model, update, work)
    for k in range(n_groups):
        _centre(model.means[k], update.means[k], k, work, state)
    return loglik


@kernel
def _expand(values: Floats, start: int, count: int, features: Floats) -> None:
    """Each row as [x, 1, x²]."""
    p = len(values)
    for j in range(p + 1):
        for i in range(count):
            features[j * BLOCK + i] = values[j, start + i] if j < p else 1.0
    for at in range(p * BLOCK):
        features[(p + 1) * BLOCK + at] = features[at] * features[at]


@kernel
def _write_coefficients(model: Groups, form: Form, k: int, work: Sums, state: Frames) -> None:
    """dᵀΨ⁻¹d and Bᵀd as linear functions of the features; the sums start again at zero."""
    means, coefficients = model.means[k], work.coefficients[k]
    p, log_det = len(means), load(model, k, state)
    write_offset(model, k, log_det, p, form.student, work)
    coefficients[p] = 0.0
    for j in range(p):
        inverse = state.inverses[k, j]
        coefficients[j], coefficients[p + 1 + j] = -2.0 * means[j] * inverse, inverse
        coefficients[p] += means[j] * means[j] * inverse
    for j in range(2 * p + 1):
        work.moments[k, j] = 0.0
    for a in range(form.rank):
        state.basis[k, a, p] = state.products[k, a, p] = 0.0
        for j in range(p):
            state.basis[k, a, p] -= state.basis[k, a, j] * means[j]
            state.products[k, a, j] = 0.0


@kernel
def _centre(before: Lanes, means: Lanes, k: int, work: Sums, state: Frames) -> None:
    """From sums over the rows to the new means, and to moments about them."""
    p, moments, products = len(means), work.moments[k], state.products[k]
    per_row = 1.0 / maximum(work.totals[SIZE, k], 1e-100)
    per_scaled_row = 1.0 / maximum(moments[p], 1e-100)
    for j in range(p):
        means[j] = before[j] + (moments[j] - moments[p] * before[j]) * per_scaled_row
        state.variances[k, j] = (moments[p + 1 + j] - means[j] * moments[j]) * per_row
        for a in range(len(products)):
            products[a, j] = (products[a, j] - means[j] * products[a, p]) * per_row
