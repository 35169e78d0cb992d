"""The search over the grid, in rounds: each cell starts from its own and its neighbours' best."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixfad.engine.board import Board
from mixfad.engine.effort import EFFORTS, count_starts, polish_limits, sketches
from mixfad.engine.fits import Fits, finite_loglik
from mixfad.engine.kernels.layout import WIDTH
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
from mixfad.engine.standings import Standings
from mixfad.engine.tasks import run_tasks
from mixfad.engine.widening import background_flaw, grows
from mixfad.execution import Context
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec

_LARGEST_RACE = 512
_SECOND_SAMPLE = 8
"""A tall catalogue's best fits are tried again on a sample this many times larger."""
_FAVOURITES = 3
"""While cells are raced, this many of the contenders get twice the starts."""
_SURE = 12
"""A contender whose fit this many starts have reached may rest, like any other cell."""
_FIRST_LOOK = 4
"""A leader is named once every cell with up to this many groups has a fit."""
_SPELLS = (1, 3, 9, 9, 9, 9)
"""Iterations on all rows of a tall catalogue, after each of which laggards are left."""


def boards_for(problem: Problem, recipe: Recipe) -> list[Board]:
    """One for each set of rows that the search goes through. The last has all."""
    first = max(EFFORTS[recipe.effort].sample, 100 * problem.n_columns)
    sizes = [size for size in (first, _SECOND_SAMPLE * first) if problem.n_rows > 2 * size]
    return [Board(problem.sample(size, recipe.seed)) for size in sizes] + [Board(problem)]


