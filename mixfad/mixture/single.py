"""Fitting one cell by itself, from a given mixture or from fresh starts."""

from dataclasses import dataclass, replace

import numpy as np

from mixfad.mixture.cells import Found, make_cell
from mixfad.mixture.effort import polish_limits
from mixfad.mixture.fits import Fits, advance, factor_counts, from_mixture, ranking
from mixfad.mixture.kernels.layout import WIDTH
from mixfad.mixture.model import Cell, Factors, Mixture
from mixfad.mixture.problem import Problem
from mixfad.mixture.race import Race, entrants, run_race
from mixfad.mixture.wide import wide_em
from mixfad.mixture.wide_starts import MAX_ITER, WideRace, from_record, run_wide_race


@dataclass(frozen=True, eq=False)
class Single:
    groups: int
    factors: Factors
    seed: int
    start: Mixture | None = None
    """In the user's units."""
    fresh_starts: int = 0
    momentum: bool = True
    keep_order: bool = True
    """Number the groups as `start` does, unless a fresh start does better."""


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
        race = WideRace(
            single.groups, _count(single), single.fresh_starts, single.seed, max_iter, tol
        )
        return make_cell(problem, found_wide(race, run_wide_race(problem, race)))
    rng = np.random.default_rng(single.seed)
    fits = entrants(problem, _race(problem, single, single.fresh_starts), rng)
    fits = advance(problem, fits, max_iter, tol * problem.n_rows, rivals=2, rng=rng)
    return make_cell(problem, _best(problem, single, fits))


def found_wide(race: WideRace, record: Fits) -> Found:
    converged, iterations, hits = (int(record[n][0]) for n in ("converged", "iterations", "hits"))
    return Found(race.factors, from_record(record), bool(converged), iterations, hits)


def _from_start(problem: Problem, single: Single, start: Mixture) -> Found:
    if problem.wide:
        shares, q = start.responsibilities(problem.values), _count(single)
        fit = wide_em(problem, shares, start.uniquenesses, q, MAX_ITER, 1e-7 * problem.n_rows)
        return Found(q, fit.mixture, fit.converged, fit.iterations)
    # Each lane tries other uniquenesses, at no cost: a batch runs eight starts in any case.
    fits = np.repeat(from_mixture(start, single.factors), WIDTH)
    rng = np.random.default_rng(single.seed)
    limits = polish_limits(problem)
    fits = advance(problem, fits, *limits, rivals=1, rng=rng, momentum=single.momentum)
    return replace(_best(problem, single, fits), hits=1)


def _from_nothing(problem: Problem, single: Single) -> Found:
    if problem.wide:
        race = WideRace(single.groups, _count(single), 2, single.seed)
        return found_wide(race, run_wide_race(problem, race))
    count = WIDTH * max(1, -(-single.fresh_starts // WIDTH))
    fits = run_race(problem, _race(problem, single, count))
    leader = fits[ranking(problem, fits)[:1]]
    return _best(problem, single, advance(problem, leader, *polish_limits(problem)))


def _race(problem: Problem, single: Single, count: int) -> Race:
    factors = factor_counts(single.factors, problem.n_columns)
    return Race(single.groups, factors, count, (single.seed,))


def _best(problem: Problem, single: Single, fits: Fits) -> Found:
    return Found.of(problem, single.factors, fits[ranking(problem, fits)])


def _count(single: Single) -> int:
    assert isinstance(single.factors, int), "wide data has one q for all groups"
    return single.factors
