"""Limits, a selection, correlated errors and weights, on planted groups. Times are CPU times."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.stats import multivariate_normal

from benchmarks.measure import show
from mixfad.arrays import Floats
from mixfad.engine.batch import advance, from_mixture, warm_up
from mixfad.engine.problem import Problem
from mixfad.engine.search import refit, search
from mixfad.kinds.rule import find_kinds
from mixfad.model.cell import Cell, ranked
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations, as_counts
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec

TRIALS = 20
Rng = np.random.Generator


def planted(k: int, p: int, rng: Rng) -> Mixture:
    """Groups apart in the later columns, so that each loses a part to an edge in the first two."""
    means = rng.normal(0, 0.25, (k, p))
    means[:, 2:] += 5 * np.arange(k)[:, None] * np.resize([1, -1], p - 2)
    loadings = rng.uniform(0.5, 0.9, (k, p, 1))
    return Mixture(rng.dirichlet(np.full(k, 30)), means, loadings, rng.uniform(0.3, 0.6, (k, p)))


def sample(truth: Mixture, n: int, rng: Rng) -> Floats:
    counts = rng.multinomial(n, truth.weights)
    return np.vstack([truth.sample_group(k, count, rng) for k, count in enumerate(counts)])


def censored(values: Floats, rng: Rng) -> Observations:
    """Each row has its own limits: upper ones on 40% of column 0, and lower on 20% of column 1."""
    bounds = np.quantile(values, [0.4, 0.8], axis=0)[[0, 1], [0, 1]]
    bounds = bounds + rng.normal(0, 0.2, (len(values), 2))
    limits, values = np.zeros(values.shape, np.int8), values.copy()
    limits[:, :2] = np.array([-1, 1]) * ([-1, 1] * (values[:, :2] - bounds) > 0)
    values[:, :2] = np.where(limits[:, :2], bounds, values[:, :2])
    return Observations(values, limits=limits)


def cut(values: Floats, _: Rng, shares: tuple[float, ...] = (0.3,)) -> Observations:
    ends = np.array([[-np.inf], [np.inf]]) * np.ones(values.shape[1])
    for j, share in enumerate(shares):
        ends[0, j] = np.quantile(values[:, j], share)
    return Observations(values[(values > ends[0]).all(axis=1)], selection=ends)


def cut_twice(values: Floats, rng: Rng) -> Observations:
    return cut(values, rng, (0.2, 0.2))


def blurred(values: Floats, rng: Rng) -> Observations:
    n, p = values.shape
    errors, common = rng.uniform(0.2, 0.8, (n, p)), rng.uniform(0, 0.9, (n, 1))
    noise = common**0.5 * rng.normal(size=(n, 1)) + (1 - common) ** 0.5 * rng.normal(size=(n, p))
    correlations = common[:, :, None] * (1 - np.eye(p)) + np.eye(p)
    return Observations(values + errors * noise, errors, correlations)


def thinned(values: Floats, rng: Rng) -> Observations:
    chances = 0.25 + 0.75 / (1 + np.exp(-2 * values[:, 0]))
    kept = rng.random(len(values)) < chances
    return Observations(values[kept], weights=as_counts(1 / chances[kept]))


WAYS: dict[str, Callable[[Floats, Rng], Observations]] = {
    "limits": censored,
    "a cut": cut,
    "two cuts": cut_twice,
    "correlated errors": blurred,
    "weights": thinned,
}


def unaware(data: Observations) -> Observations:
    """Limits as missing, errors as independent, and no selection or weights."""
    return Observations(np.where(data.measured, data.values, np.nan), data.errors)


def fitted(data: Observations, spec: ModelSpec) -> Mixture:
    mixture = refit(data, Recipe(), spec, fresh_starts=8).mixture
    assert mixture is not None
    return mixture


def misses(found: Mixture, truth: Mixture) -> Floats:
    """The worst mean in σ, covariance over σᵢσⱼ, and weight."""
    costs = ((truth.means[:, None] - found.means) ** 2).sum(axis=2)
    found = found.take(linear_sum_assignment(costs)[1])
    means = (found.means - truth.means) / np.sqrt(truth.variances)
    scales = np.sqrt(truth.variances[:, :, None] * truth.variances[:, None, :])
    parts = means, (found.covariances - truth.covariances) / scales, found.weights - truth.weights
    return np.array([abs(part).max() for part in parts])


def in_words(miss: Floats) -> str:
    return f"means {miss[0]:.2f}σ, covariances {miss[1]:.0%}, weights {miss[2]:.3f}"


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def recovery() -> None:
    for name, observe in WAYS.items():
        rng = np.random.default_rng(0)
        data = observe(sample(truth := planted(3, 4, rng), 20_000, rng), rng)
        ours, plain = (misses(fitted(x, ModelSpec(3, 1)), truth) for x in (data, unaware(data)))
        show(f"{name}, 20,000 objects", in_words(ours), "0.1σ, 15%", all(ours[:2] < [0.1, 0.15]))
        print(f"       not modelled: {in_words(plain)}", flush=True)


def choices() -> None:
    recipe = Recipe.stored(groups="1-4", factors="1,full", effort="quick")

    def best(data: Observations) -> Cell:
        return ranked(search(data, recipe))[0]

    for name, observe in WAYS.items():
        right = single = 0
        for seed in range(TRIALS):
            rng, k = np.random.default_rng(seed), 2 + seed % 2
            right += best(observe(sample(planted(k, 4, rng), 600, rng), rng)).groups == k
            data = observe(sample(planted(1, 4, rng), 600, rng), rng)
            mixture = best(data).mixture
            single += mixture is not None and find_kinds(mixture, data).count == 1
        figure = f"the planted K in {right}, and one population as one kind in {single}"
        show(f"{name}, {TRIALS} trials", figure, "90%", min(right, single) >= 0.9 * TRIALS)


def costs() -> None:
    rng = np.random.default_rng(0)
    values = sample(truth := planted(5, 9, rng), 1150, rng)

    def seconds(data: Observations) -> float:
        problem = Problem.of(data, 1e-5)
        start = from_mixture(problem.scaled(truth), ModelSpec(5, 4))
        return min(timed(advance, problem, start, 40, 0.0)[1] for _ in range(7))

    ways = WAYS | {"independent errors": lambda *given: unaware(blurred(*given))}
    for name, observe in ways.items():
        # Against as many plain rows as are left.
        data = observe(np.vstack([values, sample(truth, 1150, rng)]), rng)[:1150]
        ratio = seconds(data) / seconds(Observations(values))
        most = {"weights": 1.2, "independent errors": 6}.get(name, 10)
        show(f"an iteration with {name}, 1150 × 9", f"{ratio:.2f} ×", f"{most} ×", ratio <= most)


def several_limits() -> None:
    rng = np.random.default_rng(0)
    for rho in (0.5, 0.9):
        gaps = []
        for p in (2, 3, 4):
            law = multivariate_normal(np.zeros(p), rho + (1 - rho) * np.eye(p), seed=0)
            group = Mixture(np.ones(1), law.mean[None], unrestricted=law.cov[None])
            bounds = rng.uniform(-2, 2, (30, p))
            ours = group.log_density(Observations(bounds, limits=np.full((30, p), -1)))
            gaps += abs(ours - law.logcdf(bounds)).tolist()
        figure = f"median {np.median(gaps):.3f}, worst {max(gaps):.3f}"
        print(f"       log probability of 2 to 4 limits against scipy, ρ = {rho}: {figure}")


def against_pygmmis() -> None:
    import pygmmis

    rng = np.random.default_rng(0)
    data = cut(sample(truth := planted(3, 4, rng), 5000, rng), rng)
    ends = data.selection
    ours, our_time = timed(fitted, data, ModelSpec(3, "full"))

    def theirs() -> Mixture:
        # From the fit that ignores the cut, as its manual advises. That fit is not timed.
        model = pygmmis.GMM(K=3, D=4)
        model.amp[:], model.mean[:], model.covar[:] = start.weights, start.means, start.covariances
        settings = {"init_method": "none", "tol": 1e-4, "rng": np.random.RandomState(0)}
        pygmmis.fit(model, data.values, sel_callback=lambda x: x[:, 0] > ends[0, 0], **settings)
        return Mixture(model.amp, model.mean, unrestricted=model.covar)

    start, before = fitted(replace(data, selection=None), ModelSpec(3, "full")), os.times()
    other = theirs()
    # It works in child processes.
    ratio = (sum(os.times()[:4]) - sum(before[:4])) / our_time
    for name, mixture in (("ours", ours), ("pyGMMis", other)):
        loglik = mixture.log_density(data).sum()
        print(
            f"       {name} against the truth: {in_words(misses(mixture, truth))}, ℓ {loglik:.1f}"
        )
    print(f"       pyGMMis against ours: {in_words(misses(other, ours))}")
    show("speed against pyGMMis", f"{ratio:.0f} ×", "10 ×", ratio >= 10)


def main() -> None:
    warm_up()
    for part in (recovery, choices, costs, several_limits, against_pygmmis):
        part()
