"""The search over the grid, in rounds: each cell starts from its own and its neighbours' best."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixfad.engine.effort import EFFORTS, count_starts, polish_limits
from mixfad.engine.fits import Fits, bic, finite_loglik, ranking, sound
from mixfad.engine.kernels.layout import WIDTH
from mixfad.engine.problem import Problem
from mixfad.engine.race import Polish, Race, run_polish, run_race
from mixfad.engine.tasks import run_tasks
from mixfad.execution import Context
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from mixfad.model.support import may_win

_ELITE = 6
"""The distinct fits that each cell keeps."""
_SAME_FIT = 0.1
"""Fits closer than this in ℓ count as one."""
_CONTENDER = 40.0
"""A cell within this of the best BIC gets twice the starts, and never rests."""
_SCOUTS = 2 * WIDTH
"""The starts in the first race of a cell that widens the search."""
_SKETCH = 10
"""The last iterations of such a cell, if it cannot win."""
_LARGEST_RACE = 512
_SECOND_SAMPLE = 8
"""A tall catalogue's best fits are tried again on a sample this many times larger."""


class GridSearch:
    """After `run`, `elite` holds each cell's best fits. `report` is told the share done.

    A search that widens `earlier` ones starts from their fits, and after its first round works
    only on the cells that could win.
    """

    def __init__(
        self,
        problem: Problem,
        specs: Sequence[ModelSpec],
        recipe: Recipe,
        context: Context,
        report: Callable[[float, "GridSearch"], None],
        earlier: Mapping[ModelSpec, Fits],
    ) -> None:
        self._whole, self._specs = problem, specs
        self._recipe, self._context, self._report = recipe, context, report
        self._effort = EFFORTS[recipe.effort]
        self._earlier = earlier
        self._factors = list(dict.fromkeys(spec.factors for spec in (*earlier, *specs)))
        self._idle: Counter[ModelSpec] = Counter()
        self._done = 0.0
        self._hopeless: set[ModelSpec] = set()
        self._bar = np.inf
        """The BIC below which a cell is a contender."""
        self.problem = self._sample(max(self._effort.sample, 100 * problem.n_columns))
        """The rows on which `elite` was fitted."""
        self.elite: dict[ModelSpec, Fits] = {}
        self.sampled: dict[ModelSpec, Fits] = {}
        """`elite` as it was on the first sample, for later searches."""
        self.hits: Counter[ModelSpec] = Counter()

    def run(self) -> None:
        tall = self.problem is not self._whole
        rounds = self._effort.widening_rounds if self._earlier else self._effort.rounds
        for number in range(rounds):
            self._round(number, (0.4 if tall else 0.95) / rounds)
        self.sampled = dict(self.elite)
        if self._earlier:
            self._hopeless = set(self._specs) - self._contenders()
        if tall:
            # Their ℓ is of other rows.
            self._earlier = {spec: fits[:0] for spec, fits in self._earlier.items()}
            self.problem = self._sample(_SECOND_SAMPLE * self.problem.n_rows)
            self._polish(kept=3, max_iter=30, share=0.1)
            self._idle.clear()
            self._round(rounds, 0.2)
            self.problem = self._whole
        self._polish(kept=1 if tall or self._earlier else 3, max_iter=None, share=1 - self._done)

    def _sample(self, n_rows: int) -> Problem:
        whole = self._whole
        return whole if whole.n_rows <= 2 * n_rows else whole.sample(n_rows, self._recipe.seed)

    def _round(self, number: int, share: float) -> None:
        if self._earlier and number == 0:
            # By rising K, as a new cell has nothing above it to start from.
            turns = [spec.groups for spec in self._specs]
        else:
            # As on a chessboard: the black cells run, then the white ones start from their fits.
            turns = [(spec.groups + self._row(spec)) % 2 for spec in self._specs]
        for turn in sorted(set(turns)):
            specs = [spec for spec, own in zip(self._specs, turns, strict=True) if own == turn]
            contenders = self._contenders()
            races = [
                race
                for spec in reversed(specs)
                for race in self._races(spec, number, spec in contenders)
            ]
            results = self._run(run_race, races, share / len(set(turns)))
            for spec in specs:
                found = [x for race, x in zip(races, results, strict=True) if race.spec == spec]
                if found:
                    self._admit(spec, np.concatenate(found))

    def _races(self, spec: ModelSpec, number: int, contender: bool) -> list[Race]:
        k, q = spec.groups, spec.factor_counts(self.problem.n_columns)[0]
        resting = self._idle[spec] >= self._effort.patience
        if self._earlier:
            # Every further cell is one more chance of a small gain, so even contenders rest.
            resting = resting or (number > 0 and not contender) or spec in self._hopeless
        elif contender and k > 1:
            resting = False
        if resting:
            return []
        seed = (self._recipe.seed, k, q, number)
        if self._recipe.starts and number == 0 and not self._earlier:
            full, rest = divmod(self._recipe.starts, _LARGEST_RACE)
            counts = [_LARGEST_RACE] * full + [rest] * (rest > 0)
            return [Race(spec, count, (*seed, i)) for i, count in enumerate(counts)]
        count, needed = count_starts(self.problem, self._effort, k), -np.inf
        if self._earlier and number == 0:
            count = min(count, _SCOUTS)
            needed = (spec.bic(0, *self.problem.data.counted_shape) - self._bar) / 2
        race = Race(
            spec,
            count,
            seed,
            self.elite.get(spec),
            self._fits_of([x for x in self._neighbours(spec) if x.groups == k], 3),
            self._fits_of([replace(spec, groups=k - 1)], _ELITE),
            # A background may take the place of a group.
            self._fits_of(
                {replace(spec, groups=k + 1, background=b): b for b in (spec.background, False)},
                _ELITE,
            ),
            needed,
        )
        twice = contender and k > 1 and not self._earlier
        return [replace(race, seed=(*seed, i)) for i in range(2 if twice else 1)]

    def _fits_of(self, specs: Iterable[ModelSpec], most: int) -> Fits | None:
        found = [self.elite.get(spec, self._earlier.get(spec)) for spec in specs]
        parts = [fits[:most] for fits in found if fits is not None and len(fits)]
        return np.concatenate(parts) if parts else None

    def _row(self, spec: ModelSpec) -> int:
        return self._factors.index(spec.factors)

    def _neighbours(self, spec: ModelSpec) -> list[ModelSpec]:
        row = self._row(spec)
        near = [replace(spec, factors=q) for q in self._factors[max(0, row - 2) : row + 3]]
        near += [replace(spec, groups=spec.groups + step) for step in (-1, 1)]
        if spec.is_variant:
            near += [replace(spec, background=False), replace(spec, sharing="none")]
        return [other for other in near if other != spec]

    def _contenders(self) -> set[ModelSpec]:
        scores = {
            spec: bic(self.problem, fits[:1])[0]
            for spec, fits in {**self._earlier, **self.elite}.items()
            if sound(self.problem, fits[:1]).any() and may_win(spec, self._recipe)
        }
        self._bar = min(scores.values(), default=np.inf) + _CONTENDER
        near = {spec for spec, score in scores.items() if score < self._bar}
        if self._earlier:  # a group too many makes up for a poor fit of the cell below
            near |= {replace(spec, groups=spec.groups - 1) for spec in near}
        return near

    def _admit(self, spec: ModelSpec, found: Fits) -> None:
        before = self.elite.get(spec, found[:0])
        fits = np.concatenate([before, found])
        fits = fits[ranking(self.problem, fits)]
        loglik = finite_loglik(fits)
        self.elite[spec] = fits[np.r_[True, abs(np.diff(loglik)) > _SAME_FIT]][:_ELITE]
        best = loglik[0]
        self._idle[spec] += 1
        if not len(before) or abs(best - before["loglik"][0]) > _SAME_FIT:
            self.hits[spec] = 0
            for other in (spec, *self._neighbours(spec)):
                self._idle[other] = 0
        arrived = abs(found["loglik"] - best) <= _SAME_FIT
        independent = int(found["hits"][arrived].sum())
        self.hits[spec] = max(1, self.hits[spec] + independent)

    def _polish(self, kept: int, max_iter: int | None, share: float) -> None:
        """Carry each cell's best fits on, on `self.problem`. The q of one K share batches."""
        limit, tol = polish_limits(self.problem)
        owners: list[ModelSpec] = []
        tasks = []

        def batching(spec: ModelSpec) -> tuple[ModelSpec, bool]:
            return replace(spec, factors=0), spec in self._hopeless

        for shape, hopeless in dict.fromkeys(map(batching, reversed(self._specs))):
            entries = [
                (spec, fits[rank : rank + 1])
                for rank in range(kept)
                for spec, fits in self.elite.items()
                if batching(spec) == (shape, hopeless) and rank < len(fits)
            ]
            count = _SKETCH if hopeless else max_iter or limit
            for first in range(0, len(entries), WIDTH):
                specs, batch = zip(*entries[first : first + WIDTH], strict=True)
                owners.extend(specs)
                tasks.append(Polish(np.concatenate(batch), count, tol))
        self.elite = {}
        results = [fit for fits in self._run(run_polish, tasks, share) for fit in fits[:, None]]
        for spec in self._specs:
            fits = np.concatenate([f for f, o in zip(results, owners, strict=True) if o == spec])
            self.elite[spec] = fits[ranking(self.problem, fits)]

    def _run(
        self, function: Callable[..., Fits], tasks: Sequence[object], share: float
    ) -> list[Fits]:
        results: dict[int, Fits] = {}
        for i, fits in run_tasks(self._context, function, self.problem, tasks):
            results[i] = fits
            self._report(self._done + share * len(results) / len(tasks), self)
        self._done += share
        return [results[i] for i in range(len(tasks))]
