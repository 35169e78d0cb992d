"""The tasks of the search. A race makes many starts for a cell, and drops laggards as they run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from mixfad.arrays import Floats
from mixfad.mixture import starts
from mixfad.mixture.fits import Fits, GroupRecords, advance, sound, unfitted
from mixfad.mixture.kernels.layout import WIDTH
from mixfad.mixture.problem import Problem

_HEAT_TOL, _SEARCH_TOL = 2e-4, 4e-6
"""The gain in ℓ for each row at which a start rests, before the last cut and after it."""
_HEAT, _FINAL, _EXTRA_TIME = 5, 25, 60
"""Iterations between cuts, for the last starts standing, and for those if one might still win."""
_WITHIN_REACH = 8.0
"""A start this far below the best ℓ might still win."""
_ALIKE = 0.05
"""Starts whose means differ by less, in the columns' scales, are heading for the same fit."""
_ON_THE_HEELS = 0.5
"""Such starts have both reached it if their ℓ differ by less than this."""


@dataclass(frozen=True, eq=False)
class Race:
    groups: int
    factors: int | tuple[int, ...]
    """p for `full`."""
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


@dataclass(frozen=True, eq=False)
class Polish:
    fits: Fits
    max_iter: int
    tol: float


def run_polish(problem: Problem, polish: Polish) -> Fits:
    return advance(problem, polish.fits, polish.max_iter, polish.tol)


def run_race(problem: Problem, race: Race) -> Fits:
    rng = np.random.default_rng(race.seed)
    field = entrants(problem, race, rng)
    known = field[:0] if race.known is None else race.known
    tol = _SEARCH_TOL * problem.n_rows
    while len(field) > WIDTH:
        field = advance(problem, field, _HEAT, _HEAT_TOL * problem.n_rows)
        field = _cut(problem, field, known)
    rivals = 0 if race.factors in (0, problem.n_columns) else 2
    field = advance(problem, field, _FINAL, tol, rivals=rivals, rng=rng)
    best = known["loglik"][sound(problem, known)].max(initial=-np.inf)
    hopeful = sound(problem, field) & (field["loglik"] > best - _WITHIN_REACH)
    if (hopeful & (field["converged"] == 0)).any():
        field = advance(problem, field, _EXTRA_TIME, tol)
    return field


def entrants(problem: Problem, race: Race, rng: Generator) -> Fits:
    moves = _moves(problem, race, rng)
    odds = np.array([move.odds for move in moves], dtype=float)
    counts = rng.multinomial(race.count, odds / odds.sum())
    made = [move.make(count) for move, count in zip(moves, counts, strict=True) if count]
    fits = unfitted(np.concatenate(made))
    fits["hits"] = np.repeat([not move.inbred for move in moves], counts)
    starts.set_factors(fits["groups"], race.factors)
    return fits


class _Move(NamedTuple):
    odds: int
    make: Callable[[int], GroupRecords]
    inbred: bool = False
    """Made from the cell's own fits, so that its return to one of them confirms nothing."""


def _moves(problem: Problem, race: Race, rng: Generator) -> list[_Move]:
    known, beside, fewer, more = race.known, race.beside, race.fewer, race.more

    def pick(fits: Fits, count: int) -> GroupRecords:
        return fits["groups"][(len(fits) * rng.random(count) ** 2).astype(int)]

    def grow(groups: GroupRecords) -> GroupRecords:
        return starts.grow(problem, groups, rng)

    def shrink(fits: Fits, count: int) -> GroupRecords:
        return starts.shrink(pick(fits, count), rng)

    moves = [_Move(1, lambda n: starts.fresh(problem, race.groups, n, rng))]
    if beside is not None:
        order = rng.permutation(len(beside))
        moves.append(_Move(2, lambda n: beside["groups"][np.resize(order, n)]))
    if fewer is not None:
        moves.append(_Move(3, lambda n: grow(pick(fewer, n))))
    if more is not None:
        moves.append(_Move(2, lambda n: shrink(more, n)))
    if known is not None and race.groups > 1:
        others = [fits for fits in (known, beside, fewer, more) if fits is not None]
        donors = np.concatenate([fits["groups"].ravel() for fits in others])
        moves += [
            _Move(3, lambda n: grow(shrink(known, n)), inbred=True),
            _Move(2, lambda n: starts.graft(shrink(known, n), donors, rng), inbred=True),
            _Move(1, lambda n: starts.jolt(pick(known, n), rng), inbred=True),
        ]
    return moves


def _cut(problem: Problem, field: Fits, known: Fits) -> Fits:
    """The better half. A start that is heading for a better one, or a known fit, counts as poor."""
    flawed = ~sound(problem, field)
    order = np.lexsort((-field["loglik"], flawed))
    field, flawed = field[order], flawed[order]
    loglik = np.nan_to_num(np.r_[known["loglik"], field["loglik"]], neginf=-1e300)
    marks = np.concatenate([_signatures(known), _signatures(field)])
    lengths = (marks**2).sum(axis=1)
    alike = lengths[:, None] + lengths - 2 * marks @ marks.T < _ALIKE**2 * marks.shape[1]
    behind = loglik - loglik[:, None]
    follows = np.tril(alike & (behind > -0.01), -1)[len(known) :]
    order = np.lexsort((follows.any(axis=1), flawed))
    kept, cut = np.split(order, [max(1, len(field) // (2 * WIDTH)) * WIDTH])
    # A start that is cut on the heels of another has reached the same fit, and counts for it.
    close = (follows & (behind[len(known) :] < _ON_THE_HEELS))[:, len(known) :][np.ix_(cut, kept)]
    arrived = close.any(axis=1)
    np.add.at(field["hits"], kept[close.argmax(axis=1)[arrived]], field["hits"][cut[arrived]])
    return field[kept]


def _signatures(fits: Fits) -> Floats:
    """Close for fits that are close, however their groups are numbered."""
    means = np.sort(fits["groups"]["means"], axis=1)
    return means.reshape(len(means), means.shape[1] * means.shape[2])
