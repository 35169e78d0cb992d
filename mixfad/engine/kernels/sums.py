"""The working memory of the E-step, and the responsibilities, which all its variants share."""

import math
from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import TILE, Lanes, maximum, minimum, spread, take, take_plain
from mixfad.engine.kernels.layout import LEAST_DOF, MOST_DOF, Form, Groups, Rows
from mixfad.engine.kernels.special import exp, log, log_gamma, log_minus_digamma

BLOCK = 40
"""Rows expanded at a time, so that their features stay in the first-level cache."""
ABREAST = 4
"""Rows with errors whose covariances are factored side by side."""

# Rows of `Sums.totals`.
SIZE, SCALED_SIZE, SUPPORT, TAIL = range(4)


class Sums(NamedTuple):
    totals: Lanes
    """4 × (K + 1) sums of r, r·u, r over the row's copies, and r·E[u − log u − 1]."""
    direct: Lanes
    """K × (p + 1) × p sums of r(u·ddᵀ − Σ) and r·u·d over complete rows, with d = x − μ."""
    scores: Lanes
    """K × (p + 1) × p sums of r(u·zzᵀ − W) and r·u·z over the other rows."""
    swept: Lanes
    """K × (p + 1) × (p + 1), from `sweep`."""
    sizes: Lanes
    """K sums of r over the current pattern."""
    offsets: Lanes
    """K, the part of log η + log density that does not depend on the distance."""
    coefficients: Lanes
    """K × features, of the squared distance."""
    moments: Lanes
    """K × features, the sums of r·u·features."""
    joint: Lanes
    """(K + 1) × block. The last row is the background's."""
    distances: Lanes
    """K × block"""
    square: Lanes
    """3 × p × p of scratch."""
    column: Lanes
    """p + 1 of scratch."""
    triangles: Lanes
    """K × features × abreast, the factored covariances of rows with errors or limits."""
    inverse: Lanes
    """(p + 1) × (p + 1) × abreast, of one group's."""
    features: Floats
    """features × block, flat: each row as [x xᵀ, x, 1], the lower triangle of [x, 1][x, 1]ᵀ."""


@kernel
def sums(heap: Floats, k: int, p: int, noisy: bool) -> Sums:
    abreast = ABREAST if noisy else 0
    width = ((p + 1) * (p + 2) // 2 + TILE - 1) // TILE * TILE
    return Sums(
        take(heap, (4, k + 1)),
        take(heap, (k, p + 1, p)),
        take(heap, (k, p + 1, p)),
        take(heap, (k, p + 1, p + 1)),
        take(heap, (k,)),
        take(heap, (k,)),
        take(heap, (k, width)),
        take(heap, (k, width)),
        take(heap, (k + 1, BLOCK)),
        take(heap, (k, BLOCK)),
        take(heap, (3, p, p)),
        take(heap, (p + 1,)),
        take(heap, (k, width, abreast)),
        take(heap, (p + 1, p + 1, abreast)),
        take_plain(heap, (width * BLOCK,)),
    )


@kernel
def responsibilities(
    work: Sums, weights: Floats, start: int, count: int, background: bool, flat: Lanes
) -> Lanes:
    """Turn `work.joint` from log η + log density into responsibilities, and return these rows' ℓ.

    `flat` is that sum for the background, whose responsibilities are added to its size. Where
    there are `weights`, each row's responsibilities sum to its own; the rows begin at `start`.
    """
    last = len(work.joint) - 1
    joint = work.joint[: last + background]
    for i in range(count if background else 0):
        joint[last, i] = flat
    loglik, product = 0.0, spread(1.0)
    for i in range(count):
        peak = joint[0, i]
        for k in range(1, len(joint)):
            peak = maximum(joint[k, i], peak)
        total = 0.0
        for k in range(len(joint)):
            joint[k, i] = exp(joint[k, i] - peak)
            total += joint[k, i]
        inverse = 1.0 / total
        if len(weights):
            inverse *= weights[start + i]
            loglik += weights[start + i] * (peak + log(total))
        else:
            loglik += peak
            product *= total  # at most K to the power of a block, so one log serves
        for k in range(len(joint)):
            joint[k, i] *= inverse
    for i in range(count if background else 0):
        work.totals[SIZE, last] += joint[last, i]
    return loglik + log(product)


@kernel
def clear_totals(work: Sums) -> None:
    for i in range(len(work.totals)):
        for k in range(work.totals.shape[1]):
            work.totals[i, k] = 0.0


@kernel
def write_offset(
    model: Groups, k: int, log_det: Lanes, observed: int, student: bool, work: Sums
) -> None:
    offset = log(model.weights[k]) - 0.5 * log_det
    if student:
        dof = model.dof[k]
        offset += log_gamma(0.5 * (dof + observed)) - log_gamma(0.5 * dof)
        offset -= 0.5 * observed * log(0.5 * dof)
    work.offsets[k] = offset - 0.5 * observed * math.log(2 * math.pi)


@kernel
def weigh_block(
    rows: Rows,
    form: Form,
    model: Groups,
    start: int,
    count: int,
    observed: int,
    flat: Lanes,
    work: Sums,
) -> Lanes:
    """From `work.distances` to r·u in `work.joint`. Adds to the totals, and returns the rows' ℓ."""
    joint, distances = work.joint, work.distances
    for k in range(len(distances)):
        offset, dof = work.offsets[k], model.dof[k]
        if form.student:
            for i in range(count):
                distances[k, i] = 1.0 + maximum(distances[k, i], 0.0) / dof
                joint[k, i] = offset - 0.5 * (dof + observed) * log(distances[k, i])
        else:
            for i in range(count):
                joint[k, i] = offset - 0.5 * distances[k, i]
    loglik = responsibilities(work, rows.weights, start, count, form.background, flat)
    for k in range(len(distances)):
        size, support = 0.0, 0.0
        for i in range(count):
            size += joint[k, i]
            support += joint[k, i] * rows.shares[start + i]
        work.sizes[k] += size
        work.totals[SIZE, k] += size
        work.totals[SUPPORT, k] += support
        if form.student:
            dof, tail = model.dof[k], 0.0
            for i in range(count):
                u = (1.0 + observed / dof) / distances[k, i]
                tail += joint[k, i] * (u - log(u) - 1.0)
                joint[k, i] *= u
            work.totals[TAIL, k] += tail + size * log_minus_digamma(0.5 * (dof + observed))
    return loglik


@kernel
def write_sizes(rows: Rows, form: Form, model: Groups, update: Groups, work: Sums) -> None:
    """The model's support, and the next weights and degrees of freedom."""
    n_groups = len(model.weights)
    for k in range(n_groups):
        size = maximum(work.totals[SIZE, k], 1e-100)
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
