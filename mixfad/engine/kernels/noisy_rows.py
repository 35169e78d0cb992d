"""The E-step's sums over rows with measurement errors, each with covariance Σ + diag(σ²)."""

import math

import numpy as np

from mixfad.engine.kernels.algebra import sweep
from mixfad.engine.kernels.lanes import Lanes, kernel
from mixfad.engine.kernels.layout import Form, Groups, Rows
from mixfad.engine.kernels.special import log
from mixfad.engine.kernels.sums import SCALED_SIZE, SIZE, SUPPORT, Sums, responsibilities

_ONE_ROW = np.int64(1)


@kernel
def noisy_rows(rows: Rows, form: Form, pattern: int, model: Groups, work: Sums) -> Lanes:
    """Add the rows of one pattern to `work`, and return their ℓ."""
    seen, first, last = rows.seen[pattern], rows.bounds[pattern], rows.bounds[pattern + 1]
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
                swept[k, i, i] += rows.noise[i, row]
                swept[k, p, i] = rows.values[i, row] - model.means[k, i]
            swept[k, p, p] = 0.0
            log_det = sweep(swept[k], seen, work.column)
            work.joint[k, 0] = work.offsets[k] + 0.5 * (swept[k, p, p] - log_det)
        loglik += responsibilities(work, _ONE_ROW, form.background, flat)
        for k in range(n_groups):
            r = work.joint[k, 0]
            work.totals[SIZE, k] += r
            work.totals[SUPPORT, k] += r * rows.shares[row]
            for i in range(p):
                if seen[i]:
                    z = swept[k, p, i]
                    scores[k, p, i] += r * z
                    for j in range(i + 1):
                        if seen[j]:
                            scores[k, i, j] += r * (z * swept[k, p, j] + swept[k, i, j])
    for k in range(n_groups):
        work.totals[SCALED_SIZE, k] = work.totals[SIZE, k]
        for i in range(p):
            for j in range(i):
                scores[k, j, i] = scores[k, i, j]
    return loglik
