"""The best fit for every K and q of a recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.arrays import Floats
from mixfad.errors import InputError
from mixfad.execution import Context, Progress
from mixfad.mixture.cells import Found, blank_cell, make_cell
from mixfad.mixture.effort import EFFORTS
from mixfad.mixture.fits import bic, from_mixture, sound, warm_up
from mixfad.mixture.model import WIDE, Cell, Factors, Mixture, largest_factor_count
from mixfad.mixture.per_group import Descent, run_descent
from mixfad.mixture.problem import Problem
from mixfad.mixture.rounds import GridSearch
from mixfad.mixture.single import Single, fit_single, found_wide
from mixfad.mixture.tasks import run_tasks
from mixfad.mixture.wide_starts import WideRace, run_wide_race
from mixfad.recipe import Recipe

_COMPILING = "Compiling or loading the engine (half a minute, the first time only)"
_FITTING = "Fitting models"
_DEFAULT_MOST_FACTORS = 5
_DESCENTS = 4
"""The search for a factor count in each group begins from this many of the best cells."""


def grid_factors(recipe: Recipe, n_rows: int, n_columns: int) -> tuple[Factors, ...]:
    """The q values to try, or a refusal that gives the largest allowed."""
    largest = largest_factor_count(n_rows, n_columns)
    if recipe.factors is None:
        counts = range(min(_DEFAULT_MOST_FACTORS, largest) + 1)
        return tuple(counts) if n_columns > WIDE else (*counts, "full")
    for q in recipe.factors:
        if q == "full" and n_columns > WIDE:
            raise InputError(
                f"Full covariances are fitted for at most {WIDE} columns, and there are "
                f"{n_columns}. Ask for a number of factors instead."
            )
        if q != "full" and q > largest:
            raise InputError(
                f"{q} factors are too many: with {n_columns} columns and {n_rows} rows the "
                f"largest allowed count is {largest}. Ask for at most {largest}, or for full."
            )
    return recipe.factors


def check_supported(recipe: Recipe, n_rows: int, n_columns: int) -> None:
    """Refuse, by name, what the engine cannot fit."""
    counts = [q for q in grid_factors(recipe, n_rows, n_columns) if q != "full"]
    if recipe.family == "t" and recipe.errors == "model":
        raise InputError(
            "--family t with --errors model is not supported: a t group seen through Gaussian "
            "errors has no closed density. Choose one of them."
        )
    variants = {
        "--missing model": recipe.missing == "model",
        "--errors model": recipe.errors == "model",
        "--family t": recipe.family == "t",
        "--per-group-factors": recipe.per_group_factors,
    }
    for name, asked in variants.items():
        if asked and n_columns > WIDE:
            raise InputError(
                f"{name} is supported for at most {WIDE} columns, and there are {n_columns}."
            )
    if recipe.per_group_factors and not any(counts):
        raise InputError(
            "--per-group-factors needs a factor count of 1 or more to choose from, which takes "
            "at least four columns; full alone leaves it nothing to vary."
        )


def search(
    values: Floats,
    errors: Floats | None,
    recipe: Recipe,
    context: Context | None = None,
    *,
    start: Mixture | None = None,
) -> list[Cell]:
    """The best fit of every cell of the recipe's grid. With `start`, ordinary EM from it alone."""
    context = context or Context()
    check_supported(recipe, *values.shape)
    problem = _problem(values, errors, recipe)
    factors = grid_factors(recipe, *values.shape)
    cells = [blank_cell(problem, k, q) for k in recipe.groups for q in factors]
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
        singles = [
            Single(c.groups, c.factors, recipe.seed, start, momentum=False) for c in possible
        ]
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
    values: Floats,
    errors: Floats | None,
    recipe: Recipe,
    groups: int,
    factors: Factors,
    *,
    start: Mixture | None = None,
    fresh_starts: int = 0,
) -> Cell:
    """One cell, on the calling thread: the best of EM from `start` and from fresh starts."""
    problem = _problem(values, errors, recipe)
    cell = blank_cell(problem, groups, factors)
    if cell.degenerate:
        return cell
    return fit_single(problem, Single(groups, factors, recipe.seed, start, fresh_starts))


def _problem(values: Floats, errors: Floats | None, recipe: Recipe) -> Problem:
    return Problem.of(values, errors, recipe.floor, recipe.family == "t")


def _map(context: Context, function: Any, problem: Problem, tasks: Sequence[Any]) -> list[Any]:
    results = dict(context.executor.map(function, problem, tasks))
    return [results[i] for i in range(len(tasks))]


def _search_dense(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context
) -> list[Found]:
    p = problem.n_columns
    places = {(c.groups, c.factors if isinstance(c.factors, int) else p): c for c in cells}
    shown: dict[tuple[int, int], tuple[Any, dict[str, Any]]] = {}

    def report(fraction: float, state: GridSearch) -> None:
        # On a sample, ℓ is scaled up to all rows; the last report has the true values.
        rows, growth = state.problem, problem.n_rows / state.problem.n_rows
        for place, fits in state.elite.items():
            if shown.get(place, (None,))[0] is not fits and np.isfinite(fits["loglik"][0]):
                loglik = float(fits["loglik"][0] + rows.log_jacobian) * growth
                score = -2 * loglik + places[place].n_parameters * float(np.log(problem.n_rows))
                flawed = not sound(rows, fits[:1])[0]
                cell = replace(places[place], loglik=loglik, bic=score, degenerate=flawed)
                shown[place] = fits, cell.summary()
        grid = tuple(summary for _, (_, summary) in sorted(shown.items()))
        context.report(Progress(_FITTING, min(fraction, 1.0), grid))

    state = GridSearch(problem, list(places), recipe, context, report)
    state.run()
    return [
        Found.of(problem, cell.factors, state.elite[place], state.hits[place])
        for place, cell in places.items()
    ]


def _search_wide(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context
) -> list[Found]:
    partitions = recipe.starts or EFFORTS[recipe.effort].partitions
    races = [WideRace(c.groups, int(c.factors), partitions, recipe.seed) for c in cells]  # type: ignore[arg-type]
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
            single = Single(cell.groups, cell.factors, recipe.seed, start, keep_order=False)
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
    common = [c for c in cells if isinstance(c.factors, int) and not c.degenerate]
    most = max((c.factors for c in cells if isinstance(c.factors, int)), default=0)
    descents = [
        Descent(from_mixture(problem.scaled(cell.mixture), cell.factors), most, recipe.seed)
        for cell in sorted(common, key=lambda cell: cell.bic or 0.0)[:_DESCENTS]
        if cell.mixture
    ]
    results = sorted(run_tasks(context, run_descent, problem, descents), key=lambda pair: pair[0])
    if not results:
        return []
    best = min((fits for _, fits in results), key=lambda fits: bic(problem, fits)[0])
    counts = tuple(int(q) for q in best["groups"]["factors"][0])
    if len(set(counts)) == 1:  # a common q is best, and the grid has that cell
        return []
    found = replace(Found.of(problem, counts, best, hits=0), keep_order=keep_order)
    return [make_cell(problem, found)]
