"""The E-step's sums over the objects that a selection hid.

With P the mixture's mass in the box, group k has n η_k / P objects in all. Over all of them the
sums of d and of ddᵀ − Σ vanish, so those of the hidden ones are minus those expected in the box.
"""

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, minimum, spread, sqrt
from mixfad.engine.kernels.algebra import sandwich
from mixfad.engine.kernels.layout import ANCHOR, LEAST_MASS, REACH, Groups, Rows
from mixfad.engine.kernels.special import log, normal_cdf, normal_density
from mixfad.engine.kernels.sums import SCALED_SIZE, SIZE, Sums


@kernel
def unseen_rows(rows: Rows, model: Groups, work: Sums) -> Lanes:
    """Add the hidden objects and the anchors to `work`, and return what they add to ℓ."""
    n_groups, p = model.means.shape
    masses, seen, loglik = work.offsets, spread(0.0), spread(0.0)
    for k in range(n_groups):
        masses[k] = _inside(rows, model, k, work)
        seen += model.weights[k] * masses[k]
        loglik += ANCHOR * log(masses[k])
    for k in range(n_groups):
        whole = rows.size * model.weights[k] / seen
        added = whole * (1.0 - masses[k]) + ANCHOR
        work.totals[SIZE, k] += added
        work.totals[SCALED_SIZE, k] += added
        factor = ANCHOR / masses[k] - whole
        for i in range(p + 1):
            for j in range(p):
                work.direct[k, i, j] += factor * work.swept[k, i, j]
    return loglik - rows.size * log(seen)


@kernel
def weigh_population(update: Groups, work: Sums) -> None:
    """The anchors hold a group's place and shape, and are no part of its weight."""
    total = spread(0.0)
    for k in range(len(update.weights)):
        total += work.totals[SIZE, k] - ANCHOR
    for k in range(len(update.weights)):
        update.weights[k] = (work.totals[SIZE, k] - ANCHOR) / total


@kernel
def _inside(rows: Rows, model: Groups, k: int, work: Sums) -> Lanes:
    """Group k's mass in the box. `work.swept[k]` receives the integrals of ddᵀ − Σ and d there.

    d = root · u + a part that no cut touches, with u standard normal, one for each cut column.
    """
    p, last = model.means.shape[1], len(rows.cut) - 1
    root, second, first, u = work.square[0], work.square[1], work.coefficients[k], work.column
    for i in range(p):
        first[i] = 0.0
        for j in range(p):
            root[i, j] = second[i, j] = 0.0
    for a in range(last + 1):
        for i in range(p):
            u[i] = model.covariances[k, i, rows.cut[a]]
            for b in range(a):
                u[i] -= root[i, b] * root[rows.cut[a], b]
        for i in range(p):
            root[i, a] = u[i] / sqrt(u[rows.cut[a]])
    mass = spread(0.0)
    for node in range(len(rows.node_weights)):
        weight, low, high = spread(rows.node_weights[node]), spread(0.0), spread(0.0)
        for a in range(last + 1):
            j = rows.cut[a]
            centre = model.means[k, j]
            for b in range(a):
                centre += root[j, b] * u[b]
            low = minimum(maximum((rows.ends[0, j] - centre) / root[j, a], -REACH), REACH)
            high = minimum(maximum((rows.ends[1, j] - centre) / root[j, a], -REACH), REACH)
            if a < last:
                u[a] = low + (high - low) * rows.nodes[node, a]
                weight *= (high - low) * normal_density(u[a])
        at_low, at_high = weight * normal_density(low), weight * normal_density(high)
        weight *= normal_cdf(high) - normal_cdf(low)
        mass += weight
        first[last] += at_low - at_high
        second[last, last] += low * at_low - high * at_high
        for a in range(last):
            first[a] += weight * u[a]
            second[last, a] += (at_low - at_high) * u[a]
            second[a, last] = second[last, a]
            second[a, a] -= weight
            for b in range(last):
                second[a, b] += weight * u[a] * u[b]
    sandwich(root, second, second, work.square[2])
    for i in range(p):
        work.swept[k, p, i] = 0.0
        for j in range(p):
            work.swept[k, i, j] = second[i, j]
            work.swept[k, p, i] += root[i, j] * first[j]
    return maximum(mass, LEAST_MASS)
