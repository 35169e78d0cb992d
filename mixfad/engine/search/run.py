"""The best fit for every K and q of a recipe."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.engine.batch import Fits, advance, bic, from_mixture, warm_up
from mixfad.engine.cells import Found, blank_cell, make_cell
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem
from mixfad.engine.search.candidates import Candidates
from mixfad.engine.search.common_grid import common_cells
from mixfad.engine.search.leader import Leader
from mixfad.engine.search.per_group import Descent, run_descent
from mixfad.engine.search.policy import for_added_cells, for_first_grid, for_one_sketch
from mixfad.engine.search.rounds import GridSearch, candidates_for
from mixfad.engine.search.single import Single, fit_single
from mixfad.engine.search.standings import CONTENDER
from mixfad.engine.search.steps import background_flaw, next_step, without_chance_backgrounds
from mixfad.engine.search.wide_grid import WideSearch
from mixfad.engine.tasks import run_tasks
from mixfad.errors import InputError
from mixfad.execution import Context, Progress, Threads
from mixfad.model.cell import Cell, merit, ranked
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from mixfad.model.support import grid_of, may_win, tries_common

_COMPILING = "Compiling or loading the engine (under a minute, the first time only)"
_FITTING = "Fitting models"
_ONLY_COMMON = "Not fitted: with errors on so many columns, only common factors are."
_Report = Callable[[float, Iterable[Cell] | None], None]
"""Told the share done, and the cells so far if they have changed."""
_GROWN = 24
"""The starts for a model with one group more."""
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
    wants_common, common = start is None and tries_common(recipe, *data.shape), []
    if wants_common and problem.wide:
        # First, so that the grid spends little on cells that are far behind these.
        common = state.rivals = common_cells(problem, recipe, context, search, [])
    if problem.wide and data.errors is not None:
        state.cells = [replace(cell, degenerate=True, note=_ONLY_COMMON) for cell in blanks]
    else:
        state.grow(specs)
    if wants_common and not problem.wide:
        common = common_cells(problem, recipe, context, search, state.cells)
    cells = state.cells + common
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


def with_one_more(data: Observations, recipe: Recipe, cell: Cell) -> Cell:
    """On other rows, the better by BIC of this model and the same with one group more."""
    problem, spec = Problem.of(data, recipe.floor), cell.spec
    if isinstance(spec.factors, tuple):
        spec = replace(spec, factors=max(spec.factors))
    same = fit_single(problem, Single(spec, recipe.seed, cell.mixture, rough=True))
    larger = replace(spec, groups=spec.groups + 1)
    if problem.wide or spec.is_common:  # the new group may lie outside the space
        q = spec.factor_counts(problem.n_columns)[0] + (1 if spec.is_common else spec.groups)
        larger = ModelSpec(larger.groups, q, sharing="common-covariance")
    if same.mixture is None or blank_cell(problem, larger).degenerate:
        return same
    more = fit_single(
        problem, Single(larger, recipe.seed, None, _GROWN, fewer=same.mixture, rough=True)
    )
    return (ranked([same, more]) or [same])[0]


def best_factor_count(data: Observations, recipe: Recipe, most: int) -> Cell | None:
    """One group, with the q that BIC prefers. A further factor gains less than the one before."""
    problem, cells = Problem.of(data, recipe.floor), list[Cell]()
    for q in range(most + 1):
        if blank_cell(problem, spec := ModelSpec(1, q)).degenerate:
            break
        cell = fit_single(problem, Single(spec, recipe.seed, None, WIDTH))
        cells = ranked([*cells, cell])
        if cell in cells and (cell.bic or 0.0) > (cells[0].bic or 0.0) + CONTENDER:
            break
    return cells[0] if cells else None


def finish(data: Observations, recipe: Recipe, cell: Cell, cells: Sequence[Cell]) -> Cell:
    """A sketched cell with a contender's effort, starting from the search's `cells`."""
    return _finish(Problem.of(data, recipe.floor), recipe, cell, cells, Context(Threads(1)))


def _finish(
    problem: Problem, recipe: Recipe, cell: Cell, cells: Sequence[Cell], context: Context
) -> Cell:
    spec, policy = cell.spec, for_one_sketch(recipe)
    if spec.is_common:
        return fit_single(problem, Single(spec, recipe.seed, cell.mixture, keep_order=False))
    if problem.wide:
        (found,) = WideSearch(problem, [], recipe, context, lambda *_: None).run([spec], policy)
    else:
        samples = candidates_for(problem, recipe)
        for other in cells:
            if other.mixture and abs(other.groups - spec.groups) <= 1 and not other.spec.is_common:
                fits = from_mixture(problem.scaled(other.mixture), other.spec)
                samples[0].fits[other.spec] = fits
        samples[0].put(spec, advance(samples[0].problem, samples[0].fits[spec], 0, 0))
        GridSearch(samples, [spec], recipe, policy, context, lambda *_: None).run()
        found = Found.of(problem, samples[-1].fits[spec], samples[-1].hits[spec])
    fitted = make_cell(problem, found)
    if merit(fitted) < merit(cell):
        fitted = fit_single(problem, Single(spec, recipe.seed, cell.mixture, keep_order=False))
    return _judged(fitted, cells, recipe, problem.n_rows)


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
        self._samples = [] if problem.wide else candidates_for(problem, recipe)
        self._leader: Leader | None = None
        self.cells: list[Cell] = []
        self.rivals: list[Cell] = []
        """Models that were fitted apart."""

    def add(self, stage: str, specs: Sequence[ModelSpec]) -> None:
        problem, recipe, context = self._problem, self._recipe, self._context
        cells = {spec: blank_cell(problem, spec) for spec in specs}
        possible = [cell for cell in cells.values() if not cell.degenerate]
        grid = before = _grid(self.cells)

        def report(fraction: float, so_far: Iterable[Cell] | None) -> None:
            nonlocal grid
            grid = grid if so_far is None else before + _grid(so_far)
            context.report(Progress(stage, min(fraction, 1.0), grid, self._leader))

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
        self.cells = without_chance_backgrounds(self.cells, recipe, problem.n_columns)
        before = ()
        report(1.0, self.cells)

    def grow(self, specs: Sequence[ModelSpec]) -> None:
        """The grid, and each further step that it leads to."""
        problem, recipe = self._problem, self._recipe
        self.add(_FITTING, specs)
        while True:
            cells = self.cells + self.rivals
            if step := next_step(cells, recipe, *problem.data.shape):
                self.add(*step)
            elif (cell := _sketch_in_contention(cells, recipe)) and cell in self.cells:
                finished = _finish(problem, recipe, cell, self.cells, self._context)
                self.cells[self.cells.index(cell)] = finished
                self.cells = without_chance_backgrounds(self.cells, recipe, problem.n_columns)
            else:
                return

    def _dense(self, blanks: list[Cell], report: _Report) -> list[Found]:
        problem, specs = self._problem, [cell.spec for cell in blanks]
        shown: dict[ModelSpec, tuple[Fits, Cell]] = {}
        led = None

        def show(fraction: float, current: Candidates | None, leader: ModelSpec | None) -> None:
            nonlocal led
            if current is None:
                return report(fraction, None)
            if leader and current is self._samples[0] and led != (leader, current.scores[leader]):
                led, self._leader = (leader, current.scores[leader]), Leader.on(current, leader)
            # On a sample, ℓ is scaled up to all rows; the last report has the true values.
            rows, growth = current.problem, problem.data.size / current.problem.data.size
            for blank in blanks:
                fits = current.fits.get(spec := blank.spec)
                if fits is None or spec.is_variant or not np.isfinite(fits["loglik"][0]):
                    continue
                if spec not in shown or shown[spec][0] is not fits:
                    loglik = float(fits["loglik"][0] + rows.log_jacobian) * growth
                    score = spec.bic(loglik, *problem.data.counted_shape)
                    flawed = spec not in current.scores
                    shown[spec] = fits, replace(blank, loglik=loglik, bic=score, degenerate=flawed)
            report(fraction, (shown[spec][1] for spec in specs if spec in shown))

        if not specs:
            return []
        policy = for_first_grid(self._recipe, len(specs))
        if self.cells:
            policy = for_added_cells(self._recipe, len(specs), problem.n_rows)
        state = GridSearch(self._samples, specs, self._recipe, policy, self._context, show)
        state.run()
        best, hits = self._samples[-1].fits, self._samples[-1].hits
        return [Found.of(problem, best[x], hits[x], x in state.sketched) for x in specs]

    def _wide(self, blanks: list[Cell], report: _Report) -> list[Found]:
        problem, led = self._problem, None

        def show(fraction: float, cells: Iterable[Cell]) -> None:
            nonlocal led
            so_far = list(cells)
            best = ranked([*self.cells, *so_far])[:1] if len(so_far) == len(blanks) else []
            if best and best[0] is not led and (mixture := best[0].mixture):
                led = best[0]
                self._leader = Leader.of(led.spec, problem.scaled(mixture), problem.data)
            report(fraction, so_far)

        state = WideSearch(problem, self.cells + self.rivals, self._recipe, self._context, show)
        return state.run([cell.spec for cell in blanks], for_first_grid(self._recipe, len(blanks)))


def _sketch_in_contention(cells: Sequence[Cell], recipe: Recipe) -> Cell | None:
    """It happens when the fit that led the race is degenerate in the end."""
    order = ranked(cell for cell in cells if may_win(cell.spec, recipe))
    reach = (order[0].bic or 0.0) + CONTENDER / 2 if order else -np.inf
    return next((cell for cell in order if cell.sketched and (cell.bic or 0.0) < reach), None)


def _judged(cell: Cell, earlier: Sequence[Cell], recipe: Recipe, n_rows: int) -> Cell:
    if not cell.spec.background or recipe.background != "auto" or cell.mixture is None:
        return cell
    share = cell.mixture.background_weight
    bare = [x.loglik for x in ranked(earlier) if x.spec == replace(cell.spec, background=False)]
    if share * n_rows < 0.5 and bare and (cell.loglik or 0.0) < (bare[0] or 0.0) + 1:
        # It is that model again, log n behind in BIC, and would always pass for a near tie.
        return replace(cell, degenerate=True, note="The background is empty.")
    if note := background_flaw(share, recipe, n_rows, cell.mixture.n_columns):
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
        if better and (start := (smaller := done[max(better)[1]]).mixture):
            while start.n_groups < cell.groups:
                start = _with_twin(start)
            if cell.sketched:
                cell = _as_larger(problem, smaller, start, cell.spec)
            else:
                single = Single(cell.spec, recipe.seed, start, keep_order=False)
                (cell,) = _map(context, fit_single, problem, [single])
        done.append(cell)
    return done[len(earlier) :]


def _as_larger(problem: Problem, smaller: Cell, mixture: Mixture, spec: ModelSpec) -> Cell:
    """A sketch that is a smaller model's density, written with the parameters of `spec`."""
    mixture = problem.scaled(mixture)
    if spec.is_full:
        mixture = replace(
            mixture, unrestricted=mixture.covariances, loadings=None, uniquenesses=None
        )
    else:
        loadings = mixture.factor_form()[0]
        spare = max(spec.factor_counts(problem.n_columns)) - loadings.shape[2]
        mixture = replace(mixture, loadings=np.pad(loadings, ((0, 0), (0, 0), (0, spare))))
    measured = (
        (smaller.loglik or 0.0) - problem.log_jacobian,
        mixture.weights * problem.shares.sum(),
    )
    return make_cell(problem, Found(spec, mixture, False, 0, 0, sketched=True, measured=measured))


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
