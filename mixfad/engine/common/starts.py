"""The number of common factors, and the fits of one group from which mixtures in them start."""

from dataclasses import dataclass, replace

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.batch import Fits
from mixfad.engine.cells import Found
from mixfad.engine.common.em import CommonFit, common_em, scores
from mixfad.engine.problem import Problem
from mixfad.engine.wide.em import from_partition
from mixfad.model.common import CommonSpace
from mixfad.model.mixture import Mixture
from mixfad.model.principal import leading_axes
from mixfad.model.spec import ModelSpec, largest_factor_count

_MOST_FACTORS, _MOST_ROWS = 30, 3000
_ABOVE_NOISE = 1.1
"""A factor's eigenvalue is this many times the largest that pure noise would give."""
_GAP = 1.5
"""Weaker ones count too, down to the last eigenvalue that is this many times the next."""
_LOOSE_TOL, _TOL = 1e-4, 1e-5
"""For each row."""
_BUDGET = 3e9
"""Values times factors times iterations, for a finished fit."""
_UNEVEN_COST = 5


@dataclass(frozen=True)
class OneGroup:
    factors: int | None
    """None lets the data choose."""


@dataclass(frozen=True, eq=False)
class CommonPolish:
    record: Fits
    spec: ModelSpec
    brief: bool


def factor_count(problem: Problem) -> int:
    """Those that stand out from the noise, as in Horn's parallel analysis.

    BIC would go on to factors that only describe how the noise of neighbouring columns is alike.
    """
    rows = np.clip(problem.sample(_MOST_ROWS, 0).filled, -10, 10)
    rows = (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-12)
    n, p = rows.shape
    most = max(1, min(_MOST_FACTORS, n // 4, largest_factor_count(n, p)))
    lengths, axes = leading_axes(rows, most + 1)
    count = int(np.clip(np.sum(lengths > _ABOVE_NOISE * (1 + np.sqrt(p / n)) ** 2), 1, most))
    left = 1 - axes[:, :count] ** 2 @ lengths[:count]
    lengths = leading_axes(rows / np.sqrt(np.maximum(left, 0.01)), most + 1)[0]
    gaps = np.flatnonzero((lengths[:-1] > _GAP * lengths[1:]) & (lengths[:-1] > 1)) + 1
    return max(count, int(gaps.max(initial=0)))


def run_one_group(problem: Problem, task: OneGroup) -> Fits:
    """A record, with each row's `scores` too."""
    q, sample = task.factors or factor_count(problem), problem.sample(_MOST_ROWS, 0)
    start = CommonSpace.of(from_partition(sample, np.zeros(sample.n_rows, int), 1, q), q)
    fit = common_em(sample, start, False, 40, _LOOSE_TOL * sample.n_rows)
    if sample is not problem:
        fit = common_em(problem, fit.space, False, 3, _LOOSE_TOL * problem.n_rows)
    return as_record(fit, scores=scores(problem, fit.space))


def with_groups(one: Fits, groups: Mixture) -> Fits:
    """A record to start from: the space of one group, and a mixture of its scores."""
    roots = np.linalg.cholesky(groups.covariances)
    space = replace(_space(one), weights=groups.weights, means=groups.means, roots=roots)
    return as_record(CommonFit(space, -np.inf, groups.weights))


def run_common_polish(problem: Problem, task: CommonPolish) -> Fits:
    start, n = _space(task.record), problem.n_rows
    cost = n * problem.n_columns * start.n_factors * (_UNEVEN_COST if problem.uneven else 1)
    most = int(np.clip(_BUDGET / cost, 25, 500))
    limits = (min(4, most // 20), _LOOSE_TOL * n) if task.brief else (most, _TOL * n)
    return as_record(common_em(problem, start, task.spec.sharing != "common", *limits))


def as_record(fit: CommonFit, **more: Floats) -> Fits:
    outcome = {name: np.asarray(x) for name, x in fit._asdict().items() if name != "space"}
    named = vars(fit.space) | outcome | more
    return np.array([tuple(named.values())], [(name, float, x.shape) for name, x in named.items()])


def found_common(record: Fits, spec: ModelSpec, sketched: bool = False) -> Found:
    own = record[0]
    outcome = bool(own["converged"]), int(own["iterations"]), 0
    measured = float(own["loglik"]), own["support"]
    return Found(spec, _space(record).mixture(), *outcome, sketched=sketched, measured=measured)


def _space(record: Fits) -> CommonSpace:
    return CommonSpace(*(record[0][name] for name in CommonSpace.__annotations__))
