"""Fitting wide data. The compiled search proposes partitions of the principal components."""

from dataclasses import dataclass

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.engine.batch import Fits, ranking, to_mixture
from mixfad.engine.cells import Found
from mixfad.engine.problem import Problem
from mixfad.engine.race import Race, run_race
from mixfad.engine.wide.em import WideFit, factor_em, from_partition, with_factors
from mixfad.engine.wide.profile import profile_em
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.principal import leading_axes
from mixfad.model.spec import ModelSpec, largest_factor_count, rows_needed

_COMPONENTS = 20
_TRIAL, _BRIEF, _RACE = 1, 4, 25
"""Iterations: to choose among partitions, for a sketch, and after a race."""
_LOOSE_TOL = 1e-4
MAX_ITER, TOL = 200, 1e-7
"""For a finished fit. Tolerances are for each row."""


@dataclass(frozen=True)
class WideRace:
    groups: int
    factors: tuple[int, ...]
    """Falling. The first chooses the partition, and each of the others starts from the last."""
    partitions: int
    seed: int
    brief: bool = False


@dataclass(frozen=True, eq=False)
class WidePolish:
    record: Fits
    max_iter: int = MAX_ITER
    tol: float = TOL


def run_wide_race(problem: Problem, race: WideRace) -> Fits:
    """A record for each q."""
    k, most = race.groups, race.factors[0]
    proposals = _partitions(problem, race, most)
    distinct = list({labels.tobytes(): labels for labels in proposals}.values())
    starts = [from_partition(problem, labels, k, most) for labels in distinct[: race.partitions]]
    trials = [factor_em(problem, start, _TRIAL, 0) for start in starts]
    needed = rows_needed(most, problem.n_columns)
    scores = [(fit.responsibilities.sum(axis=0).min() >= needed, fit.loglik) for fit in trials]
    chosen = scores.index(max(scores))
    hits = sum(np.array_equal(labels, distinct[chosen]) for labels in proposals)
    fit, records = trials[chosen], []
    for q in race.factors:
        limits = _BRIEF if race.brief else _RACE, _LOOSE_TOL * problem.n_rows
        fit = factor_em(problem, with_factors(fit.mixture, q), *limits)
        records.append(as_record(problem, fit._replace(converged=False), most, hits))
    return np.concatenate(records)


def run_wide_polish(problem: Problem, polish: WidePolish) -> Fits:
    start = found_wide(polish.record[0])
    fit = finish_wide(problem, start.mixture, polish.max_iter, polish.tol)
    fit = fit._replace(iterations=fit.iterations + start.iterations)
    return as_record(problem, fit, int(polish.record["factors"][0]), start.hits)


def finish_wide(
    problem: Problem, start: Mixture, max_iter: int = MAX_ITER, tol: float = TOL
) -> WideFit:
    """EM on the factors crawls towards a uniqueness at the floor, so the profile takes over."""
    tol *= problem.n_rows
    if problem.seen is not None:
        return factor_em(problem, start, 5 * max_iter, tol)
    near = factor_em(problem, start, min(max_iter, _RACE), tol)
    if near.converged:
        return near
    loadings, psi = near.mixture.factor_form()
    return profile_em(problem, near.responsibilities, psi, loadings.shape[2], max_iter, tol)


def as_record(problem: Problem, fit: WideFit, width: int, hits: int) -> Fits:
    """One record, whose loadings are padded to `width` factors."""
    loadings = fit.mixture.factor_form()[0]
    named = fit.mixture.arrays() | {
        "loadings": np.pad(loadings, ((0, 0), (0, 0), (0, width - loadings.shape[2]))),
        "support": problem.shares @ fit.responsibilities,
        "factors": np.array(loadings.shape[2]),
        "loglik": np.array(fit.loglik),
        "iterations": np.array(fit.iterations),
        "converged": np.array(fit.converged),
        "hits": np.array(hits),
    }
    layout = [(name, float, array.shape) for name, array in named.items()]
    return np.array([tuple(named.values())], layout)


def found_wide(record: Fits, sketched: bool = False) -> Found:
    q, converged, iterations, hits = (
        int(record[name]) for name in ("factors", "converged", "iterations", "hits")
    )
    loadings = record["loadings"][:, :, :q]
    mixture = Mixture(record["weights"], record["means"], loadings, record["uniquenesses"])
    measured = (float(record["loglik"]), record["support"]) if sketched else None
    spec, outcome = ModelSpec(mixture.n_groups, q), (bool(converged), iterations, hits)
    return Found(spec, mixture, *outcome, sketched=sketched, measured=measured)


def _partitions(problem: Problem, race: WideRace, factors: int) -> list[Ints]:
    """Labels, numbered by first appearance. Each view's best come before any view's second."""
    k = race.groups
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
        sample = small.sample(1000 if race.brief else 4000, race.seed)
        count = 16 if race.brief else 16 * race.partitions
        fits = run_race(
            sample, Race(ModelSpec(k, q), count, (race.seed, k, view), brief=race.brief)
        )
        for rank, fit in enumerate(fits[ranking(sample, fits)][:8]):
            labels = to_mixture(small, fit).log_joint(small.data).argmax(axis=1)
            _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
            found.append((rank, view, first.argsort().argsort()[inverse]))
    return [labels for *_, labels in sorted(found, key=lambda entry: entry[:2])]


def _principal_components(problem: Problem, count: int) -> Floats:
    rows = np.clip(problem.filled, -10, 10)
    rows -= rows.mean(axis=0)
    return rows @ leading_axes(rows, count, steps=4)[1]
