"""Fitting one cell by itself, from a given mixture or from fresh starts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixfad.engine.batch import Fits, advance, from_mixture, ranking
from mixfad.engine.cells import Found, make_cell
from mixfad.engine.common.em import CommonFit
from mixfad.engine.common.starts import (
    CommonPolish,
    OneGroup,
    as_record,
    found_common,
    run_common_polish,
    run_one_group,
    with_groups,
)
from mixfad.engine.effort import polish_limits
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem
from mixfad.engine.race import Race, adoption_limits, make_starts, run_race
from mixfad.engine.wide.em import from_partition, with_factors
from mixfad.engine.wide.starts import WideRace, finish_wide, found_wide, run_wide_race
from mixfad.model.cell import Cell
from mixfad.model.common import CommonSpace
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec


@dataclass(frozen=True, eq=False)
class Single:
    spec: ModelSpec
    seed: int
    start: Mixture | None = None
    """In the user's units."""
    fresh_starts: int = 0
    momentum: bool = True
    keep_order: bool = True
    """Number the groups as `start` does, unless a fresh start does better."""
    fewer: Mixture | None = None
    """A fit with one group fewer, from which fresh starts may grow."""
    rough: bool = False
    """Whether to stop EM well before its last digits."""


def fit_single(problem: Problem, single: Single) -> Cell:
    start = single.start and problem.scaled(single.start)
    cells = []
    if start is not None:
        found = _from_start(problem, single, start)
        cells.append(make_cell(problem, replace(found, keep_order=single.keep_order)))
    if single.fresh_starts or start is None:
        cells.append(make_cell(problem, _from_nothing(problem, single)))
    # A fresh start must do clearly better, or rounding would decide the order of the groups.
    margins = (0.01, 0.0)
    ranks = [(not c.degenerate, (c.loglik or 0) + m) for c, m in zip(cells, margins, strict=False)]
    return cells[ranks.index(max(ranks))]


def plain_starts(problem: Problem, single: Single, max_iter: int, tol: float) -> Cell:
    """The best of `fresh_starts` runs of EM, none cut short. `tol` is for each row."""
    if problem.wide:
        return make_cell(problem, _wide_race(problem, single, single.fresh_starts, max_iter, tol))
    rng = np.random.default_rng(single.seed)
    fits = make_starts(problem, Race(single.spec, single.fresh_starts, (single.seed,)), rng)
    fits = advance(problem, fits, max_iter, tol * problem.n_rows, rivals=2, rng=rng)
    return make_cell(problem, _best(problem, fits))


def _from_start(problem: Problem, single: Single, start: Mixture) -> Found:
    if single.spec.is_common:
        space = CommonSpace.of(start, single.spec.factor_counts(problem.n_columns)[0])
        return _in_common(problem, single, as_record(CommonFit(space, 0.0, start.weights)))
    if problem.wide:
        q = single.spec.factor_counts(problem.n_columns)[0]
        if start.loadings is None or start.loadings.any(axis=1).sum(axis=1).min() < q:
            # A factor whose loadings are all 0 would stay so.
            labels = start.log_joint(problem.data).argmax(axis=1)
            start = from_partition(problem, labels, start.n_groups, q)
        fit = finish_wide(problem, with_factors(start, q))
        return Found(single.spec, fit.mixture, fit.converged, fit.iterations)
    # Each lane tries other uniquenesses, at no cost: a batch runs eight starts in any case.
    fits = np.repeat(from_mixture(start, single.spec), WIDTH)
    rng = np.random.default_rng(single.seed)
    limits = _limits(problem, single)
    fits = advance(problem, fits, *limits, rivals=1, rng=rng, momentum=single.momentum)
    return replace(_best(problem, fits), hits=1)


def _in_common(problem: Problem, single: Single, start: Fits) -> Found:
    record = run_common_polish(problem, CommonPolish(start, single.spec, single.rough))
    return found_common(record, single.spec)


def _from_nothing(problem: Problem, single: Single) -> Found:
    if (spec := single.spec).is_common:
        one = run_one_group(problem, OneGroup(spec.factor_counts(problem.n_columns)[0]))
        scores = Problem.of(Observations(one[0]["scores"], weights=problem.data.weights), 1e-5)
        sharing: Any = "none" if spec.sharing == "common" else "covariance"
        plain = replace(single, spec=ModelSpec(spec.groups, "full", sharing=sharing), fewer=None)
        groups = _from_nothing(scores, plain).mixture.rescaled(scores.scale, scores.centre)
        return _in_common(problem, single, with_groups(one, groups))
    if problem.wide:
        return _wide_race(problem, single, 2)
    count = WIDTH * max(1, -(-single.fresh_starts // WIDTH))
    smaller = replace(single.spec, groups=single.spec.groups - 1)
    fewer = from_mixture(problem.scaled(single.fewer), smaller) if single.fewer else None
    fits = run_race(problem, Race(single.spec, count, (single.seed,), fewer=fewer))
    leader = fits[ranking(problem, fits)[:1]]
    return _best(problem, advance(problem, leader, *_limits(problem, single)))


def _limits(problem: Problem, single: Single) -> tuple[int, float]:
    return adoption_limits(problem) if single.rough else polish_limits(problem)


def _wide_race(problem: Problem, single: Single, partitions: int, *limits: Any) -> Found:
    q = single.spec.factor_counts(problem.n_columns)[0]
    race = WideRace(single.spec.groups, (q,), partitions, single.seed)
    found = found_wide(run_wide_race(problem, race)[0])
    fit = finish_wide(problem, found.mixture, *limits)
    return Found(single.spec, fit.mixture, fit.converged, fit.iterations, found.hits)


def _best(problem: Problem, fits: Fits) -> Found:
    return Found.of(problem, fits[ranking(problem, fits)])
