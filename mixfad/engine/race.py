"""The tasks of the search. A race makes many starts for a cell, and drops laggards as they run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mixfad.arrays import Bools, Floats
from mixfad.engine import starts
from mixfad.engine.batch import (
    Fits,
    GroupRecords,
    advance,
    finite_loglik,
    ranking,
    sound,
    stacked,
    unfitted,
)
from mixfad.engine.effort import iteration_cost
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem
from mixfad.model.spec import ModelSpec

_LOOSE_TOL, _SEARCH_TOL = 2e-4, 4e-6
"""The gain in ℓ for each row at which a start rests, before the last cut and after it."""
_BETWEEN_CUTS, _FINAL, _EXTRA = 5, 25, 60
"""Iterations between cuts, for the last starts standing, and for those if one might still win."""
_BRIEF = 12
"""The iterations of a sketch."""
_WITHIN_REACH = 8.0
"""A start this far below the best ℓ might still win."""
_ALIKE = 0.05
"""Starts whose means differ by less, in the columns' scales, are heading for the same fit."""
_SAME_LOGLIK = 0.5
"""Such starts have both reached it if their ℓ differ by less than this."""


@dataclass(frozen=True, eq=False)
class Race:
    spec: ModelSpec
    count: int
    seed: tuple[int, ...]
    known: Fits | None = None
    """The cell's best fits so far, best first."""
    beside: Fits | None = None
    """Good fits with the same K and another q."""
    fewer: Fits | None = None
    """Good fits with K − 1 groups."""
    more: Fits | None = None
    """Good fits with K + 1 groups."""
    brief: bool = False
    """Only a sketch is wanted."""
    far_behind: bool = False
    """The cell is too far behind for a last small gain to matter."""


@dataclass(frozen=True, eq=False)
class Polish:
    fits: Fits
    max_iter: int
    tol: float


def polishes(
    starts: Mapping[ModelSpec, Fits], max_iter: int, tol: float
) -> tuple[list[ModelSpec], list[Polish]]:
    """The cell of each fit in the tasks, and the tasks. The q of one K share batches."""
    owners: list[ModelSpec] = []
    tasks = []
    for shape in dict.fromkeys(replace(spec, factors=0) for spec in reversed(list(starts))):
        alike = {spec: fits for spec, fits in starts.items() if replace(spec, factors=0) == shape}
        entries = [
            (spec, fits[rank : rank + 1])
            for rank in range(max(map(len, alike.values())))
            for spec, fits in alike.items()
            if rank < len(fits)
        ]
        for first in range(0, len(entries), WIDTH):
            specs, batch = zip(*entries[first : first + WIDTH], strict=True)
            owners.extend(specs)
            tasks.append(Polish(stacked(batch), max_iter, tol))
    return owners, tasks


def adopted(fits: Fits, spec: ModelSpec) -> Fits:
    """Another model's fits, as starts for this one."""
    groups = fits["groups"].copy()
    starts.loosen(groups)
    return unfitted(groups, spec)


def with_background(fits: Fits, spec: ModelSpec) -> Fits:
    """Fits with one group more and no background, as starts for this model."""
    return unfitted(starts.widest_as_background(fits["groups"]), spec)


def adoption_limits(problem: Problem) -> tuple[int, float]:
    """A start that is a fit already gains most in its first iterations, so dear ones are few."""
    max_iter = max(3, round(_BRIEF / max(1.0, iteration_cost(problem)) ** 0.4))
    return max_iter, _LOOSE_TOL * problem.n_rows


def run_polish(problem: Problem, polish: Polish) -> Fits:
    return advance(problem, polish.fits, polish.max_iter, polish.tol)


def run_race(problem: Problem, race: Race) -> Fits:
    rng = np.random.default_rng(race.seed)
    fits = make_starts(problem, race, rng)
    if race.brief:
        return advance(problem, fits, _BRIEF, _LOOSE_TOL * problem.n_rows)
    known = fits[:0] if race.known is None else race.known
    tol = _SEARCH_TOL * problem.n_rows
    while len(fits) > WIDTH:
        fits = advance(problem, fits, _BETWEEN_CUTS, _LOOSE_TOL * problem.n_rows)
        fits = _cut(problem, fits, known)
    rivals = 0 if race.spec.factors in (0, "full") else 2
    fits = advance(problem, fits, _FINAL, tol, rivals=rivals, rng=rng)
    best = known["loglik"][sound(problem, known)].max(initial=-np.inf)
    might_win = sound(problem, fits) & (fits["loglik"] > best - _WITHIN_REACH)
    if not race.far_behind and (might_win & (fits["converged"] == 0)).any():
        fits = advance(problem, fits, _EXTRA, tol)
    return fits


