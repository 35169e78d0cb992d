"""The best fit for every K and q of a recipe."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.engine.cells import Found, blank_cell, make_cell
from mixfad.engine.effort import EFFORTS
from mixfad.engine.fits import Fits, bic, from_mixture, sound, warm_up
from mixfad.engine.per_group import Descent, run_descent
from mixfad.engine.problem import Problem
from mixfad.engine.rounds import GridSearch
from mixfad.engine.single import Single, fit_single
from mixfad.engine.tasks import run_tasks
from mixfad.engine.wide_starts import WideRace, found_wide, run_wide_race
from mixfad.engine.widening import next_step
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

_COMPILING = "Compiling or loading the engine (under a minute, the first time only)"
_FITTING = "Fitting models"
_Report = Callable[[float, Iterable[Cell]], None]
_DESCENTS = 4
"""The search for a factor count in each group begins from this many of the best cells."""


def search(
    data: Observations,
    recipe: Recipe,
    context: Context | None = None,
    *,
    start: Mixture | None = None,
) -> list[Cell]:
    """The best fit of every model that the recipe leads to. With `start`, EM from it alone."""
    context = context or Context()
    problem = Problem.of(data, recipe.floor)
    specs = grid_of(recipe, *data.shape)
    blanks = [blank_cell(problem, spec) for spec in specs]
    if all(cell.degenerate for cell in blanks):
        raise InputError(
            f"There are too few distinct rows for any model asked for. {blanks[0].note}"
        )
    context.report(Progress(_COMPILING, 0.0))
    _map(context, warm_up, problem, [None])
    state = _Search(problem, recipe, context, start)
    state.add(_FITTING, specs)
    while step := next_step(state.cells, recipe, *data.shape):
        state.add(*step)
    cells = state.cells
    if recipe.per_group_factors:
        context.report(Progress("Choosing each group's number of factors", 0.0, _grid(cells)))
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


def _grid(cells: Iterable[Cell]) -> tuple[dict[str, Any], ...]:
    return tuple(cell.summary() for cell in cells if not cell.spec.is_variant)


class _Search:
    """Fits one set of models after another, each starting from the fits before it."""

    def __init__(
        self, problem: Problem, recipe: Recipe, context: Context, start: Mixture | None
    ) -> None:
        self._problem, self._recipe, self._context, self._start = problem, recipe, context, start
        self._sampled: dict[ModelSpec, Fits] = {}
        self.cells: list[Cell] = []

    def add(self, stage: str, specs: Sequence[ModelSpec]) -> None:
        problem, recipe, context = self._problem, self._recipe, self._context
        cells = {spec: blank_cell(problem, spec) for spec in specs}
        possible = [cell for cell in cells.values() if not cell.degenerate]
        before = _grid(self.cells)

        def report(fraction: float, so_far: Iterable[Cell]) -> None:
            context.report(Progress(stage, min(fraction, 1.0), before + _grid(so_far)))

        report(0.0, [])
        if self._start is not None:
            singles = [Single(c.spec, recipe.seed, self._start, momentum=False) for c in possible]
            fitted = _map(context, fit_single, problem, singles)
        else:
            found = (self._wide if problem.wide else self._dense)(possible, report)
            fitted = _map(context, make_cell, problem, found)
            fitted = _restore_order(problem, self.cells, fitted, recipe, context)
        cells |= {cell.spec: _judged(cell, self.cells, recipe, problem.n_rows) for cell in fitted}
        self.cells += cells.values()
        report(1.0, cells.values())

    def _dense(self, blanks: list[Cell], report: _Report) -> list[Found]:
        problem, specs = self._problem, [cell.spec for cell in blanks]
        shown: dict[ModelSpec, tuple[Fits, Cell]] = {}

        def show(fraction: float, state: GridSearch) -> None:
            # On a sample, ℓ is scaled up to all rows; the last report has the true values.
            rows, growth = state.problem, problem.data.size / state.problem.data.size
            for blank in blanks:
                fits = state.elite.get(spec := blank.spec)
                if fits is None or spec.is_variant or not np.isfinite(fits["loglik"][0]):
                    continue
                if spec not in shown or shown[spec][0] is not fits:
                    loglik = float(fits["loglik"][0] + rows.log_jacobian) * growth
                    score, flawed = (
                        spec.bic(loglik, *problem.data.counted_shape),
                        not sound(rows, fits[:1])[0],
                    )
                    shown[spec] = fits, replace(blank, loglik=loglik, bic=score, degenerate=flawed)
            report(fraction, (shown[spec][1] for spec in specs if spec in shown))

        if not specs:
            return []
        state = GridSearch(problem, specs, self._recipe, self._context, show, self._sampled)
        state.run()
        self._sampled = self._sampled | state.sampled
        return [Found.of(problem, state.elite[spec], state.hits[spec]) for spec in specs]

    def _wide(self, blanks: list[Cell], report: _Report) -> list[Found]:
        partitions = self._recipe.starts or EFFORTS[self._recipe.effort].partitions
        races = [WideRace(cell.spec, partitions, self._recipe.seed) for cell in blanks]
        found, so_far = {}, []
        for i, record in run_tasks(self._context, run_wide_race, self._problem, races):
            found[i] = found_wide(races[i], record)
            so_far.append(make_cell(self._problem, found[i]))
            report(len(found) / len(races), so_far)
        return [found[i] for i in range(len(races))]


def _judged(cell: Cell, earlier: list[Cell], recipe: Recipe, n_rows: int) -> Cell:
    """Unless a background is asked for, it may not stand in for a kind."""
    if recipe.background != "auto" or cell.mixture is None:
        return cell
    share, ends = cell.mixture.background_weight, 2 * cell.mixture.n_columns
    bare = [x.loglik for x in ranked(earlier) if x.spec == replace(cell.spec, background=False)]
    if share * n_rows < 0.5 and bare and (cell.loglik or 0.0) < (bare[0] or 0.0) + 1:
        # It is that model again, log n behind in BIC, and would always pass for a near tie.
        return replace(cell, degenerate=True, note="The background is empty.")
    if share > 0.5:
        return replace(cell, degenerate=True, note="The background holds most of the rows.")
    if 0.1 < share < ends / n_rows:
        # Its box is then in effect fitted to those few rows, at no cost in BIC.
        note = f"The background holds over a tenth of the rows, and under the {ends} that it needs."
        return replace(cell, degenerate=True, note=note)
    return cell


def _restore_order(
    problem: Problem, earlier: list[Cell], cells: list[Cell], recipe: Recipe, context: Context
) -> list[Cell]:
    """Refit each cell of the grid that a smaller model beats, from that model, which it contains.

    `cells` rise in K, and in q within each K, so one pass suffices.
    """
    done = list(earlier)
    for cell in cells:
        better = [
            (other.loglik, i)
            for i, other in enumerate(done)
            if (other.groups == cell.groups or other.factors == cell.factors)
            and not (cell.spec.is_variant or other.spec.is_variant)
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
    return done[len(earlier) :]


def _with_twin(mixture: Mixture) -> Mixture:
    """The same density with one more group: the largest twice, each at half its weight."""
    largest = int(mixture.weights.argmax())
    twinned = mixture.take([*range(mixture.n_groups), largest])
    twinned.weights[[largest, -1]] /= 2
    return twinned


def _per_group_cell(
    problem: Problem, cells: list[Cell], recipe: Recipe, context: Context, keep_order: bool
) -> list[Cell]:
    common = ranked(cell for cell in cells if not (cell.spec.is_full or cell.spec.is_variant))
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
    found = replace(Found.of(problem, best, hits=0), keep_order=keep_order)
    if found.spec in {cell.spec for cell in cells}:  # a common q is best, and the grid has it
        return []
    return [make_cell(problem, found)]
