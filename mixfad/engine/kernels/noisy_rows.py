"""The E-step's sums over rows with errors or limits, each of which has a covariance of its own."""

import math

from mixfad.engine.kernels.algebra import pivot, sweep
from mixfad.engine.kernels.compiler import kernel
from mixfad.engine.kernels.lanes import Lanes, maximum, minimum, sqrt, where
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.special import log, mills_ratio, normal_density
from mixfad.engine.kernels.sums import SCALED_SIZE, SIZE, SUPPORT, Sums, responsibilities

_SURE = 9.0
"""A limit that a group meets by more standard deviations says nothing more."""


@kernel
def noisy_rows(rows: Rows, form: Form, pattern: int, model: Groups, work: Sums) -> Lanes:
    """Add the rows of one pattern to `work`, and return their ℓ."""
    seen, first, last = rows.seen[pattern], rows.bounds[pattern], rows.bounds[pattern + 1]
    present, limits = rows.present[pattern], rows.limits[pattern]
    n_groups, p = model.means.shape
    swept, scores, loglik = work.swept, work.scores, 0.0
    flat = log(model.background[0]) + rows.flat[pattern]
    constant = 0.0
    for j in range(p):
        constant -= 0.5 * math.log(2 * math.pi) * seen[j]
    for k in range(n_groups):
        work.offsets[k] = log(model.weights[k]) + constant
    for row in range(first, last):
        for k in range(n_groups):
            for i in range(p):
                for j in range(i + 1):
                    swept[k, i, j] = model.covariances[k, i, j]
                for j in range(i if len(rows.shared_noise) else 0):
                    swept[k, i, j] += rows.shared_noise[row, i, j]
                if rows.noise.shape[1]:
                    swept[k, i, i] += rows.noise[i, row]
                swept[k, p, i] = rows.values[i, row] - model.means[k, i]
            swept[k, p, p] = 0.0
            log_det = sweep(swept[k], seen, work.column)
            work.joint[k, 0] = work.offsets[k] + 0.5 * (swept[k, p, p] - log_det)
            for j in range(p if rows.censored[pattern] else 0):
                if limits[j] != 0.0:
                    work.joint[k, 0] += _as_measurement(swept[k], j, limits[j])
                    pivot(swept[k], j, work.column)
        loglik += responsibilities(work, rows.weights, row, 1, form.background, flat)
        for k in range(n_groups):
            r = work.joint[k, 0]
            work.totals[SIZE, k] += r
            work.totals[SUPPORT, k] += r * rows.shares[row]
            for i in range(p):
                if present[i]:
                    z = swept[k, p, i]
                    scores[k, p, i] += r * z
                    for j in range(i + 1):
                        if present[j]:
                            scores[k, i, j] += r * (z * swept[k, p, j] + swept[k, i, j])
    for k in range(n_groups):
        work.totals[SCALED_SIZE, k] = work.totals[SIZE, k]
        for i in range(p):
            for j in range(i):
                scores[k, j, i] = scores[k, i, j]
    return loglik


@kernel
def _as_measurement(swept: Lanes, j: int, side: float) -> Lanes:
    """Put for the limit in column j the noisy measurement that gives the same mean and variance.

    Returns the log probability of lying beyond the limit, given the columns swept so far.
    """
    p, variance = len(swept) - 1, swept[j, j]
    deviation = sqrt(variance)
    inside = minimum(-side * swept[p, j] / deviation, _SURE)
    ratio, density = mills_ratio(abs(inside)), normal_density(inside)
    # Far in the tail φ and Φ both underflow, so there Φ is kept over φ.
    is_tail = inside < 0.0
    mass = where(is_tail, ratio, 1.0 - density * ratio)
    hazard = where(is_tail, 1.0, density) / mass
    excess = maximum(hazard + inside, 1e-8)
    swept[j, j] = variance / minimum(hazard * excess, 1.0)
    swept[p, j] = side * deviation / excess
    return log(mass) - where(is_tail, 0.5 * (inside * inside + math.log(2 * math.pi)), 0.0)
