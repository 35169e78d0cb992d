"""Groups in a common space of factors, against dense formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.engine.common.em import common_em
from mixfad.engine.problem import Problem
from mixfad.model.common import CommonSpace
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec

P, Q, K = 6, 2, 2


def space_of(x, k=K, shared=False):
    """From a flat vector, with more numbers than the model has free."""
    sizes = np.cumsum([P, P * Q, P, k, k * Q])
    centre, loadings, psi, weights, means, roots = np.split(x, sizes)
    roots = roots.reshape(k, Q, Q)[[0] * k if shared else slice(None)]
    weights = np.exp(weights - logsumexp(weights))
    parts = centre, loadings.reshape(P, Q), np.exp(psi), weights, means.reshape(k, Q), roots
    return CommonSpace(*parts)


def length(k=K):
    return P * (Q + 2) + k * (1 + Q + Q * Q)


def moments(space):
    spreads = space.loadings @ space.roots
    covariances = spreads @ spreads.transpose(0, 2, 1) + np.diag(space.uniquenesses)
    return space.centre + space.means @ space.loadings.T, covariances


def plain_loglik(space, data):
    total, (means, covariances) = 0, moments(space)
    for i, row in enumerate(data.values):
        seen = ~np.isnan(row)
        noise = np.diag(0 * row if data.errors is None else data.errors[i] ** 2)
        each = [
            stats.multivariate_normal.logpdf(row[seen], mean[seen], (c + noise)[seen][:, seen])
            for mean, c in zip(means, covariances, strict=True)
        ]
        total += logsumexp(each, b=space.weights)
    return total


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("k", [2, 3])
def test_nu_is_the_rank_of_the_map_from_parameters_to_moments(k, shared):
    def flat(x):
        space = space_of(x, k, shared)
        return np.concatenate([space.weights, *map(np.ravel, moments(space))])

    slopes = optimize.approx_fprime(np.random.default_rng(0).normal(size=length(k)), flat, 1e-7)
    spec = ModelSpec(k, Q, sharing="common-covariance" if shared else "common")
    assert spec.n_parameters(P) == np.linalg.matrix_rank(slopes, tol=1e-4)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("errors", [False, True])
def test_em_climbs_the_dense_likelihood_to_a_peak(gaps, errors):
    rng = np.random.default_rng(1)
    values = (rng.normal(size=(80, Q)) + 5 * (np.arange(80) % 2)[:, None]) @ rng.normal(size=(Q, P))
    values += rng.normal(0, 0.8, values.shape)
    values[(rng.random(values.shape) < 0.1) & gaps] = np.nan
    data = Observations(values, rng.uniform(0.1, 0.4, values.shape) if errors else None)
    problem = Problem.of(data, 1e-5)
    start = space_of(rng.normal(0, 0.5, length()))
    fits = [common_em(problem, start, False, steps, 1e-10) for steps in (1, 2, 5, 3000)]
    assert np.all(np.diff([fit.loglik for fit in fits]) > 0)
    for fit in fits[::3]:
        assert fit.loglik == pytest.approx(plain_loglik(fit.space, problem.data))
    best = fits[-1]
    for name in ("centre", "loadings", "uniquenesses", "means", "roots"):
        own = getattr(best.space, name)
        change = 0.01 * own * rng.normal(size=own.shape)
        for sign in (1, -1):
            moved = CommonSpace(**vars(best.space) | {name: own + sign * change})
            assert plain_loglik(moved, problem.data) < best.loglik + 1e-4


def wide(rng, apart, n=150, p=200):
    second = np.arange(n) % 3 == 0
    factors = rng.normal(size=(n, 4)) + apart * np.outer(second, [1, 0, 0, 0])
    return factors @ rng.normal(0, 0.5, (4, p)) + rng.normal(size=(n, p)), second


def test_groups_along_one_direction_of_many_columns_are_found_and_stored(tmp_path):
    values, second = wide(np.random.default_rng(0), 9)
    analysis = mixfad.analyse(values, effort="quick")
    assert "common" in analysis.winner.key and analysis.winner in analysis.variants
    assert adjusted_rand_score(second, analysis.kinds.labels) == 1
    analysis.save(tmp_path)
    assert "common" in (tmp_path / "report.html").read_text()
    predicted = mixfad.Analysis.load(tmp_path).predict(values[:20])
    assert predicted.kinds.labels.tolist() == analysis.kinds.labels[:20].tolist()


def test_the_noise_of_many_columns_makes_no_kinds():
    values, _ = wide(np.random.default_rng(0), 0, n=100, p=500)
    assert mixfad.analyse(values, effort="quick").kinds.count == 1


def test_wide_data_take_gaps_errors_and_the_bootstrap():
    rng = np.random.default_rng(0)
    values, second = wide(rng, 9, p=70)
    values[rng.random(values.shape) < 0.05] = np.nan
    table = {f"flux{j}": x for j, x in enumerate(values.T)}
    table |= {f"{name}_error": rng.uniform(0.2, 0.6, len(values)) for name in table}
    options = {"missing": "model", "errors": "model", "effort": "quick", "groups": "1-3"}
    analysis = mixfad.analyse(pd.DataFrame(table), bootstrap=3, **options)
    assert adjusted_rand_score(second, analysis.kinds.labels) == 1
    assert analysis.stability.kind_counts[2] == 1