def make_starts(problem: Problem, race: Race, rng: Generator) -> Fits:
    moves = _moves(problem, race, rng)
    odds = np.array([move.odds for move in moves], dtype=float)
    counts = rng.multinomial(race.count, odds / odds.sum())
    made = [move.make(count) for move, count in zip(moves, counts, strict=True) if count]
    groups = stacked(made)
    starts.loosen(groups)
    fits = unfitted(groups, race.spec)
    fits["hits"] = np.repeat([not move.from_own_fit for move in moves], counts)
    return fits


class _Move(NamedTuple):
    odds: int
    make: Callable[[int], GroupRecords]
    from_own_fit: bool = False
    """Made from the cell's own fits, so that its return to one of them confirms nothing."""


def _moves(problem: Problem, race: Race, rng: Generator) -> list[_Move]:
    known, beside, fewer, more = race.known, race.beside, race.fewer, race.more

    def pick(fits: Fits, count: int) -> GroupRecords:
        return fits["groups"][(len(fits) * rng.random(count) ** 2).astype(int)]

    def grow(groups: GroupRecords) -> GroupRecords:
        return starts.grow(problem, groups, rng)

    def shrink(fits: Fits, count: int) -> GroupRecords:
        return starts.shrink(pick(fits, count), rng)

    moves = [_Move(1, lambda n: starts.fresh(problem, race.spec.groups, n, rng))]
    if beside is not None:
        order = rng.permutation(len(beside))
        moves.append(_Move(2, lambda n: beside["groups"][np.resize(order, n)]))
    if fewer is not None:
        moves.append(_Move(3, lambda n: grow(pick(fewer, n))))
    if more is not None:
        moves.append(_Move(2, lambda n: shrink(more, n)))
    if known is not None and race.spec.groups > 1:
        others = [fits for fits in (known, beside, fewer, more) if fits is not None]
        donors = stacked([fits["groups"].ravel() for fits in others])
        moves += [
            _Move(3, lambda n: grow(shrink(known, n)), from_own_fit=True),
            _Move(2, lambda n: starts.graft(shrink(known, n), donors, rng), from_own_fit=True),
            _Move(1, lambda n: starts.jolt(pick(known, n), rng), from_own_fit=True),
        ]
    return moves


def _cut(problem: Problem, fits: Fits, known: Fits) -> Fits:
    """The better half, in whole batches: sound starts first, and of those the ones that lead."""
    fits = fits[ranking(problem, fits)]
    same_way, lag = _compare(fits, fits)
    follows = np.tril(same_way, -1)  # only a start that is ranked higher can be followed
    is_follower = follows.any(axis=1) | _compare(fits, known)[0].any(axis=1)
    order = np.lexsort((is_follower, ~sound(problem, fits)))
    kept, cut = np.split(order, [max(1, len(fits) // (2 * WIDTH)) * WIDTH])
    # A start that is cut on the heels of another has reached the same fit, and counts for it.
    arrived = (follows & (lag < _SAME_LOGLIK))[np.ix_(cut, kept)]
    for start, leaders in zip(cut, arrived, strict=True):
        if leaders.any():
            fits["hits"][kept[leaders.argmax()]] += fits["hits"][start]
    return fits[kept]


def _compare(fits: Fits, others: Fits) -> tuple[Bools, Floats]:
    """fits × others: whether a fit is heading where the other already is, and its lag in ℓ."""
    ours, theirs = _signatures(fits), _signatures(others)
    squared_distances = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1)
    alike = squared_distances - 2 * ours @ theirs.T < _ALIKE**2 * ours.shape[1]
    lag = finite_loglik(others) - finite_loglik(fits)[:, None]
    return alike & (lag > -0.01), lag


def _signatures(fits: Fits) -> Floats:
    """Close for fits that are close, however their groups are numbered."""
    means = np.sort(fits["groups"]["means"], axis=1)
    return means.reshape(len(means), means.shape[1] * means.shape[2])
