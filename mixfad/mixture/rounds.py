"""The search over the grid, in rounds: each cell starts from its own and its neighbours' best."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mixfad.execution import Context
from mixfad.mixture.effort import EFFORTS, count_starts, polish_limits
from mixfad.mixture.fits import Fits, bic, ranking, sound
from mixfad.mixture.kernels.layout import WIDTH
from mixfad.mixture.problem import Problem
from mixfad.mixture.race import Polish, Race, run_polish, run_race
from mixfad.mixture.tasks import run_tasks
from mixfad.recipe import Recipe

Place = tuple[int, int]
"""A cell's K and q, with p for `full`."""

_ELITE = 6
"""The distinct fits that each cell keeps."""
_SAME_FIT = 0.1
"""Fits closer than this in ℓ count as one."""
_CONTENDER = 40.0
"""A cell within this of the best BIC gets twice the starts, and never rests."""
_LARGEST_RACE = 512
_SECOND_SAMPLE = 8
"""A tall catalogue's best fits are tried again on a sample this many times larger."""


class GridSearch:
    """After `run`, `elite` holds each cell's best fits. `report` is told the share done."""

    def __init__(
        self,
        problem: Problem,
        places: Sequence[Place],
        recipe: Recipe,
        context: Context,
        report: Callable[[float, "GridSearch"], None],
    ) -> None:
        self._whole, self._places = problem, places
        self._recipe, self._context, self._report = recipe, context, report
        self._effort = EFFORTS[recipe.effort]
        self._factors = sorted({q for _, q in places})
        self._idle: Counter[Place] = Counter()
        self._done = 0.0
        self.problem = self._sample(max(self._effort.sample, 100 * problem.n_columns))
        """The rows on which `elite` was fitted."""
        self.elite: dict[Place, Fits] = {}
        self.hits: Counter[Place] = Counter()

    def run(self) -> None:
        tall = self.problem is not self._whole
        rounds = self._effort.rounds
        for number in range(rounds):
            self._round(number, (0.4 if tall else 0.95) / rounds)
        if tall:
            self.problem = self._sample(_SECOND_SAMPLE * self.problem.n_rows)
            self._polish(kept=3, max_iter=30, share=0.1)
            self._idle.clear()
            self._round(rounds, 0.2)
            self.problem = self._whole
        self._polish(kept=1 if tall else 3, max_iter=None, share=1 - self._done)

    def _sample(self, n_rows: int) -> Problem:
        whole = self._whole
        return whole if whole.n_rows <= 2 * n_rows else whole.sample(n_rows, self._recipe.seed)

    def _round(self, number: int, share: float) -> None:
        # As on a chessboard: the black cells run, then the white ones start from what they found.
        for colour in (0, 1):
            places = [(k, q) for k, q in self._places if (k + self._factors.index(q)) % 2 == colour]
            contenders = self._contenders()
            races = [
                race
                for place in sorted(places, reverse=True)
                for race in self._races(place, number, place in contenders)
            ]
            results = self._run(run_race, races, share / 2)
            for place in places:
                found = [
                    fits
                    for race, fits in zip(races, results, strict=True)
                    if (race.groups, race.factors) == place
                ]
                if found:
                    self._admit(place, np.concatenate(found))

    def _races(self, place: Place, number: int, contender: bool) -> list[Race]:
        k, q = place
        patience = self._effort.patience
        if self._idle[place] >= patience and (k == 1 or not contender):
            return []
        seed = (self._recipe.seed, k, q, number)
        if self._recipe.starts and number == 0:
            full, rest = divmod(self._recipe.starts, _LARGEST_RACE)
            counts = [_LARGEST_RACE] * full + [rest] * (rest > 0)
            return [Race(k, q, count, (*seed, i)) for i, count in enumerate(counts)]
        near = self._neighbours(place)
        beside = [self.elite[other][:3] for other in near if other[0] == k]
        race = Race(
            k,
            q,
            count_starts(self.problem, self._effort, k),
            seed,
            self.elite.get(place),
            np.concatenate(beside) if beside else None,
            self.elite.get((k - 1, q)),
            self.elite.get((k + 1, q)),
        )
        return [replace(race, seed=(*seed, i)) for i in range(2 if contender and k > 1 else 1)]

    def _neighbours(self, place: Place) -> list[Place]:
        k, at = place[0], self._factors.index(place[1])
        near = [(k, q) for q in self._factors[max(0, at - 2) : at + 3]]
        near += [(k - 1, place[1]), (k + 1, place[1])]
        return [other for other in near if other != place and other in self.elite]

    def _contenders(self) -> set[Place]:
        scores = {
            place: bic(self.problem, fits[:1])[0]
            for place, fits in self.elite.items()
            if sound(self.problem, fits[:1])[0]
        }
        best = min(scores.values(), default=0.0)
        return {place for place, score in scores.items() if score < best + _CONTENDER}

    def _admit(self, place: Place, found: Fits) -> None:
        before = self.elite.get(place, found[:0])
        fits = np.concatenate([before, found])
        fits = fits[ranking(self.problem, fits)]
        loglik = np.nan_to_num(fits["loglik"], neginf=-1e300)
        self.elite[place] = fits[np.r_[True, abs(np.diff(loglik)) > _SAME_FIT]][:_ELITE]
        best = loglik[0]
        self._idle[place] += 1
        if not len(before) or abs(best - before["loglik"][0]) > _SAME_FIT:
            self.hits[place] = 0
            for other in (place, *self._neighbours(place)):
                self._idle[other] = 0
        arrived = abs(found["loglik"] - best) <= _SAME_FIT
        independent = int(found["hits"][arrived].sum())
        self.hits[place] = max(1, self.hits[place] + independent)

    def _polish(self, kept: int, max_iter: int | None, share: float) -> None:
        """Carry each cell's best fits on, on `self.problem`. Cells of one K share batches."""
        limit, tol = polish_limits(self.problem)
        owners: list[Place] = []
        tasks = []
        for k in sorted({k for k, _ in self._places}, reverse=True):
            entries = [
                (place, fits[rank : rank + 1])
                for rank in range(kept)
                for place, fits in self.elite.items()
                if place[0] == k and rank < len(fits)
            ]
            for first in range(0, len(entries), WIDTH):
                places, batch = zip(*entries[first : first + WIDTH], strict=True)
                owners.extend(places)
                tasks.append(Polish(np.concatenate(batch), max_iter or limit, tol))
        self.elite = {}
        results = [fit for fits in self._run(run_polish, tasks, share) for fit in fits[:, None]]
        for place in self._places:
            fits = np.concatenate([f for f, o in zip(results, owners, strict=True) if o == place])
            self.elite[place] = fits[ranking(self.problem, fits)]

    def _run(
        self, function: Callable[..., Fits], tasks: Sequence[object], share: float
    ) -> list[Fits]:
        results: dict[int, Fits] = {}
        for i, fits in run_tasks(self._context, function, self.problem, tasks):
            results[i] = fits
            self._report(self._done + share * len(results) / len(tasks), self)
        self._done += share
        return [results[i] for i in range(len(tasks))]
