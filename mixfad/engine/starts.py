"""Where EM begins: fresh guesses, and moves that make new starts from good fits."""

import numpy as np
from numpy.random import Generator

from mixfad.arrays import Floats, Ints
from mixfad.engine.batch import FIRST_DOF, GroupRecords, group_type, stacked
from mixfad.engine.problem import Problem

_SEEDING_ROWS = 256


def fresh(problem: Problem, k: int, count: int, rng: Generator) -> GroupRecords:
    """Means at well-spread rows; shapes from the whole cloud's to round, to vary the metric."""
    p = problem.n_columns
    groups = np.zeros((count, k), group_type(p))
    pool = problem.filled[rng.integers(problem.n_rows, size=_SEEDING_ROWS)]
    tamed = np.clip(pool, -10, 10)
    lengths = (tamed**2).sum(axis=1)
    nearest = np.ones((count, len(pool)))
    for j in range(k):
        chosen = _draw(nearest, rng)
        groups["means"][:, j] = pool[chosen]
        distances = abs(lengths[chosen, None] + lengths - 2 * tamed[chosen] @ tamed.T)
        nearest = np.minimum(nearest, distances) if j else distances
    roundness = rng.choice([0.0, 0.1, 1.0], (count, 1, 1, 1))
    variances = np.diag(problem.covariance)
    shape = (1 - roundness) * problem.covariance + roundness * np.diag(variances)
    groups["covariances"] = shape * rng.uniform(0.2, 1, (count, 1, 1, 1))
    groups["uniquenesses"] = variances * rng.uniform(0.01, 0.3, (count, k, p))
    groups["weights"], groups["dof"] = 1 / k, FIRST_DOF
    return groups


def grow(problem: Problem, groups: GroupRecords, rng: Generator) -> GroupRecords:
    """One more group: by splitting one, or by planting a small one at a row."""
    half = (len(groups) + rng.integers(2)) // 2
    return stacked([_split(groups[:half], rng), _plant(problem, groups[half:], rng)])


def shrink(groups: GroupRecords, rng: Generator) -> GroupRecords:
    """One group fewer: a small one is dropped, or pooled with one close to it."""
    count, k = groups.shape
    every = np.arange(count)
    leaving = _draw(1 / np.sqrt(groups["weights"] + 1e-3), rng)
    gone = groups[every, leaving]
    kept = groups[np.arange(k) != leaving[:, None]].reshape(count, k - 1)
    partner = _draw(1 / (_separation(kept, gone) + 0.1) ** 2, rng)
    host = kept[every, partner]
    share = gone["weights"] / (gone["weights"] + host["weights"]) * rng.integers(2, size=count)
    step, s = gone["means"] - host["means"], share[:, None, None]
    host["covariances"] += s * (gone["covariances"] - host["covariances"] + (1 - s) * _outer(step))
    host["means"] += share[:, None] * step
    host["weights"] += gone["weights"]
    kept[every, partner] = host
    return kept


def widest_as_background(groups: GroupRecords) -> GroupRecords:
    """One group fewer: without a background, strays take a wide group of their own."""
    count, k = groups.shape
    widest = np.linalg.slogdet(groups["covariances"])[1].argmax(axis=1)[:, None]
    kept = groups[np.arange(k) != widest].reshape(count, k - 1)
    kept["background"] = np.take_along_axis(groups["weights"], widest, axis=1).clip(max=0.2)
    return kept


def jolt(groups: GroupRecords, rng: Generator) -> GroupRecords:
    """Every mean is pushed within its group, and the groups swell, so that rows change sides."""
    groups = groups.copy()
    strength = rng.uniform(0.3, 1.2, (len(groups), 1, 1))
    groups["means"] += 2 * strength * _direction(groups["covariances"], rng)
    pooled = np.einsum("bk,bkij->bij", groups["weights"], groups["covariances"])[:, None]
    groups["covariances"] += strength[..., None] ** 2 / 4 * (pooled - groups["covariances"])
    return groups


