from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mixfad.engine.batch import advance, from_mixture, to_mixture
from mixfad.engine.problem import Problem
from mixfad.engine.search import refit
from mixfad.kinds.rule import find_kinds
from mixfad.model.censoring import drawn_beyond
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations, as_counts
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, matched, random_mixture, with_gaps

TRUTH = random_mixture(2, 4, 1, apart=1)


def observed(variant, n=70):
    rng = np.random.default_rng(3)
    values, parts = draw(TRUTH, n)[0], {}
    if "cut" in variant:
        ends = np.array([[-np.inf] * 4, [np.inf] * 4])
        ends[0, 0] = np.quantile(values[:, 0], 0.3)
        if "cuts" in variant:
            ends[:, 1] = np.quantile(values[:, 1], [0.05, 0.8])
        values, parts["selection"] = values[((values > ends[0]) & (values < ends[1])).all(1)], ends
    n = len(values)
    if "gaps" in variant:
        values[:, 2:] = with_gaps(values[:, 2:], 0.3)
    if "limits" in variant:
        limits = np.zeros((n, 4), np.int8)
        limits[np.arange(n), rng.integers(2, 4, n)] = rng.integers(-1, 2, n)
        parts["limits"] = limits * ~np.isnan(values)
    if "errors" in variant:
        parts["errors"] = rng.uniform(0, 1, (n, 4))
    if "correlated" in variant:
        parts["correlations"] = np.array([np.corrcoef(x) for x in rng.normal(size=(n, 4, 6))])
    if "weights" in variant:
        parts["weights"] = as_counts(rng.exponential(size=n))
    return Observations(values, **parts)


def steps(data, mixture, spec, *counts):
    problem = Problem.of(data, 1e-9)
    start = from_mixture(problem.scaled(mixture), spec)
    return problem, [advance(problem, start, count, 0, momentum=False)[0] for count in counts]


@pytest.mark.parametrize(
    "variant",
    [
        *("weights", "limits", "correlated errors", "cut", "cuts"),
        *("limits gaps weights correlated errors", "cuts limits gaps weights"),
    ],
)
def test_one_iteration_is_the_textbooks(variant):
    problem, (first, second) = steps(observed(variant), TRUTH, ModelSpec(2, "full"), 0, 1)
    data, start, mixture = problem.data, to_mixture(problem, first), to_mixture(problem, second)
    loglik, weights, means, covariances = oracle.survey_step(start, data)
    np.testing.assert_allclose(mixture.weights, weights, atol=1e-7)
    np.testing.assert_allclose(mixture.means, means, atol=1e-7)
    np.testing.assert_allclose(mixture.covariances, covariances, atol=1e-6)
    assert data.total(start.log_density(data)) == pytest.approx(loglik, abs=1e-5)
    anchors = 0 if data.selection is None else np.log(start.shares_seen(data.selection)).sum()
    assert first["loglik"] == pytest.approx(loglik + anchors, abs=1e-5)


def test_several_limits_in_a_row_are_near_scipys_cdf():
    values = draw(TRUTH, 30)[0]
    limits = np.tile(np.int8([-1, 0, 1, -1]), (30, 1))
    limits[:5] = 0
    data = Observations(values - 0.5 * limits, limits=limits)
    rows = list(zip(data.values, limits, strict=True))
    expected = [[oracle.beyond_limits(TRUTH, k, *row, 0)[0] for k in (0, 1)] for row in rows]
    expected = np.logaddexp(*(np.log(TRUTH.weights) + expected).T)
    np.testing.assert_allclose(TRUTH.log_density(data), expected, atol=0.02)
    problem, (fit,) = steps(data, TRUTH, ModelSpec(2, "full"), 0)
    assert fit["loglik"] + problem.log_jacobian == pytest.approx(TRUTH.log_density(data).sum())


def test_a_limit_far_in_the_tail_keeps_its_probability():
    unit = Mixture(np.ones(1), np.zeros((1, 1)), unrestricted=np.ones((1, 1, 1)))
    data = Observations(np.c_[[-1, 0, 1, -300, 300.0]], limits=np.int8([[0, 0, 0, -1, -1]]).T)
    expected = stats.norm.logpdf([-1, 0, 1]).sum() + stats.norm.logcdf(-300)
    problem, (fit,) = steps(data, unit, ModelSpec(1, "full"), 0)
    assert fit["loglik"] + problem.log_jacobian == pytest.approx(expected, rel=1e-9)
    assert unit.log_density(data).sum() == pytest.approx(expected, rel=1e-12)


