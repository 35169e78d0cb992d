"""The E-step's sums over rows with errors or limits, each of which has a covariance of its own.

A row's covariance over its present columns, bordered by μ − x, is factored as L D Lᵀ, which gives
its density. The recurrence for the inverse (Takahashi's), begun at the row's responsibility r,
then gives r(zzᵀ − W) bordered by r·z. Both are sums in registers, over a few rows abreast.
"""

import math

from mixfad.arrays import Floats, Ints
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, minimum, registers, sqrt, view, where
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.special import log, mills_ratio, normal_density
from mixfad.engine.kernels.sums import ABREAST, SCALED_SIZE, SIZE, SUPPORT, Sums, responsibilities

_SURE = 9.0
"""A limit that a group meets by more standard deviations says nothing more."""


@kernel
def noisy_rows(rows: Rows, form: Form, pattern: int, model: Groups, work: Sums) -> Lanes:
    """Add the rows of one pattern to `work`, and return their ℓ."""
    first, last, limits = rows.bounds[pattern], rows.bounds[pattern + 1], rows.limits[pattern]
    n_groups, p = model.means.shape
    measured = size = 0
    for j in range(p):
        measured += rows.seen[pattern, j]
        size += rows.seen[pattern, j] | (limits[j] != 0.0)
    columns, loglik = rows.columns[pattern][:size], 0.0
    cells = (size + 1) * (size + 2) // 2
    triangles = view(work.triangles, (n_groups, cells, ABREAST))
    inverse = view(work.inverse, (size + 1, size + 1, ABREAST))
    flat = log(model.background[0]) + rows.flat[pattern]
    for k in range(n_groups):
        work.offsets[k] = log(model.weights[k]) - 0.5 * measured * math.log(2 * math.pi)
        _gather_group(model, k, columns, work)
    for at in range(cells * ABREAST):
        work.features[at] = 0.0
    for start in range(first, last, ABREAST):
        count = min(ABREAST, last - start)
        _gather_rows(rows, start, count, columns, work.features)
        for k in range(n_groups):
            _factor(triangles[k], k, count, columns, limits, work)
        loglik += responsibilities(work, rows.weights, start, count, form.background, flat)
        for k in range(n_groups):
            for t in range(ABREAST):
                inverse[size, size, t] = work.joint[k, t] if t < count else 0.0
            for t in range(count):
                work.totals[SIZE, k] += work.joint[k, t]
                work.totals[SUPPORT, k] += work.joint[k, t] * rows.shares[start + t]
            _add_inverse(triangles[k], inverse, work.moments[k])
    for k in range(n_groups):
        work.totals[SCALED_SIZE, k] = work.totals[SIZE, k]
        _scatter(work.moments[k], columns, work.scores[k])
    return loglik


@kernel
def _at(i: int, j: int) -> int:
    """The place of a term in a packed lower triangle."""
    return (i * (i + 1) >> 1) + j


@kernel
def _gather_group(model: Groups, k: int, columns: Ints, work: Sums) -> None:
    """Σ bordered by μ, as the group's coefficients; its moments start again at zero."""
    size = len(columns)
    for i in range(size):
        for j in range(i + 1):
            work.coefficients[k, _at(i, j)] = model.covariances[k, columns[i], columns[j]]
        work.coefficients[k, _at(size, i)] = model.means[k, columns[i]]
    work.coefficients[k, _at(size, size)] = 0.0
    for at in range(_at(size + 1, 0)):
        work.moments[k, at] = 0.0


@kernel
def _gather_rows(rows: Rows, start: int, count: int, columns: Ints, features: Floats) -> None:
    """Each row's noise bordered by −x. Spare places repeat the last row."""
    size = len(columns)
    for t in range(ABREAST):
        row = start + min(t, count - 1)
        for i in range(size):
            features[_at(size, i) * ABREAST + t] = -rows.values[columns[i], row]
            if rows.noise.shape[1]:
                features[_at(i, i) * ABREAST + t] = rows.noise[columns[i], row]
            for j in range(i if len(rows.shared_noise) else 0):
                features[_at(i, j) * ABREAST + t] = rows.shared_noise[row, columns[i], columns[j]]


