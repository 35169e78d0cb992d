"""What would have been missed: plant populations in the fitted rows, and count those found."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.search import with_one_more
from mixfad.execution import Context, Progress
from mixfad.kinds.rule import find_kinds
from mixfad.model.cell import Cell
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.results.solution import Solution

SHARES = (0.02, 0.05, 0.1, 0.25)
SEPARATIONS = (3.0, 4.0, 5.0, 7.0)
PLANTINGS = 10
_MOST_ROWS = 5000
_FOUND = 0.5
"""The Jaccard index between a kind and the planted rows from which they count as found."""
_DIRECTIONS = 12
_USUALLY = 0.85


@dataclass(frozen=True)
class Sensitivity:
    """How often a planted population came out as a kind. `str` gives a sentence for a paper."""

    shares: list[float]
    """Of all the objects, the planted ones included. Rising."""
    separations: list[float]
    """From the largest kind, in its standard deviations. Rising."""
    found: list[list[float]]
    """By share and then by separation, the share of the plantings that were found."""
    plantings: int
    """For each share and separation."""
    rows: int
    """The rows among which they were planted: all, or a sample of a large catalogue."""

    def __str__(self) -> str:
        cases = [
            (found, share, apart)
            for share, row in zip(self.shares, self.found, strict=True)
            for apart, found in zip(self.separations, row, strict=True)
        ]
        usual = [case for case in cases if case[0] >= _USUALLY]
        found, share, apart = min(usual, key=lambda x: x[1] * x[2] ** 6) if usual else max(cases)
        times = round(found * self.plantings)
        return (
            f"Among {self.rows:,} of these objects, a population of {share:.0%}, {apart:g}σ away, "
            f"would have been found {times} time{'' if times == 1 else 's'} in {self.plantings}."
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"sentence": str(self)}


@dataclass(frozen=True, eq=False)
class _Host:
    data: Observations
    recipe: Recipe
    cell: Cell
    centre: Floats
    """Of the largest kind."""
    spread: Floats
    """m × p. A standard normal vector times this has that kind's covariance."""
    noise: Floats
    """p, the standard deviations to add to that, on wide data."""
    others: Floats
    """The centres of the other kinds."""


def sensitivity_of(solution: Solution, context: Context) -> Sensitivity:
    host, stage = _host(solution), "Planting populations"
    trials = [(share, x, i) for share in SHARES for x in SEPARATIONS for i in range(PLANTINGS)]
    context.report(Progress(stage, 0.0))
    found = np.zeros(len(trials))
    for done, (i, is_found) in enumerate(context.executor.map(_is_found, host, trials), 1):
        found[i] = is_found
        context.report(Progress(stage, done / len(trials)))
    table = found.reshape(len(SHARES), len(SEPARATIONS), PLANTINGS).mean(axis=2)
    return Sensitivity([*SHARES], [*SEPARATIONS], table.tolist(), PLANTINGS, len(host.data))


def _host(solution: Solution) -> _Host:
    data, mixture = solution.prepared.evidence, solution.mixture
    if len(data) > _MOST_ROWS:
        data = data[np.random.default_rng(0).choice(len(data), _MOST_ROWS, replace=False)]
    parts = [mixture.take(np.array(own) - 1) for own in solution.tree_of(solution.cell).groups]
    parts.sort(key=lambda part: -part.weights.sum())
    centres = np.array([np.average(x.means, axis=0, weights=x.weights) for x in parts])
    largest = parts[0]
    weights, noise = largest.weights / largest.weights.sum(), np.zeros(mixture.n_columns)
    if largest.unrestricted is None:
        roots, psi = largest.factor_form()
        noise = np.sqrt(weights @ psi)
    else:
        roots = np.linalg.cholesky(largest.unrestricted)
    within = np.concatenate([(largest.means - centres[0])[:, :, None], roots], axis=2)
    spread = np.concatenate((within * np.sqrt(weights)[:, None, None]).transpose(0, 2, 1))
    return _Host(data, solution.recipe, solution.cell, centres[0], spread, noise, centres[1:])


def _is_found(host: _Host, trial: tuple[float, float, int]) -> bool:
    share, separation, index = trial
    data = _planted(host, share, separation, np.random.default_rng([host.recipe.seed, index]))
    cell = with_one_more(data, host.recipe.replace(seed=index), host.cell)
    if cell.mixture is None or len(data) == len(host.data):
        return False
    labels = find_kinds(cell.mixture, data).shares(cell.mixture, data).argmax(axis=1)
    sizes = np.bincount(labels)
    held = np.bincount(labels[len(host.data) :], minlength=len(sizes))
    return bool((held / (sizes + held.sum() - held))[1:].max(initial=0) >= _FOUND)


def _planted(
    host: _Host, share: float, separation: float, rng: np.random.Generator
) -> Observations:
    """A Gaussian as wide as the largest kind. Its rows take real rows' errors, gaps and weights."""
    data, spread, noise = host.data, host.spread, host.noise

    def draws(count: int) -> Floats:
        own = noise * rng.standard_normal((count, len(noise)))
        return rng.standard_normal((count, len(spread))) @ spread + own

    # Of a few random directions, the first that is no nearer to another kind.
    steps = draws(_DIRECTIONS)
    steps *= separation / _lengths(host, steps)[:, None]
    room = [_lengths(host, host.centre + x - host.others).min(initial=separation) for x in steps]
    count = round(len(data) * share / (1 - share))
    like = data[rng.integers(len(data), size=count)]
    values = host.centre + steps[np.argmax(room)] + draws(count)
    if like.errors is not None:
        values += like.errors * rng.standard_normal(values.shape)
    limits = None if like.limits is None else 0 * like.limits
    new = replace(like, values=np.where(like.gaps, np.nan, values), limits=limits)
    if data.selection is not None:
        new = new[~((new.values < data.selection[0]) | (new.values > data.selection[1])).any(1)]
    return data.followed_by(new)


def _lengths(host: _Host, steps: Floats) -> Floats:
    """In the largest kind's standard deviations, by Woodbury's identity if it has noise."""
    if not host.noise.all():
        return np.sqrt((np.linalg.solve(host.spread.T @ host.spread, steps.T) * steps.T).sum(0))
    spread, steps = host.spread / host.noise, steps / host.noise
    along = spread @ steps.T
    explained = (np.linalg.solve(np.eye(len(spread)) + spread @ spread.T, along) * along).sum(0)
    return np.sqrt(np.maximum((steps**2).sum(axis=1) - explained, 0))