def graft(groups: GroupRecords, donors: GroupRecords, rng: Generator) -> GroupRecords:
    """One more group, taken from another fit."""
    chosen = donors[rng.integers(len(donors), size=len(groups))]
    return stacked([groups, chosen[:, None]], axis=1)


def loosen(groups: GroupRecords) -> None:
    """In place. A group that was `full` has Ψ at the floor, which is no place to begin."""
    were_full = groups["factors"] == groups["means"].shape[-1]
    variances = np.einsum("bii->bi", groups["covariances"][were_full])
    groups["uniquenesses"][were_full] = 0.1 * variances


def _split(groups: GroupRecords, rng: Generator) -> GroupRecords:
    """Side by side along a random direction, or as a core and a halo."""
    count = len(groups)
    groups, parent, where = _with_twin(groups, _draw(groups["weights"], rng))
    nested = rng.random(count) < 0.25
    step = _direction(parent["covariances"], rng) * np.where(nested, 0.2, 0.8)[:, None]
    share = rng.uniform(0.2, 0.8, count)
    for target, sign, weight in ((where, 1, share), ((slice(None), -1), -1, 1 - share)):
        child = parent.copy()
        child["weights"] *= weight
        child["means"] += sign * step
        child["covariances"] -= _outer(step)
        child["covariances"] *= np.where(nested, 1.5**sign, 1)[:, None, None]
        groups[target] = child
    return groups


def _plant(problem: Problem, groups: GroupRecords, rng: Generator) -> GroupRecords:
    count = len(groups)
    groups, seedling, _ = _with_twin(groups, _draw(np.sqrt(groups["weights"]), rng))
    seedling["means"] = problem.filled[rng.integers(problem.n_rows, size=count)]
    size = np.exp(-3 * rng.random(count) ** 2)
    seedling["covariances"] *= size[:, None, None]
    seedling["uniquenesses"] *= size[:, None]
    seedling["weights"] = np.exp(rng.uniform(-4, -1, count))
    groups[:, -1] = seedling
    return groups


def _with_twin(
    groups: GroupRecords, chosen: Ints
) -> tuple[GroupRecords, GroupRecords, tuple[Ints, Ints]]:
    """The groups with a copy of each fit's chosen one appended; that one; and where it stands."""
    where = np.arange(len(groups)), chosen
    twin = groups[where]
    return stacked([groups, twin[:, None]], axis=1), twin, where


def _direction(covariances: Floats, rng: Generator) -> Floats:
    """A step of one standard deviation, along the regression on a random blend of few columns."""
    variances = np.einsum("...ii->...i", covariances)
    blend = rng.standard_normal(variances.shape) ** 3 / np.sqrt(variances)
    step = np.einsum("...ij,...j->...i", covariances, blend)
    # Half of the blends are contrasts, which lie across the group's long axis.
    across = rng.integers(2, size=(*variances.shape[:-1], 1))
    mean_blend = 1 / np.sqrt(variances)
    along = np.einsum("...ij,...j->...i", covariances, mean_blend)
    part = across * _dot(step, mean_blend) / _dot(along, mean_blend) * 0.99
    step, blend = step - part * along, blend - part * mean_blend
    return step / np.sqrt(abs(_dot(step, blend)) + 1e-300)


def _separation(groups: GroupRecords, other: GroupRecords) -> Floats:
    variances = np.einsum("bkii->bki", groups["covariances"] + other["covariances"][:, None])
    return ((groups["means"] - other["means"][:, None]) ** 2 / variances).mean(axis=2)


def _draw(odds: Floats, rng: Generator) -> Ints:
    """An index in each row, with chance proportional to `odds`."""
    return np.argmax(odds / rng.exponential(size=odds.shape), axis=1)


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-1, keepdims=True)


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]