@kernel
def _factor(triangle: Lanes, k: int, count: int, columns: Ints, limits: Floats, work: Sums) -> None:
    """L, with D⁻¹ on its diagonal. `work.joint` receives log η + log density."""
    size, group, own, joint = len(columns), work.coefficients[k], work.features, work.joint[k]
    sums, pivots, det = registers(), registers(), work.distances[k]
    for t in range(ABREAST):
        joint[t], det[t] = work.offsets[k], 1.0
    for j in range(size + 1):
        # The rows below the jth still hold L D.
        row = _at(j, 0)
        for t in range(ABREAST):
            pivots[t] = group[row + j] + own[(row + j) * ABREAST + t]
        for m in range(j):
            for t in range(ABREAST):
                term = triangle[row + m, t] * triangle[_at(m, m), t]
                pivots[t] -= term * triangle[row + m, t]
                triangle[row + m, t] = term
        for t in range(ABREAST):
            triangle[row + j, t] = pivots[t]
        for i in range(j + 1, size + 1):
            below = _at(i, 0)
            for t in range(ABREAST):
                sums[t] = group[below + j] + own[(below + j) * ABREAST + t]
            for m in range(j):
                for t in range(ABREAST):
                    sums[t] -= triangle[below + m, t] * triangle[row + m, t]
            for t in range(ABREAST):
                triangle[below + j, t] = sums[t]
        if j == size:
            break
        diagonal, border = triangle[row + j], triangle[_at(size, j)]
        if limits[columns[j]] == 0.0:
            for t in range(ABREAST):
                det[t] *= maximum(pivots[t], 0.0)
                diagonal[t] = 1.0 / pivots[t]
                joint[t] -= 0.5 * border[t] * border[t] * diagonal[t]
        else:
            for t in range(count):
                joint[t] += _as_measurement(diagonal, border, t, limits[columns[j]])
            for t in range(ABREAST):
                diagonal[t] = 1.0 / diagonal[t]
        if j % 10 == 9 or j == size - 1:  # before the product can overflow
            for t in range(count):
                joint[t] -= 0.5 * log(det[t])
                det[t] = 1.0


@kernel
def _add_inverse(triangle: Lanes, inverse: Lanes, moments: Lanes) -> None:
    """Fill `inverse` from its corner, which holds r, and add its terms to `moments`."""
    size, sums = len(inverse) - 1, registers()
    for back in range(size):
        j = size - 1 - back
        for up in range(back + 2):
            i = size - up
            for t in range(ABREAST):
                sums[t] = 0.0
            if i == j:
                for t in range(ABREAST):
                    sums[t] -= inverse[size, size, t] * triangle[_at(j, j), t]
            at = _at(j + 1, j)
            for m in range(j + 1, size + 1):
                for t in range(ABREAST):
                    sums[t] -= inverse[i, m, t] * triangle[at, t]
                at += m + 1
            total = moments[_at(i, j)]
            for t in range(ABREAST):
                inverse[i, j, t] = inverse[j, i, t] = sums[t]
                total += sums[t]
            moments[_at(i, j)] = total


@kernel
def _scatter(moments: Lanes, columns: Ints, scores: Lanes) -> None:
    size, p = len(columns), scores.shape[1]
    for i in range(size):
        scores[p, columns[i]] += moments[_at(size, i)]
        for j in range(size):
            scores[columns[i], columns[j]] += moments[_at(max(i, j), min(i, j))]


@kernel
def _as_measurement(variances: Lanes, offsets: Lanes, t: int, side: float) -> Lanes:
    """Put for row t's limit the noisy measurement that gives the same mean and variance.

    The variance and the offset μ − x are those given the columns before, and so is the log
    probability of lying beyond the limit, which is returned.
    """
    deviation = sqrt(variances[t])
    inside = minimum(side * offsets[t] / deviation, _SURE)
    ratio, density = mills_ratio(abs(inside)), normal_density(inside)
    # Far in the tail φ and Φ both underflow, so there Φ is kept over φ.
    is_tail = inside < 0.0
    mass = where(is_tail, ratio, 1.0 - density * ratio)
    hazard = where(is_tail, 1.0, density) / mass
    excess = maximum(hazard + inside, 1e-8)
    variances[t] /= minimum(hazard * excess, 1.0)
    offsets[t] = -side * deviation / excess
    return log(mass) - where(is_tail, 0.5 * (inside * inside + math.log(2 * math.pi)), 0.0)