def test_the_mass_in_three_cut_columns_is_scipys():
    ends = np.array([[-1, -np.inf, -2, -np.inf], [np.inf, 1, 1, np.inf]])
    law = stats.multivariate_normal(TRUTH.means[0, :3], TRUTH.covariances[0, :3, :3], seed=0)
    expected = law.cdf(ends[1, :3], lower_limit=ends[0, :3])
    assert TRUTH.shares_seen(ends)[0] == pytest.approx(expected, abs=1e-4)
    values = draw(TRUTH, 300)[0]
    data = Observations(values[((values > ends[0]) & (values < ends[1])).all(1)], selection=ends)
    problem, (fit,) = steps(data, TRUTH, ModelSpec(2, "full"), 0)
    expected = TRUTH.log_density(data).sum() + np.log(TRUTH.shares_seen(ends)).sum()
    assert fit["loglik"] + problem.log_jacobian == pytest.approx(expected)


@pytest.mark.parametrize(
    "spec",
    [ModelSpec(2, 1), ModelSpec(2, 1, "t"), ModelSpec(2, 1, sharing="loadings", background=True)],
)
def test_whole_weights_are_repeated_rows(spec):
    data = observed("gaps")
    weighted = replace(data, weights=np.random.default_rng(0).integers(1, 5, len(data)) * 1.0)
    found = []
    for rows in (weighted, weighted.repeated(1000)):
        problem, (fit,) = steps(rows, TRUTH, spec, 8)
        mixture, bic = to_mixture(problem, fit), spec.bic(fit["loglik"], *rows.counted_shape)
        found.append([problem.scale, bic, mixture.means, mixture.covariances, mixture.weights])
    for ours, theirs in zip(*found, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-9)


def test_other_weights_sum_to_kishs_size_in_any_unit():
    for unit in (1e-200, 0.3, 1e200):
        assert as_counts(unit * np.array([1.0, 1, 2])).sum() == pytest.approx(16 / 6)


def test_correlated_errors_agree_with_astroml():
    from astroML.density_estimation import XDGMM

    problem, (first, last) = steps(observed("correlated errors"), TRUTH, ModelSpec(2, "full"), 0, 9)
    data, start, ours = problem.data, to_mixture(problem, first), to_mixture(problem, last)
    theirs = XDGMM(2)
    theirs.alpha, theirs.mu, theirs.V = start.weights, start.means, start.covariances
    for _ in range(9):
        theirs._EMstep(
            data.values, data.correlations * data.errors[:, None] * data.errors[..., None]
        )
    np.testing.assert_allclose(ours.means, theirs.mu, atol=1e-6)
    np.testing.assert_allclose(ours.covariances, theirs.V, atol=1e-5)


def lessened(values, how):
    """With the lowest 40% of the first column censored or cut."""
    edge = np.quantile(values[:, 0], 0.4)
    is_low = (values < edge) & (np.arange(values.shape[1]) == 0)
    if how == "censored":
        return Observations(np.where(is_low, edge, values), limits=-is_low.astype(np.int8))
    ends = np.array([[-np.inf], [np.inf]]) * np.ones(values.shape[1])
    ends[0, 0] = edge
    return Observations(values[~is_low[:, 0]], selection=ends)


@pytest.mark.parametrize("how", ["censored", "cut"])
def test_the_whole_population_comes_back(how):
    truth = replace(TRUTH, means=np.array([[0, 0, 0, 0], [0.3, 5, -5, 5]]))
    data = lessened(draw(truth, 20_000 if how == "cut" else 4000)[0], how)
    found = matched(refit(data, Recipe(), ModelSpec(2, 1), fresh_starts=8).mixture, truth)
    assert (abs(found.means - truth.means) / np.sqrt(truth.variances)).max() < 0.1
    np.testing.assert_allclose(found.variances, truth.variances, rtol=0.15)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.04)


@pytest.mark.parametrize("how", ["censored", "cut"])
def test_one_skewed_population_stays_one_kind(how):
    data = lessened(np.random.default_rng(0).gamma(6, size=(2000, 2)), how)
    mixture = refit(data, Recipe(), ModelSpec(3, "full"), fresh_starts=8).mixture
    assert find_kinds(mixture, data).count == 1


def test_a_group_does_not_run_away_from_a_power_law():
    data = Observations(np.random.default_rng(0).exponential(size=(300, 1)))
    data = replace(data, selection=np.array([[0], [np.inf]]))
    cell = refit(data, Recipe(), ModelSpec(1, "full"), fresh_starts=8)
    assert cell.converged
    assert 0.001 < cell.mixture.shares_seen(data.selection)[0] < 0.5


def test_draws_beyond_limits_restore_the_population():
    group = TRUTH.take([0])
    values = group.sample_group(0, 4000, rng := np.random.default_rng(0))
    drawn = drawn_beyond(group.means[0], group.covariances[0], lessened(values, "censored"), rng)
    np.testing.assert_allclose(np.cov(drawn.T), np.cov(values.T), atol=0.03)
