"""The search over the grid, in rounds: each cell starts from its own and its neighbours' best."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixfad.engine.batch import Fits, finite_loglik, stacked
from mixfad.engine.effort import EFFORTS, MANY_ROWS, count_starts, polish_limits
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem
from mixfad.engine.race import (
    Race,
    adopted,
    adoption_limits,
    polishes,
    run_polish,
    run_race,
    with_background,
)
from mixfad.engine.search.candidates import Candidates
from mixfad.engine.search.policy import Policy
from mixfad.engine.search.standings import CONTENDER, Standings
from mixfad.engine.search.steps import background_flaw, grows
from mixfad.engine.tasks import run_tasks
from mixfad.execution import Context
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec

_LARGEST_RACE = 512
_SECOND_SAMPLE = 8
"""A tall catalogue's best fits are tried again on a sample this many times larger."""
_FIRST_LOOK = 4
"""A leader is named once every cell with up to this many groups has a fit."""
_ITERATION_STEPS = (1, 3, 9, 9, 9, 9)
"""Iterations on all rows of a tall catalogue, after each of which laggards are left."""


def candidates_for(problem: Problem, recipe: Recipe) -> list[Candidates]:
    """One for each set of rows that the search goes through. The last has all."""
    first = max(EFFORTS[recipe.effort].sample, 100 * problem.n_columns)
    sizes = [size for size in (first, _SECOND_SAMPLE * first) if problem.n_rows > 2 * size]
    return [Candidates(problem.sample(size, recipe.seed)) for size in sizes] + [Candidates(problem)]


