"""The working memory of the E-step, and the responsibilities, which all its variants share."""

from typing import NamedTuple

from mixfad.arrays import Floats
from mixfad.engine.kernels.compiler import kernel
from mixfad.engine.kernels.lanes import TILE, Lanes, maximum, spread, take, take_plain
from mixfad.engine.kernels.special import exp, log

BLOCK = 40
"""Rows expanded at a time, so that their features stay in the first-level cache."""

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
    features: Floats
    """features × block, flat: each row as [x xᵀ, x, 1], the lower triangle of [x, 1][x, 1]ᵀ."""


@kernel
def sums(heap: Floats, k: int, p: int) -> Sums:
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
