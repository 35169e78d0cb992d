from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.engine.search import refit, search
from mixfad.execution import Context, Threads
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, fit_grid, labels, matched, random_mixture, winner

# The best fits of an independent implementation, on the 1150 bursts with the default floor.
BEST_KNOWN = Path(__file__).parents[1] / "reference" / "batse_best_known.csv"


@pytest.fixture(scope="module")
def batse():
    values = mixfad.load_batse().to_numpy()
    return values, fit_grid(values)


def test_batse_reaches_the_best_known_fits(batse):
    known = {f"{row.groups}-{row.factors}": row for row in pd.read_csv(BEST_KNOWN).itertuples()}
    cells = batse[1]
    assert {cell.key: cell.n_parameters for cell in cells} == {
        key: row.n_parameters for key, row in known.items()
    }
    shortfall = np.array([known[cell.key].loglik - cell.loglik for cell in cells]).reshape(7, 7)
    assert shortfall[:2].max() < 1
    assert shortfall[:4].max() < 2
    assert np.median(shortfall) < 0.5
    assert min(cell.bic for cell in cells if not cell.degenerate) <= -4210


def test_reported_loglik_is_scipys_from_the_reported_parameters(batse):
    values, cells = batse
    for cell in cells:
        assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values), abs=1e-6)
        assert cell.bic == pytest.approx(-2 * cell.loglik + cell.n_parameters * np.log(1150))


def test_reported_parameters_have_the_stated_form(batse):
    values, cells = batse
    quartiles = np.percentile(values, [25, 75], axis=0)
    floors = 1e-5 * np.minimum(values.std(axis=0, ddof=1), np.ptp(quartiles, axis=0) / 1.349) ** 2
    for cell in cells:
        assert (np.diff(cell.mixture.means[:, 0]) >= 0).all()
        if cell.factors == "full":
            continue
        loadings, psi = cell.mixture.factor_form()
        assert (psi >= floors * (1 - 1e-9)).all()
        np.testing.assert_array_equal(cell.heywood, np.isclose(psi, floors, rtol=1e-6, atol=0))
        for gram in loadings.transpose(0, 2, 1) @ (loadings / psi[:, :, None]):
            np.testing.assert_allclose(gram, np.diag(np.diag(gram)), atol=1e-6)
            assert (np.diff(np.diag(gram)) <= 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_loglik_rises_with_groups_and_factors_even_in_a_hasty_search(seed):
    values = draw(random_mixture(4, 8, 3, apart=1, seed=seed), 250)[0]
    cells = fit_grid(values, groups="1-4,6", effort="quick", starts=1, seed=seed)
    loglik = np.array([cell.loglik for cell in cells]).reshape(5, -1)
    degenerate = np.array([cell.degenerate for cell in cells]).reshape(5, -1)
    assert not degenerate[:2].any()
    # A degenerate fit may owe its ℓ to a spike, which no sound fit need match.
    spike = degenerate[:, :-1] & ~degenerate[:, 1:]
    assert ((np.diff(loglik, axis=1) > -1e-6) | spike).all()
    assert ((np.diff(loglik, axis=0) > -1e-6) | degenerate[1:] | degenerate[:-1]).all()


def test_a_planted_model_comes_back():
    truth = random_mixture(3, 8, 2, apart=1.5)
    values, groups = draw(truth, 3000)
    cell = winner(values, groups="1-5", effort="quick")
    assert (cell.groups, cell.factors, cell.converged) == (3, 2, True)
    assert cell.hits > 1
    assert adjusted_rand_score(groups, labels(cell, values)) > 0.95
    found = matched(cell.mixture, truth)
    np.testing.assert_allclose(found.weights, truth.weights, atol=0.03)
    np.testing.assert_allclose(found.means, truth.means, atol=0.25)
    np.testing.assert_allclose(found.uniquenesses, truth.uniquenesses, atol=0.25)


def test_a_tall_catalogue_is_searched_on_samples_and_fitted_on_all_rows():
    truth = random_mixture(3, 5, 1, apart=1.5)
    values, _ = draw(truth, 70_000)
    cell = winner(values, groups="2-3", factors="0,1", effort="quick")
    assert cell.key == "3-1"
    expected = refit(Observations(values), Recipe(), ModelSpec(3, 1), start=truth)
    assert cell.loglik == pytest.approx(expected.loglik, abs=0.01)
    assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values), rel=1e-12)


def test_a_supplied_start_keeps_its_order():
    truth = random_mixture(3, 6, 1)
    backwards = truth.take(np.argsort(-truth.means[:, 0]))
    cell = refit(
        Observations(draw(truth, 600)[0]),
        Recipe(),
        ModelSpec(3, 1),
        start=backwards,
        fresh_starts=8,
    )
    np.testing.assert_allclose(cell.mixture.means, backwards.means, atol=0.5)


class Memory(dict):
    def set(self, key, value):
        self[key] = value


class Counting:
    """Runs the tasks backwards, and counts those that fit."""

    tasks = 0

    def map(self, function, shared, tasks):
        for i in reversed(range(len(tasks))):
            self.tasks += function.__name__ in ("run_race", "run_polish")
            yield i, function(shared, tasks[i])


def summaries(context, **settings):
    values = draw(random_mixture(3, 6, 1, apart=1), 300)[0]
    recipe = Recipe.of(groups="2-4", factors="1,2", **settings)
    return [cell.summary() for cell in search(Observations(values), recipe, context)]


def test_cores_and_order_do_not_change_the_answer():
    expected = summaries(Context(Threads(1)))
    assert summaries(Context(Threads(3))) == expected
    assert summaries(Context(Counting())) == expected
    assert summaries(Context(), seed=1) != expected


def test_a_stopped_search_resumes_from_its_cache_and_ignores_damaged_entries():
    whole, resumed, cache = Counting(), Counting(), Memory()
    expected = summaries(Context(whole))

    def stop_halfway(progress):
        if progress.fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        summaries(Context(report=stop_halfway, cache=cache))
    damaged = next(iter(cache))
    cache[damaged] = cache[damaged][:-1] + b"x"
    finished = len(cache) - 1
    assert summaries(Context(resumed, cache=cache)) == expected
    assert resumed.tasks == whole.tasks - finished < whole.tasks


def test_progress_rises_and_ends_with_the_true_grid():
    reports = []
    cells = summaries(Context(report=reports.append))
    grid = [cell for cell in cells if cell["sharing"] == "none" and not cell["background"]]
    stages = [list(same) for _, same in groupby(reports[1:], lambda report: report.stage)]
    assert len(stages) == 3
    for stage in stages:
        fractions = [report.fraction for report in stage]
        assert fractions == sorted(fractions) and fractions[-1] == 1
    assert "Compiling" in reports[0].stage
    assert 0 < min(len(report.grid) for report in reports if report.grid) < len(grid)
    assert (fractions[-1], list(reports[-1].grid)) == (1, grid)