class GridSearch:
    """Fits `specs`, starting from the fits that `samples` hold.

    `report` is told the share done. If the fits have changed, it is also told the sample in use,
    and its leader as soon as there is one.
    After `run`, the last sample has each cell's best fit, and `sketched` the rough ones.
    """

    def __init__(
        self,
        samples: Sequence[Candidates],
        specs: Sequence[ModelSpec],
        recipe: Recipe,
        policy: Policy,
        context: Context,
        report: Callable[[float, Candidates | None, ModelSpec | None], None],
    ) -> None:
        self._samples, self._current, self._specs = samples, samples[0], specs
        self._recipe, self._context, self._report = recipe, context, report
        self._effort = EFFORTS[recipe.effort]
        self._policy = policy
        self._factors = list(dict.fromkeys(x.factors for x in (*self._current.fits, *specs)))
        self._standings = Standings(recipe)
        self._borrowed: dict[ModelSpec, float] = {}
        """The ℓ of the fit that each cell last adopted."""
        self._done = 0.0
        self.sketched: set[ModelSpec] = set()

    def run(self) -> None:
        later = self._samples[1:]
        share = 0.4 if later else 0.95
        if self._policy.sketch_first:
            self._sketch(share / 4)
            self._report_progress(self._done)
        leaders = self._policy.leaders
        share = (share - self._done) / len(leaders)
        for number, count in enumerate(leaders):
            self._round(number, count, share)
            if is_passing := self._is_passing_through():
                break
        if later:
            kept, max_iter = (
                (1, adoption_limits(later[0].problem)[0]) if self._policy.selective else (3, 30)
            )
            self._move_to(later[0], kept, max_iter, share=0.1)
            self._standings = Standings(self._recipe)
            if not (self._policy.selective and self._will_grow()):
                self._round(len(leaders), min(leaders), 0.2)
        finalists = self._on_all_rows(later[1]) if len(later) > 1 else self._finalists()
        if is_passing:  # any that stay in contention are finished later
            finalists = []
        self._polish(finalists, 1 if later else self._policy.converged, None, 1 - self._done)
        self.sketched = set(self._specs) - set(finalists)

    def _is_passing_through(self) -> bool:
        """Whether the largest K leads the others by so much that the grid is sure to grow."""
        if not (self._policy.selective and self._current.problem.n_rows > MANY_ROWS):
            return False
        edge, behind = max(spec.groups for spec in self._specs), self._ranked().behind
        others = [gap for spec, gap in behind.items() if spec.groups < edge]
        return self._will_grow() and min(others, default=0) > CONTENDER

    def _will_grow(self) -> bool:
        """Then the next search looks for the small groups that the first sample hides."""
        edge = max(spec.groups for spec in self._current.fits)
        return any(grows(self._recipe, x, edge) for x in self._ranked().leaders(1))

    def _sketch(self, share: float) -> None:
        """A first fit for every cell: its plain model's, or else the best of a brief race."""
        plain = {
            spec: fits
            for spec in self._specs
            for source in (replace(spec, sharing="none", background=False), _bare(spec))
            if (fits := self._current.fits_of([source], 1)) is not None
        }
        for spec, fits in plain.items():
            more = self._current.fits_of([replace(_bare(spec), groups=spec.groups + 1)], 1)
            if spec.background and more is not None and np.isfinite(more["loglik"][0]):
                plain[spec] = stacked([fits, with_background(more, spec)])
        self._adopt(plain, share * len(plain) / len(self._specs))
        rest = [spec for spec in self._specs if spec not in plain]
        for k in sorted({spec.groups for spec in rest}):
            races = [
                replace(self._race(spec, 0), count=WIDTH, brief=True)
                for spec in reversed(rest)
                if spec.groups == k
            ]
            self._run_races(races, share * len(races) / len(self._specs))

    def _round(self, number: int, leaders: int, share: float) -> None:
        # As on a chessboard: the black cells run, then the white ones start from their fits.
        turns = [(spec.groups + self._row(spec)) % 2 for spec in self._specs]
        for turn in sorted(set(turns)):
            standings = self._ranked()
            chosen = standings.shortlist(leaders) if self._policy.selective else set(self._specs)
            specs = [x for x, own in zip(self._specs, turns, strict=True) if own == turn]
            races = [
                race for x in reversed(specs) if x in chosen for race in self._races(x, number)
            ]
            self._run_races(races, share / len(set(turns)))
        if self._policy.selective:
            self._adopt(self._best_with_same_k(), 0.0)

    def _races(self, spec: ModelSpec, number: int) -> list[Race]:
        standings = self._standings
        contender = spec.groups > 1 and spec in standings.contenders()
        policy = self._policy
        is_settled = not contender or self._current.hits[spec] >= policy.hits_to_rest
        if standings.idle[spec] >= self._effort.idle_rounds and is_settled:
            return []
        if policy.drop_distant and number and not standings.within_reach(spec):
            return []
        far_behind = policy.selective and standings.far_behind(spec)
        race = replace(self._race(spec, number), far_behind=far_behind)
        if policy.fresh_starts and number == 0 and not spec.is_variant:
            full, rest = divmod(policy.fresh_starts, _LARGEST_RACE)
            counts = [_LARGEST_RACE] * full + [rest] * (rest > 0)
            return [Race(spec, count, (*race.seed, i)) for i, count in enumerate(counts)]
        twice = contender and spec in standings.leaders(policy.favourites)
        return [replace(race, seed=(*race.seed, i)) for i in range(2 if twice else 1)]

    def _race(self, spec: ModelSpec, number: int) -> Race:
        current, k = self._current, spec.groups
        return Race(
            spec,
            count_starts(current.problem, self._effort, k),
            (self._recipe.seed, k, spec.factor_counts(current.problem.n_columns)[0], number),
            current.fits.get(spec),
            current.fits_of([x for x in self._neighbours(spec) if x.groups == k], 3),
            current.fits_of([replace(spec, groups=k - 1)]),
            # A background may take the place of a group.
            current.fits_of(dict.fromkeys(replace(x, groups=k + 1) for x in (spec, _bare(spec)))),
        )

    def _run_races(self, races: Sequence[Race], share: float) -> None:
        results = self._run(run_race, races, share)
        for spec in reversed(dict.fromkeys(race.spec for race in races)):
            found = [x for race, x in zip(races, results, strict=True) if race.spec == spec]
            gain = self._admit(spec, stacked(found))
            if not races[0].brief:
                self._standings.raced(spec, gain if np.isfinite(gain) else 0.0)
                self._standings.idle[spec] *= not gain

    def _admit(self, spec: ModelSpec, found: Fits) -> float:
        if gain := self._current.admit(spec, found):
            self._standings.improved(self._neighbours(spec), gain if np.isfinite(gain) else 0.0)
        return gain

    def _best_with_same_k(self) -> dict[ModelSpec, Fits]:
        """For each cell, the best model with as many groups, unless it has tried that one."""
        best: dict[int, ModelSpec] = {}
        for spec in self._ranked().behind:
            best.setdefault(spec.groups, spec)
        return {
            spec: fits
            for spec in self._specs
            if spec.groups > 1
            and (donor := best.get(spec.groups, spec)) != spec
            and (fits := self._current.fits[donor][:1])["loglik"][0] != self._borrowed.get(spec)
        }

    def _adopt(self, donors: Mapping[ModelSpec, Fits], share: float) -> None:
        self._borrowed |= {spec: fits["loglik"][0] for spec, fits in donors.items()}
        starts = {spec: adopted(fits, spec) for spec, fits in donors.items()}
        limits = adoption_limits(self._current.problem)
        for spec, fits in self._advance(starts, *limits, share).items():
            self._admit(spec, fits)

    def _row(self, spec: ModelSpec) -> int:
        return self._factors.index(spec.factors)

    def _neighbours(self, spec: ModelSpec) -> list[ModelSpec]:
        row = self._row(spec)
        near = [replace(spec, factors=q) for q in self._factors[max(0, row - 2) : row + 3]]
        near += [replace(spec, groups=spec.groups + step) for step in (-1, 1)]
        if spec.is_variant:
            near += [_bare(spec), replace(spec, sharing="none")]
        return [other for other in near if other != spec]

    def _ranked(self) -> Standings:
        self._standings.update(self._scores())
        return self._standings

    def _scores(self) -> dict[ModelSpec, float]:
        current, shape = self._current, self._samples[-1].problem.data.shape
        return {
            spec: score
            for spec, score in current.scores.items()
            if not spec.background
            or not background_flaw(
                current.fits[spec]["groups"]["background"][0, 0], self._recipe, *shape
            )
        }

    def _finalists(self) -> list[ModelSpec]:
        contenders = self._ranked().contenders()
        return [
            x for x in self._specs if x in contenders or not (self._policy.selective and contenders)
        ]

    def _move_to(self, current: Candidates, kept: int, max_iter: int, share: float) -> None:
        starts = {spec: self._current.fits[spec][:kept] for spec in self._specs}
        current.hits.update({spec: self._current.hits[spec] for spec in self._specs})
        self._current = current
        tol = polish_limits(current.problem)[1]
        for spec, fits in self._advance(starts, max_iter, tol, share).items():
            current.put(spec, fits)

    def _on_all_rows(self, whole: Candidates) -> list[ModelSpec]:
        """Score every cell there, and carry on those that might win. Returns the finalists."""
        growth = whole.problem.data.size / self._current.problem.data.size
        self._move_to(whole, kept=1, max_iter=0, share=0.1)
        if not (self._policy.selective and whole.scores):
            return list(self._specs)
        # In BIC, a fit of a sample lags its optimum on all rows by about ν (N / n − 1).
        lags = {x: x.n_parameters(whole.problem.n_columns) * (growth - 1) for x in self._specs}
        standings = self._standings = Standings(self._recipe)
        standings.update({x: score - lags.get(x, 0) for x, score in self._scores().items()})
        standings.possible_gain = {spec: lag / 5 for spec, lag in lags.items()}
        for iterations in _ITERATION_STEPS:
            before = {x: whole.fits[x] for x in self._specs if standings.within_reach(x)}
            if len(before) < 2:
                return list(before)
            self._polish(before, 1, iterations, 0.1 / len(_ITERATION_STEPS))
            standings.possible_gain = dict.fromkeys(self._specs, -np.inf)
            for spec, fits in before.items():
                standings.raced(spec, 2 * (whole.fits[spec]["loglik"][0] - finite_loglik(fits)[0]))
            self._ranked()
        return [spec for spec in self._specs if standings.within_reach(spec)]

    def _polish(
        self, specs: Collection[ModelSpec], kept: int, max_iter: int | None, share: float
    ) -> None:
        limit, tol = polish_limits(self._current.problem)
        starts = {spec: self._current.fits[spec][:kept] for spec in specs}
        for spec, fits in self._advance(starts, max_iter or limit, tol, share).items():
            self._current.put(spec, fits)

    def _advance(
        self, starts: Mapping[ModelSpec, Fits], max_iter: int, tol: float, share: float
    ) -> dict[ModelSpec, Fits]:
        owners, tasks = polishes(starts, max_iter, tol)
        results = [fit for fits in self._run(run_polish, tasks, share) for fit in fits[:, None]]
        return {
            spec: stacked([x for x, o in zip(results, owners, strict=True) if o == spec])
            for spec in starts
        }

    def _run(
        self, function: Callable[..., Fits], tasks: Sequence[object], share: float
    ) -> list[Fits]:
        results: dict[int, Fits] = {}
        for i, fits in (
            run_tasks(self._context, function, self._current.problem, tasks) if tasks else ()
        ):
            results[i] = fits
            done = self._done + share * len(results) / len(tasks)
            if len(results) == 1:
                self._report_progress(done)
            else:
                self._report(done, None, None)
        self._done += share
        return [results[i] for i in range(len(tasks))]

    def _report_progress(self, done: float) -> None:
        has_fits = all(x in self._current.fits for x in self._specs if x.groups <= _FIRST_LOOK)
        scores = self._scores() if has_fits else {}
        self._report(done, self._current, min(scores, key=scores.__getitem__, default=None))


def _bare(spec: ModelSpec) -> ModelSpec:
    return replace(spec, background=False)