class GridSearch:
    """Fits `specs`, starting from the cells that the boards hold.

    `report` is told the share done, the board in use, and its leader as soon as there is one.
    After `run`, the last board has each cell's best fit, and `sketched` those that were left rough.
    """

    def __init__(
        self,
        boards: Sequence[Board],
        specs: Sequence[ModelSpec],
        recipe: Recipe,
        context: Context,
        report: Callable[[float, Board, ModelSpec | None], None],
    ) -> None:
        self._boards, self._board, self._specs = boards, boards[0], specs
        self._recipe, self._context, self._report = recipe, context, report
        self._effort = EFFORTS[recipe.effort]
        self._finishing = set(specs) <= set(self._board.elite)
        self._widening = bool(self._board.elite) and not self._finishing
        self._racing = sketches(recipe, self._widening) and len(specs) > 1
        self._factors = list(dict.fromkeys(x.factors for x in (*self._board.elite, *specs)))
        self._standings = Standings(recipe)
        self._borrowed: dict[ModelSpec, float] = {}
        """The ℓ of the fit that each cell last adopted."""
        self._done = 0.0
        self.sketched: set[ModelSpec] = set()

    def run(self) -> None:
        later = self._boards[1:]
        share = 0.4 if later else 0.95
        if self._racing or self._widening:
            self._sketch(share / 4)
            self._tell(self._done)
        seats = self._effort.widening_seats if self._widening else self._effort.seats
        share = (share - self._done) / len(seats)
        for number, count in enumerate(seats):
            self._round(number, count, share)
        if later:
            kept, max_iter = (1, adoption_limits(later[0].problem)[0]) if self._racing else (3, 30)
            self._move_to(later[0], kept, max_iter, share=0.1)
            self._standings = Standings(self._recipe)
            if not (self._racing and self._will_grow()):
                self._round(len(seats), min(seats), 0.2)
        finalists = self._on_all_rows(later[1]) if len(later) > 1 else self._finalists()
        self._polish(finalists, 1 if later or self._widening else 3, None, 1 - self._done)
        self.sketched = set(self._specs) - set(finalists)

    def _will_grow(self) -> bool:
        """Then the next search looks for the small groups that the first sample hides."""
        edge = max(spec.groups for spec in self._board.elite)
        return any(grows(self._recipe, x, edge) for x in self._ranked().leaders(1))

    def _sketch(self, share: float) -> None:
        """A first fit for every cell: its plain model's, or else the best of a brief race."""
        plain = {
            spec: fits
            for spec in self._specs
            for source in (replace(spec, sharing="none", background=False), _bare(spec))
            if (fits := self._board.fits_of([source], 1)) is not None
        }
        for spec, fits in plain.items():
            more = self._board.fits_of([replace(_bare(spec), groups=spec.groups + 1)], 1)
            if spec.background and more is not None and np.isfinite(more["loglik"][0]):
                plain[spec] = np.concatenate([fits, with_background(more, spec)])
        self._adopt(plain, share * len(plain) / len(self._specs))
        rest = [spec for spec in self._specs if spec not in plain]
        for k in sorted({spec.groups for spec in rest}):
            races = [
                replace(self._race(spec, 0), count=WIDTH, brief=True)
                for spec in reversed(rest)
                if spec.groups == k
            ]
            self._hold(races, share * len(races) / len(self._specs))

    def _round(self, number: int, seats: int, share: float) -> None:
        # As on a chessboard: the black cells run, then the white ones start from their fits.
        turns = [(spec.groups + self._row(spec)) % 2 for spec in self._specs]
        for turn in sorted(set(turns)):
            standings = self._ranked()
            field = standings.field(seats) if self._racing else set(self._specs)
            specs = [x for x, own in zip(self._specs, turns, strict=True) if own == turn]
            races = [race for x in reversed(specs) if x in field for race in self._races(x, number)]
            self._hold(races, share / len(set(turns)))
        if self._racing:
            self._adopt(self._donations(), 0.0)

    def _races(self, spec: ModelSpec, number: int) -> list[Race]:
        standings = self._standings
        contender = spec.groups > 1 and spec in standings.contenders()
        resting = standings.idle[spec] >= self._effort.patience
        if self._widening:
            # Every further cell is one more chance of a small gain, so even contenders rest.
            resting = resting or not (self._racing or standings.within_reach(spec) or not number)
        elif contender:
            may_rest = self._racing or self._finishing
            resting = resting and may_rest and self._board.hits[spec] >= _SURE
        if resting:
            return []
        race = replace(self._race(spec, number), outsider=self._racing and standings.outsider(spec))
        if self._recipe.starts and number == 0 and not (self._widening or spec.is_variant):
            full, rest = divmod(self._recipe.starts, _LARGEST_RACE)
            counts = [_LARGEST_RACE] * full + [rest] * (rest > 0)
            return [Race(spec, count, (*race.seed, i)) for i, count in enumerate(counts)]
        twice = contender and not self._widening
        if self._racing:
            twice = twice and spec in standings.leaders(_FAVOURITES)
        return [replace(race, seed=(*race.seed, i)) for i in range(2 if twice else 1)]

    def _race(self, spec: ModelSpec, number: int) -> Race:
        board, k = self._board, spec.groups
        return Race(
            spec,
            count_starts(board.problem, self._effort, k),
            (self._recipe.seed, k, spec.factor_counts(board.problem.n_columns)[0], number),
            board.elite.get(spec),
            board.fits_of([x for x in self._neighbours(spec) if x.groups == k], 3),
            board.fits_of([replace(spec, groups=k - 1)]),
            # A background may take the place of a group.
            board.fits_of(dict.fromkeys(replace(x, groups=k + 1) for x in (spec, _bare(spec)))),
        )

    def _hold(self, races: Sequence[Race], share: float) -> None:
        results = self._run(run_race, races, share)
        for spec in reversed(dict.fromkeys(race.spec for race in races)):
            found = [x for race, x in zip(races, results, strict=True) if race.spec == spec]
            gain = self._admit(spec, np.concatenate(found))
            if not races[0].brief:
                self._standings.raced(spec, gain if np.isfinite(gain) else 0.0)
                self._standings.idle[spec] *= not gain

    def _admit(self, spec: ModelSpec, found: Fits) -> float:
        if gain := self._board.admit(spec, found):
            self._standings.improved(self._neighbours(spec), gain if np.isfinite(gain) else 0.0)
        return gain

    def _donations(self) -> dict[ModelSpec, Fits]:
        """For each cell, the best model with as many groups, unless it has tried that one."""
        best: dict[int, ModelSpec] = {}
        for spec in self._ranked().behind:
            best.setdefault(spec.groups, spec)
        return {
            spec: fits
            for spec in self._specs
            if spec.groups > 1
            and (donor := best.get(spec.groups, spec)) != spec
            and (fits := self._board.elite[donor][:1])["loglik"][0] != self._borrowed.get(spec)
        }

    def _adopt(self, donors: Mapping[ModelSpec, Fits], share: float) -> None:
        self._borrowed |= {spec: fits["loglik"][0] for spec, fits in donors.items()}
        starts = {spec: adopted(fits, spec) for spec, fits in donors.items()}
        limits = adoption_limits(self._board.problem)
        for spec, fits in self._carry(starts, *limits, share).items():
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
        board, shape = self._board, self._boards[-1].problem.data.shape
        return {
            spec: score
            for spec, score in board.scores.items()
            if not spec.background
            or not background_flaw(
                board.elite[spec]["groups"]["background"][0, 0], self._recipe, *shape
            )
        }

    def _finalists(self) -> list[ModelSpec]:
        contenders = self._ranked().contenders()
        return [x for x in self._specs if x in contenders or not (self._racing and contenders)]

    def _move_to(self, board: Board, kept: int, max_iter: int, share: float) -> None:
        starts = {spec: self._board.elite[spec][:kept] for spec in self._specs}
        board.hits.update({spec: self._board.hits[spec] for spec in self._specs})
        self._board = board
        tol = polish_limits(board.problem)[1]
        for spec, fits in self._carry(starts, max_iter, tol, share).items():
            board.put(spec, fits)

    def _on_all_rows(self, whole: Board) -> list[ModelSpec]:
        """Score every cell there, and carry on those that might win. Returns the finalists."""
        growth = whole.problem.data.size / self._board.problem.data.size
        self._move_to(whole, kept=1, max_iter=0, share=0.1)
        if not (self._racing and whole.scores):
            return list(self._specs)
        # In BIC, a fit of a sample lags its optimum on all rows by about ν (N / n − 1).
        lags = {x: x.n_parameters(whole.problem.n_columns) * (growth - 1) for x in self._specs}
        standings = self._standings = Standings(self._recipe)
        standings.update({x: score - lags.get(x, 0) for x, score in self._scores().items()})
        standings.hope = {spec: lag / 5 for spec, lag in lags.items()}
        for spell in _SPELLS:
            before = {x: whole.elite[x] for x in self._specs if standings.within_reach(x)}
            if len(before) < 2:
                return list(before)
            self._polish(before, 1, spell, 0.1 / len(_SPELLS))
            standings.hope = dict.fromkeys(self._specs, -np.inf)
            for spec, fits in before.items():
                standings.raced(spec, 2 * (whole.elite[spec]["loglik"][0] - finite_loglik(fits)[0]))
            self._ranked()
        return [spec for spec in self._specs if standings.within_reach(spec)]

    def _polish(
        self, specs: Collection[ModelSpec], kept: int, max_iter: int | None, share: float
    ) -> None:
        limit, tol = polish_limits(self._board.problem)
        starts = {spec: self._board.elite[spec][:kept] for spec in specs}
        for spec, fits in self._carry(starts, max_iter or limit, tol, share).items():
            self._board.put(spec, fits)

    def _carry(
        self, starts: Mapping[ModelSpec, Fits], max_iter: int, tol: float, share: float
    ) -> dict[ModelSpec, Fits]:
        owners, tasks = polishes(starts, max_iter, tol)
        results = [fit for fits in self._run(run_polish, tasks, share) for fit in fits[:, None]]
        return {
            spec: np.concatenate([x for x, o in zip(results, owners, strict=True) if o == spec])
            for spec in starts
        }

    def _run(
        self, function: Callable[..., Fits], tasks: Sequence[object], share: float
    ) -> list[Fits]:
        results: dict[int, Fits] = {}
        for i, fits in (
            run_tasks(self._context, function, self._board.problem, tasks) if tasks else ()
        ):
            results[i] = fits
            self._tell(self._done + share * len(results) / len(tasks))
        self._done += share
        return [results[i] for i in range(len(tasks))]

    def _tell(self, done: float) -> None:
        is_ripe = all(x in self._board.elite for x in self._specs if x.groups <= _FIRST_LOOK)
        scores = self._scores() if is_ripe else {}
        self._report(done, self._board, min(scores, key=scores.__getitem__, default=None))


def _bare(spec: ModelSpec) -> ModelSpec:
    return replace(spec, background=False)
