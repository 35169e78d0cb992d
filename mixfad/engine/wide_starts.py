"""Starts for wide data: the compiled search proposes partitions of the principal components."""

from dataclasses import dataclass

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.engine.cells import Found
from mixfad.engine.fits import Fits, ranking, to_mixture
from mixfad.engine.problem import Problem
from mixfad.engine.race import Race, run_race
from mixfad.engine.wide import WideFit, leading_eigenpairs, wide_em
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.spec import (
    ModelSpec,
    largest_factor_count,
    rows_needed,
)

_COMPONENTS = 20
MAX_ITER = 200


@dataclass(frozen=True)
class WideRace:
    spec: ModelSpec
    partitions: int
    seed: int
    max_iter: int = MAX_ITER
    tol: float = 1e-7
    """For each row."""


def run_wide_race(problem: Problem, race: WideRace) -> Fits:
    """One record: the best fit's arrays, `loglik`, `iterations`, `converged` and `hits`."""
    q = max(race.spec.factor_counts(problem.n_columns))
    proposals = _partitions(problem, race, q)
    distinct = list({labels.tobytes(): labels for labels in proposals}.values())
    distinct = distinct[: race.partitions]
    one_hot = np.eye(race.spec.groups)
    trials = [wide_em(problem, one_hot[labels], None, q, 1, 0, steps=2) for labels in distinct]
    needed = rows_needed(q, problem.n_columns)
    scores = [(fit.responsibilities.sum(axis=0).min() >= needed, fit.loglik) for fit in trials]
    chosen = scores.index(max(scores))
    leader = trials[chosen]
    fit = wide_em(
        problem,
        leader.responsibilities,
        leader.mixture.uniquenesses,
        q,
        race.max_iter,
        race.tol * problem.n_rows,
    )
    return _as_record(fit, sum(np.array_equal(labels, distinct[chosen]) for labels in proposals))


def _as_record(fit: WideFit, hits: int) -> Fits:
    named = fit.mixture.arrays() | {
        "iterations": np.array(fit.iterations),
        "converged": np.array(fit.converged),
        "hits": np.array(hits),
    }
    layout = [(name, float, array.shape) for name, array in named.items()]
    return np.array([tuple(named.values())], layout)


def found_wide(race: WideRace, record: Fits) -> Found:
    mixture = Mixture(*(record[n][0] for n in ("weights", "means", "loadings", "uniquenesses")))
    converged, iterations, hits = (int(record[n][0]) for n in ("converged", "iterations", "hits"))
    return Found(race.spec, mixture, bool(converged), iterations, hits)


def _partitions(problem: Problem, race: WideRace, factors: int) -> list[Ints]:
    """Labels, numbered by first appearance. Each view's best come before any view's second."""
    k = race.spec.groups
    if k == 1:
        return [np.zeros(problem.n_rows, dtype=int)] * 2
    scores = _principal_components(problem, min(problem.n_rows // 2, max(_COMPONENTS, k)))
    most = largest_factor_count(*scores.shape)
    # Groups that differ in their means show in the first few components, and those that differ
    # in their factors only in all of them.
    views = [(scores, min(factors, most)), (scores[:, : k - 1], 0), (scores[:, : 2 * k], 0)]
    found = []
    for view, (values, q) in enumerate(views):
        small = Problem.of(Observations(values), 1e-4)
        sample = small.sample(4000, race.seed)
        fits = run_race(sample, Race(ModelSpec(k, q), 16 * race.partitions, (race.seed, k, view)))
        for rank, fit in enumerate(fits[ranking(sample, fits)]):
            labels = to_mixture(small, fit).log_joint(small.data).argmax(axis=1)
            _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
            found.append((rank, view, first.argsort().argsort()[inverse]))
    return [labels for *_, labels in sorted(found, key=lambda entry: entry[:2])]


def _principal_components(problem: Problem, count: int) -> Floats:
    rows = np.clip(problem.data.values, -10, 10)
    rows -= rows.mean(axis=0)
    guess = np.random.default_rng(0).standard_normal(problem.n_columns)
    return rows @ leading_eigenpairs(rows, np.ones(problem.n_columns), count, guess)[1]
