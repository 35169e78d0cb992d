"""The best fit for every K and q of a recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.engine.cells import Found, blank_cell, make_cell
from mixfad.engine.effort import EFFORTS
from mixfad.engine.fits import bic, from_mixture, sound, warm_up
from mixfad.engine.per_group import Descent, run_descent
from mixfad.engine.problem import Problem
from mixfad.engine.rounds import GridSearch
from mixfad.engine.single import Single, fit_single
from mixfad.engine.tasks import run_tasks
from mixfad.engine.wide_starts import WideRace, found_wide, run_wide_race
from mixfad.errors import InputError
from mixfad.execution import Context, Progress
from mixfad.model.cell import Cell, ranked
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import (
    ModelSpec,
)
from mixfad.model.support import grid_of

_COMPILING = "Compiling or loading the engine (half a minute, the first time only)"
_FITTING = "Fitting models"
_DESCENTS = 4
"""The search for a factor count in each group begins from this many of the best cells."""


def search(
    data: Observations,
    recipe: Recipe,
    context: Context | None = None,
    *,
    start: Mixture | None = None,
) -> list[Cell]:
    """The best fit of every cell of the recipe's grid. With `start`, ordinary EM from it alone."""
    context = context or Context()
    problem = Problem.of(data, recipe.floor)
    cells = [blank_cell(problem, spec) for spec in grid_of(recipe, *data.shape)]
    possible = [cell for cell in cells if not cell.degenerate]
    if not possible:
        raise InputError(
            f"There are too few distinct rows for any model asked for. {cells[0].note}"
        )
    context.report(Progress(_COMPILING, 0.0))
    _map(context, warm_up, problem, [None])
    if start is None:
        found = (_search_wide if problem.wide else _search_dense)(
            problem, possible, recipe, context
        )
        fitted = _restore_order(problem, _map(context, make_cell, problem, found), recipe, context)
    else:
        context.report(Progress(_FITTING, 0.0))
        singles = [Single(c.spec, recipe.seed, start, momentum=False) for c in possible]
        fitted = _map(context, fit_single, problem, singles)
    by_key = {cell.key: cell for cell in fitted}
    cells = [by_key.get(cell.key, cell) for cell in cells]
    grid = tuple(cell.summary() for cell in cells)
    context.report(Progress(_FITTING, 1.0, grid))
    if recipe.per_group_factors:
        context.report(Progress("Choosing each group's number of factors", 0.0, grid))
        cells += _per_group_cell(problem, cells, recipe, context, keep_order=start is not None)
    return cells


def refit(
    data: Observations,
    recipe: Recipe,
    spec: ModelSpec,
    *,
    start: Mixture | None = None,
    fresh_starts: int = 0,
) -> Cell:
    """One cell, on the calling thread: the best of EM from `start` and from fresh starts."""
    problem = Problem.of(data, recipe.floor)
    cell = blank_cell(problem, spec)
    if cell.degenerate:
        return cell
    return fit_single(problem, Single(spec, recipe.seed, start, fresh_starts))


def _map(context: Context, function: Any, problem: Problem, tasks: Sequence[Any]) -> list[Any]:
    results = dict(context.executor.map(function, problem, tasks))
    return [results[i] for i in range(len(tasks))]


def _search_dense(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context
) -> list[Found]:
    blanks = {cell.spec: cell for cell in cells}
    shown: dict[ModelSpec, tuple[Any, dict[str, Any]]] = {}

    def report(fraction: float, state: GridSearch) -> None:
        # On a sample, ℓ is scaled up to all rows; the last report has the true values.
        rows, growth = state.problem, problem.n_rows / state.problem.n_rows
        for spec, fits in state.elite.items():
            if shown.get(spec, (None,))[0] is not fits and np.isfinite(fits["loglik"][0]):
                loglik = float(fits["loglik"][0] + rows.log_jacobian) * growth
                score = spec.bic(loglik, *problem.data.shape)
                flawed = not sound(rows, fits[:1])[0]
                cell = replace(blanks[spec], loglik=loglik, bic=score, degenerate=flawed)
                shown[spec] = fits, cell.summary()
        grid = tuple(shown[spec][1] for spec in blanks if spec in shown)
        context.report(Progress(_FITTING, min(fraction, 1.0), grid))

    state = GridSearch(problem, list(blanks), recipe, context, report)
    state.run()
    return [Found.of(state.elite[spec], state.hits[spec]) for spec in blanks]


def _search_wide(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context
) -> list[Found]:
    partitions = recipe.starts or EFFORTS[recipe.effort].partitions
    races = [WideRace(cell.spec, partitions, recipe.seed) for cell in cells]
    found, grid = {}, []
    context.report(Progress(_FITTING, 0.0))
    for i, record in run_tasks(context, run_wide_race, problem, races):
        found[i] = found_wide(races[i], record)
        grid.append(make_cell(problem, found[i]).summary())
        context.report(Progress(_FITTING, len(found) / len(races), tuple(grid)))
    return [found[i] for i in range(len(races))]


def _restore_order(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context
) -> list[Cell]:
    """Refit each cell that a smaller model beats, from that model, which it contains.

    `cells` rise in K, and in q within each K, so one pass suffices.
    """
    done: list[Cell] = []
    for cell in cells:
        better = [
            (other.loglik, i)
            for i, other in enumerate(done)
            if (other.groups == cell.groups or other.factors == cell.factors)
            and (cell.degenerate or not other.degenerate)
            and other.loglik is not None
            and (cell.loglik is None or other.loglik > cell.loglik + 1e-7)
        ]
        if better and (start := done[max(better)[1]].mixture):
            while start.n_groups < cell.groups:
                start = _with_twin(start)
            single = Single(cell.spec, recipe.seed, start, keep_order=False)
            (cell,) = _map(context, fit_single, problem, [single])
        done.append(cell)
    return done


def _with_twin(mixture: Mixture) -> Mixture:
    """The same density with one more group: the largest twice, each at half its weight."""
    largest = int(mixture.weights.argmax())
    twinned = mixture.take([*range(mixture.n_groups), largest])
    twinned.weights[[largest, -1]] /= 2
    return twinned


def _per_group_cell(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context, keep_order: bool
) -> list[Cell]:
    common = ranked(cell for cell in cells if not cell.spec.is_full)
    most = max((c.factors for c in cells if isinstance(c.factors, int)), default=0)
    descents = [
        Descent(from_mixture(problem.scaled(cell.mixture), cell.spec), most, recipe.seed)
        for cell in common[:_DESCENTS]
        if cell.mixture
    ]
    results = sorted(run_tasks(context, run_descent, problem, descents), key=lambda pair: pair[0])
    if not results:
        return []
    best = min((fits for _, fits in results), key=lambda fits: bic(problem, fits)[0])
    found = replace(Found.of(best, hits=0), keep_order=keep_order)
    if not isinstance(found.spec.factors, tuple):  # a common q is best, and the grid has that cell
        return []
    return [make_cell(problem, found)]
