"""Missing values, measurement errors, a factor count for each group, and Student-t groups."""

import numpy as np
import pytest
from astroML.density_estimation import XDGMM

import mixfad
from mixfad.engine.batch import advance, from_mixture
from mixfad.engine.problem import Problem
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, fit_grid, matched, random_mixture, winner, with_gaps


def test_without_gaps_or_errors_the_variants_are_the_plain_fit():
    values, _ = draw(random_mixture(3, 6, 2, apart=1.5), 600)
    settings = {"groups": 3, "factors": 2, "effort": "quick"}
    plain = winner(values, **settings)
    assert winner(values, missing="model", **settings).loglik == plain.loglik
    exact = winner(values, np.zeros_like(values), **settings)
    assert exact.loglik == pytest.approx(plain.loglik, abs=1e-4)
    np.testing.assert_allclose(exact.mixture.covariances, plain.mixture.covariances, atol=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_modelling_gaps_beats_dropping_rows_and_filling_in_means(seed):
    truth = random_mixture(3, 8, 2, seed=seed)
    values = with_gaps(draw(truth, 1200)[0], 0.2)

    def miss(values, **settings):
        cell = winner(values, groups=3, factors=2, effort="quick", **settings)
        return np.linalg.norm(matched(cell.mixture, truth).means - truth.means)

    dropped = values[~np.isnan(values).any(axis=1)]
    filled = np.where(np.isnan(values), np.nanmean(values, axis=0), values)
    assert miss(values, missing="model") < min(miss(dropped), miss(filled))


def test_all_recorded_bursts_are_fitted_and_loglik_is_scipys_marginal():
    analysis = mixfad.analyse("batse-partial", missing="model", groups=3, factors=2, effort="quick")
    values, cell = analysis.prepared.values, analysis.winner
    assert len(values) == 1971 and np.isnan(values).any(axis=1).sum() == 373
    assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values), abs=1e-6)


@pytest.mark.parametrize(("name", "rows"), [("batse-complete", 1598), ("batse-partial", 1971)])
def test_bursts_are_fitted_with_their_errors_and_no_cut(name, rows):
    analysis = mixfad.analyse(
        name, missing="model", errors="model", groups=2, factors=2, effort="quick"
    )
    values, errors, cell = analysis.prepared.values, analysis.prepared.errors, analysis.winner
    assert len(values) == rows
    assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values, errors), abs=1e-6)


def test_modelling_errors_recovers_the_intrinsic_variances():
    truth = random_mixture(2, 5, 1)
    values, _ = draw(truth, 8000)
    rng = np.random.default_rng(5)
    errors = rng.uniform(0.1, 2, values.shape)
    values += errors * rng.normal(size=values.shape)

    def worst(errors):
        cell = winner(values, errors, groups=2, factors=1, effort="quick")
        return abs(matched(cell.mixture, truth).variances / truth.variances - 1).max()

    assert worst(errors) < 0.15 < worst(None)


def test_errors_with_full_covariances_follow_astromls_extreme_deconvolution():
    truth = random_mixture(3, 4, 1, apart=1)
    values, _ = draw(truth, 300)
    problem = Problem.of(Observations(values, np.random.default_rng(0).random(values.shape)), 1e-8)
    start = problem.scaled(truth)
    peer = XDGMM(3)
    peer.alpha, peer.mu, peer.V = start.weights, start.means, start.covariances
    for _ in range(20):
        peer._EMstep(problem.data.values, problem.data.errors[:, :, None] ** 2 * np.eye(4))
    (ours,) = advance(problem, from_mixture(start, ModelSpec(3, "full")), 20, 0, momentum=False)[
        "groups"
    ]
    np.testing.assert_allclose(ours["weights"], peer.alpha, atol=1e-6)
    np.testing.assert_allclose(ours["means"], peer.mu, atol=1e-6)
    np.testing.assert_allclose(ours["covariances"], peer.V, atol=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_each_groups_factor_count_is_recovered(seed):
    truth = random_mixture(3, 10, (1, 2, 4), seed=seed)
    cell = winner(draw(truth, 2400)[0], groups="2-4", per_group_factors=True, effort="quick")
    assert cell.factors == tuple(np.array([1, 2, 4])[np.argsort(truth.means[:, 0])])
    assert cell.n_parameters == 2 + 30 + 39 + 54
    assert tuple((cell.mixture.loadings != 0).any(axis=1).sum(axis=1)) == cell.factors


def test_a_count_for_each_group_beats_a_common_one_on_batse():
    values = mixfad.load_batse().to_numpy()
    *common, own = fit_grid(values, groups="5,6", per_group_factors=True, effort="quick")
    assert isinstance(own.factors, tuple) and not own.degenerate
    assert own.bic < min(cell.bic for cell in common)
    assert own.loglik == pytest.approx(oracle.loglik(own.mixture, values), abs=1e-6)


def test_t_groups_approach_gaussian_ones_on_gaussian_data():
    values, _ = draw(random_mixture(2, 6, 1), 3000)
    gaussian = winner(values, groups=2, factors=1, effort="quick")
    student = winner(values, groups=2, factors=1, effort="quick", family="t")
    assert student.mixture.dof.min() > 50
    assert student.n_parameters == gaussian.n_parameters + 2
    assert student.loglik == pytest.approx(gaussian.loglik, abs=3)
    np.testing.assert_allclose(student.mixture.means, gaussian.mixture.means, atol=0.01)


def test_t_groups_find_the_planted_count_under_heavy_tails():
    values, _ = draw(random_mixture(2, 6, 1, dof=3), 1500)
    settings = {"groups": "1-5", "factors": "0-2", "effort": "quick"}
    student = winner(values, family="t", **settings)
    assert (student.groups, student.factors) == (2, 1)
    np.testing.assert_allclose(student.mixture.dof, 3, atol=0.7)
    assert student.loglik == pytest.approx(oracle.loglik(student.mixture, values), abs=1e-6)
    assert winner(values, **settings).groups > 2


@pytest.mark.parametrize(
    ("columns", "settings", "named"),
    [
        (5, {"family": "t", "errors": "model"}, "--family t with --errors model"),
        (5, {"per_group_factors": True, "factors": "full"}, "--per-group-factors"),
        (80, {"errors": "model"}, "--errors model"),
        (80, {"family": "t"}, "--family t"),
        (80, {"per_group_factors": True}, "--per-group-factors"),
        (80, {"factors": "full"}, "Full covariances"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(columns, settings, named):
    with pytest.raises(mixfad.InputError, match=named):
        fit_grid(np.random.default_rng(0).normal(size=(50, columns)), **settings)
