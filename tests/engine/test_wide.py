import tracemalloc

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.engine.batch import advance, from_mixture, warm_up
from mixfad.engine.problem import Problem
from mixfad.engine.search import finish, search
from mixfad.engine.wide.em import factor_em
from mixfad.engine.wide.profile import leading_eigenpairs, profile_em
from mixfad.model.cell import ranked
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, fit_grid, labels, random_mixture, winner, with_gaps


@pytest.mark.parametrize("n_rows", [3, 40])
def test_lanczos_matches_lapack(n_rows):
    rng = np.random.default_rng(0)
    rows, scales = rng.normal(size=(n_rows, 90)), rng.uniform(0.5, 2, 90)
    theta, axes = leading_eigenpairs(rows, scales, 4, rng.normal(size=90))
    matrix = (rows * scales).T @ (rows * scales)
    np.testing.assert_allclose(theta, np.linalg.eigvalsh(matrix)[::-1][:4], atol=1e-7)
    np.testing.assert_allclose(matrix @ axes, axes * theta, atol=1e-5)


@pytest.mark.parametrize("q", [0, 3])
def test_the_matrix_free_path_reaches_the_dense_paths_loglik(q):
    truth = random_mixture(3, 25, q, apart=0.4)
    problem = Problem.of(Observations(draw(truth, 400)[0]), 1e-5)
    start = problem.scaled(truth)
    shares = start.responsibilities(problem.data)
    (dense,) = advance(problem, from_mixture(start, ModelSpec(3, q)), 2000, 1e-9)
    wide = profile_em(problem, shares, None, q, 500, 1e-8)
    assert wide.converged
    assert wide.loglik == pytest.approx(dense["loglik"], abs=1e-4)
    trace = [profile_em(problem, shares, None, q, count, 0).loglik for count in range(1, 5)]
    assert np.diff(trace).min() > -1e-8


@pytest.mark.parametrize("gaps", [0, 0.2])
@pytest.mark.parametrize("q", [0, 2])
def test_em_on_the_factors_reaches_the_dense_paths_loglik(q, gaps):
    truth = random_mixture(2, 14, q, apart=0.6)
    problem = Problem.of(Observations(with_gaps(draw(truth, 300)[0], gaps)), 1e-5)
    start = problem.scaled(truth)
    (dense,) = advance(problem, from_mixture(start, ModelSpec(2, q)), 2000, 1e-9)
    wide = factor_em(problem, start, 2000, 1e-9)
    assert wide.converged
    assert wide.loglik == pytest.approx(dense["loglik"], abs=1e-4)
    assert wide.loglik == pytest.approx(wide.mixture.log_density(problem.data).sum(), abs=1e-8)
    assert np.diff([factor_em(problem, start, count, 0).loglik for count in range(5)]).min() > 0


def test_wide_rows_with_gaps_have_the_density_and_the_means_of_the_dense_formulas():
    truth = random_mixture(2, 70, 3, apart=0.1)
    dense = type(truth)(truth.weights, truth.means, unrestricted=truth.covariances)
    data = Observations(with_gaps(draw(truth, 30)[0], 0.3))
    np.testing.assert_allclose(truth.log_joint(data), dense.log_joint(data), rtol=1e-10)
    np.testing.assert_allclose(truth.impute(data), dense.impute(data), atol=1e-9)


def test_a_wide_catalogue_with_gaps_is_analysed_and_saved(tmp_path):
    values, truth = draw(random_mixture(2, 80, 2, apart=0.5), 240)
    analysis = mixfad.analyse(with_gaps(values, 0.15), missing="model", groups="1-3", factors="1-3")
    assert (analysis.winner.key, analysis.winner.converged) == ("2-2", True)
    assert adjusted_rand_score(truth, analysis.kinds.labels) == 1
    analysis.save(tmp_path / "run")
    assert len(mixfad.Analysis.load(tmp_path / "run").solution().to_frame()) == 240


def test_a_wide_race_sketches_the_cells_that_cannot_win_and_they_can_be_finished():
    values = draw(random_mixture(2, 80, 2, apart=1), 240)[0]
    data, settings = Observations(values), {"groups": "1-3", "factors": "0-3", "effort": "quick"}
    cells = {cell.key: cell for cell in search(data, Recipe.of(**settings))}
    best = ranked(cells.values())[0]
    assert [key for key, cell in cells.items() if not cell.sketched] == [best.key] == ["2-2"]
    assert cells["3-1"].loglik == pytest.approx(oracle.loglik(cells["3-1"].mixture, values))
    finished = finish(data, Recipe.of(**settings), cells["2-3"], list(cells.values()))
    assert finished.converged and not finished.sketched
    assert finished.loglik > cells["2-3"].loglik


def test_a_wide_grid_finds_the_planted_model():
    values, truth = draw(random_mixture(2, 80, 2, apart=1), 240)
    cells = fit_grid(values, groups="1-3", factors="0-3", effort="quick")
    best = min(cells, key=lambda cell: cell.bic)
    assert (best.groups, best.factors) == (2, 2)
    assert adjusted_rand_score(truth, labels(best, values)) == 1
    assert best.loglik == pytest.approx(oracle.loglik(best.mixture, values), abs=1e-6)
    assert np.diff(np.reshape([cell.loglik for cell in cells], (3, 4))).min() > 0


def test_groups_that_differ_only_in_their_factors_are_found_with_no_p_by_p_array():
    p = 3000
    values, truth = draw(random_mixture(2, p, 2, apart=0), 80)
    warm_up()
    tracemalloc.start()
    try:
        cell = winner(values, groups=2, factors=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert adjusted_rand_score(truth, labels(cell, values)) > 0.9
    assert peak < p * p * 8 / 2
