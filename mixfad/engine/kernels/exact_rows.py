"""The E-step's sums over rows without errors or limits that share one pattern of gaps.

Each row is expanded into its products x_i x_j. Distances and moments are then two matrix products.
"""

from mixfad.arrays import Bools, Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes
from mixfad.engine.kernels.algebra import accumulate, sandwich, sweep
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.special import log
from mixfad.engine.kernels.sums import BLOCK, SCALED_SIZE, Sums, weigh_block, write_offset


@kernel
def exact_rows(rows: Rows, form: Form, pattern: int, model: Groups, work: Sums) -> Lanes:
    """Add the rows of one pattern to `work`, and return their ℓ."""
    seen, first, last = rows.seen[pattern], rows.bounds[pattern], rows.bounds[pattern + 1]
    n_groups, p = model.means.shape
    n_features, observed = (p + 1) * (p + 2) // 2, 0
    for j in range(p):
        observed += seen[j]
    joint, distances, features = work.joint, work.distances, work.features
    for k in range(n_groups):
        _write_coefficients(model, k, seen, observed, form.student, work)
    flat = log(model.background[0]) + rows.flat[pattern]
    loglik = 0.0
    for start in range(first, last, BLOCK):
        count = min(BLOCK, last - start)
        _expand(rows.values, start, count, features)
        for k in range(n_groups):
            for i in range(count):
                distances[k, i] = 0.0
            accumulate(distances, features, work.coefficients, k, (count, n_features), (1, BLOCK))
        loglik += weigh_block(rows, form, model, start, count, observed, flat, work)
        for k in range(n_groups):
            accumulate(work.moments, features, joint, k, (n_features, count), (BLOCK, 1))
    for k in range(n_groups):
        _add_moments(model, k, seen, observed == p, work)
    return loglik


@kernel
def _expand(values: Floats, start: int, count: int, features: Floats) -> None:
    p, at = len(values), 0
    for a in range(p):
        for b in range(a + 1):
            for i in range(count):
                row = start + i
                features[at + i] = values[a, row] * values[b, row]
            at += BLOCK
    for a in range(p + 1):
        for i in range(count):
            features[at + i] = values[a, start + i] if a < p else 1.0
        at += BLOCK


@kernel
def _write_coefficients(
    model: Groups, k: int, seen: Bools, observed: int, student: bool, work: Sums
) -> None:
    """(x − μ)ᵀ W (x − μ) as a linear function of the features; the sums start again at zero."""
    p, swept = len(seen), work.swept[k]
    for i in range(p):
        for j in range(i + 1):
            swept[i, j] = model.covariances[k, i, j] * (1.0 if seen[i] and seen[j] else 0.0)
        swept[p, i] = model.means[k, i] * (1.0 if seen[i] else 0.0)
    swept[p, p] = 0.0
    write_offset(model, k, sweep(swept, seen, work.column), observed, student, work)
    work.sizes[k], at = 0.0, 0
    for i in range(p + 1):
        for j in range(i + 1):
            work.coefficients[k, at] = swept[i, j] * (-1.0 if i == j else -2.0)
            work.moments[k, at] = 0.0
            at += 1


@kernel
def _add_moments(model: Groups, k: int, seen: Bools, complete: bool, work: Sums) -> None:
    p, means, moments = len(seen), model.means[k], work.moments[k]
    linear = p * (p + 1) // 2
    size, scaled_size = work.sizes[k], moments[linear + p]
    work.totals[SCALED_SIZE, k] += scaled_size
    first, second, precision = work.column, work.square[0], work.square[1]
    at = 0
    for i in range(p):
        first[i] = moments[linear + i] - scaled_size * means[i]
        for j in range(i + 1):
            centred = moments[at] - moments[linear + i] * means[j] - means[i] * first[j]
            second[i, j] = second[j, i] = centred - size * model.covariances[k, i, j]
            precision[i, j] = precision[j, i] = -work.swept[k, i, j]
            at += 1
    if not complete:
        sandwich(precision, second, second, work.square[2])
    target = work.direct[k] if complete else work.scores[k]
    for i in range(p):
        for j in range(p):
            target[i, j] += second[i, j]
            if not complete:
                target[p, i] += precision[i, j] * first[j]
        if complete:
            target[p, i] += first[i]
