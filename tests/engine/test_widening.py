"""Groups that share parameters, a flat background, and a grid that grows."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from mixfad import InputError
from mixfad.engine.batch import advance, from_mixture, to_mixture
from mixfad.engine.problem import Problem
from mixfad.engine.race import Race, make_starts
from mixfad.engine.search.steps import left_out
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, fit_grid, labels, random_mixture, winner, with_gaps

SHARINGS = ["loadings", "uniquenesses", "covariance"]
ROWS = ["plain", "gaps", "errors", "gaps t"]


def sharing_mixture(sharing, p=6, q=2, **options):
    truth = random_mixture(3, p, q, **options)
    psi = truth.uniquenesses * [[0.3], [1], [3]]
    return replace(
        truth,
        loadings=truth.loadings if sharing == "uniquenesses" else truth.loadings[[0, 0, 0]],
        uniquenesses=psi if sharing == "loadings" else psi[[1, 1, 1]],
    )


def observed(rows, sharing="covariance", n=300, **form):
    truth = sharing_mixture(sharing, apart=1.5, dof=5 if "t" in rows.split() else None)
    values, rng = draw(truth, n)[0], np.random.default_rng(3)
    errors = rng.uniform(0, 0.4, values.shape) if "errors" in rows else None
    if errors is not None:
        values += errors * rng.normal(size=values.shape)
    values = with_gaps(values, 0.1) if "gaps" in rows else values
    problem = Problem.of(Observations(values, errors), 1e-5)
    spec = ModelSpec(3, 2, "gaussian" if truth.dof is None else "t", sharing)
    return problem, problem.scaled(truth), replace(spec, **form)


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("sharing", SHARINGS)
def test_a_shared_fit_is_a_fixed_point_of_the_textbooks_em(sharing, rows):
    problem, truth, spec = observed(rows, sharing, n=500)
    (fit,) = advance(problem, from_mixture(truth, spec), 3000, 1e-10)
    mixture, data = to_mixture(problem, fit), (problem.data.values, problem.data.errors)
    assert fit["loglik"] == pytest.approx(oracle.loglik(mixture, *data), abs=1e-6)
    assert fit["loglik"] > oracle.loglik(truth, *data)
    weights, means, scatters, _ = oracle.moments(mixture, *data)
    np.testing.assert_allclose(mixture.means, means, atol=1e-4)
    expected = oracle.shared_m_step(mixture, weights, scatters, sharing)
    np.testing.assert_allclose(mixture.covariances, expected, atol=1e-4)
    for name, is_shared in [
        ("loadings", sharing != "uniquenesses"),
        ("uniquenesses", sharing != "loadings"),
    ]:
        assert (np.ptp(getattr(mixture, name), axis=0).max() == 0) == is_shared


@pytest.mark.parametrize("background", [False, True])
@pytest.mark.parametrize("sharing", SHARINGS)
def test_loglik_never_falls_under_sharing(sharing, background):
    problem, _, spec = observed("gaps", sharing, background=background)
    starts = make_starts(problem, Race(spec, 8, (0,)), np.random.default_rng(0))
    for momentum, count, least in (True, 15, -1e-7), (False, 6, 0):
        runs = [advance(problem, starts, i, 0, momentum=momentum) for i in range(count)]
        trace = [[to_mixture(problem, f).log_density(problem.data).sum() for f in r] for r in runs]
        assert np.diff(trace, axis=0).min() > least


@pytest.mark.parametrize("rows", [*ROWS, "gaps errors"])
def test_one_iteration_with_a_background_is_the_textbooks(rows):
    problem, truth, spec = observed(rows, factors="full", background=True)
    start = from_mixture(truth, replace(spec, sharing="none"))
    (first,), (fit,) = (advance(problem, start, count, 0) for count in (0, 1))
    before, after = to_mixture(problem, first), to_mixture(problem, fit)
    data = problem.data.values, problem.data.errors
    weights, means, covariances, _ = oracle.moments(before, *data)
    assert 1e-4 < after.background_weight == pytest.approx(1 - weights.sum())
    np.testing.assert_allclose(after.means, means, atol=1e-10)
    np.testing.assert_allclose(after.covariances, covariances, atol=1e-6)
    expected = oracle.log_density(after, *data)
    np.testing.assert_allclose(after.log_density(problem.data), expected)
    assert fit["loglik"] == pytest.approx(expected.sum(), abs=1e-8)


def test_a_shared_full_covariance_is_scikit_learns_tied_one():
    values, _ = draw(sharing_mixture("covariance"), 300)
    cell = fit_grid(values, groups=3, factors="full", sharing="auto")[-1]
    peer = GaussianMixture(3, covariance_type="tied", reg_covar=0, tol=1e-10, random_state=0)
    assert cell.key == "3-full-covariance"
    assert cell.bic == pytest.approx(peer.fit(values).bic(values), abs=1e-4)


@pytest.mark.parametrize("sharing", ["none", *SHARINGS])
def test_the_parameters_counted_are_the_rank_of_the_models_jacobian(sharing):
    k, p, q = 3, 7, 2
    loadings = (k if sharing in ("none", "uniquenesses") else 1, p, q)
    point = np.random.default_rng(0).uniform(1, 2, np.prod(loadings) + k * p)

    def covariances(x):
        psi = x[-k * p :].reshape(k, p)[: k if sharing in ("none", "loadings") else 1]
        own = x[: -k * p].reshape(loadings)
        both = own @ own.transpose(0, 2, 1) + psi[:, :, None] * np.eye(p)
        return np.broadcast_to(both, (k, p, p)).ravel()

    jacobian = [covariances(point + dx) - covariances(point - dx) for dx in np.eye(len(point))]
    expected = np.linalg.matrix_rank(jacobian) + k * p + k - 1
    assert ModelSpec(k, q, sharing=sharing).n_parameters(p) == expected
    assert ModelSpec(k, q, "t", sharing, True).n_parameters(p) == expected + k + 1


@pytest.mark.parametrize("sharing", SHARINGS)
def test_bic_picks_what_the_planted_groups_share_and_the_grid_stays_as_it_was(sharing):
    values, _ = draw(sharing_mixture(sharing, p=10), 240)
    settings = {"groups": "2-4", "factors": "1-3", "effort": "quick"}
    plain, wider = fit_grid(values, **settings), fit_grid(values, sharing="auto", **settings)
    assert [cell.summary() for cell in wider[:9]] == [cell.summary() for cell in plain]
    assert min(wider, key=lambda cell: (cell.degenerate, cell.bic)).key == f"3-2-{sharing}"


def test_a_background_takes_the_strays_and_is_not_chosen_without_them():
    values, _ = draw(random_mixture(2, 4, 1), 600)
    settings = {"groups": "1-4", "factors": "1", "effort": "quick", "background": "auto"}
    assert winner(values, **settings).key == "2-1"
    twin = next(x for x in fit_grid(values, **settings) if x.key == "2-1-background")
    assert twin.degenerate and twin.note == "The background is empty."
    values[:30] = np.random.default_rng(0).uniform(-20, 20, (30, 4))
    cell = winner(values, **settings)
    assert cell.key == "2-1-background"
    assert cell.mixture.background_weight == pytest.approx(0.05, abs=0.005)
    assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values), abs=1e-6)
    np.testing.assert_allclose(cell.mixture.box, [values.min(axis=0), values.max(axis=0)])


def test_a_background_that_holds_most_rows_wins_only_when_asked_for():
    values = np.random.default_rng(0).random((400, 2))
    for background in ("auto", "uniform"):
        cell = fit_grid(values, groups=1, factors=0, background=background)[-1]
        assert cell.mixture.background_weight > 0.5
        assert cell.degenerate == (background == "auto")


@pytest.mark.parametrize(("planted", "edge"), [(3, 7), (7, 10), (12, 13)])
def test_the_grid_grows_while_its_edge_wins(planted, edge):
    means = 8.0 * np.column_stack(np.divmod(np.arange(planted), 4))
    shapes = np.broadcast_to(np.eye(2), (planted, 2, 2))
    values, truth = draw(Mixture(np.full(planted, 1 / planted), means, unrestricted=shapes), 800)
    cells = fit_grid(values, groups="auto", effort="quick")
    assert [cell.key for cell in cells] == [
        f"{k}-{q}" for k in range(1, edge + 1) for q in (0, "full")
    ]
    best = min(cells, key=lambda cell: (cell.degenerate, cell.bic))
    assert best.groups == planted
    assert adjusted_rand_score(truth, labels(best, values)) > 0.99


def test_wide_data_leave_the_variants_out_and_say_so():
    values = np.random.default_rng(0).normal(size=(40, 70))
    cells = fit_grid(values, groups="1-2", factors=0, sharing="auto", background="auto")
    assert [cell.key for cell in cells] == ["1-0", "2-0"]
    assert len(left_out(Recipe(), 40, 70)) == 2 and left_out(Recipe(), 40, 7) == []
    with pytest.raises(InputError, match="A background is supported for at most 60 columns"):
        fit_grid(values, background="uniform")
