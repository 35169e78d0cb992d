from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import FactorAnalysis
from sklearn.metrics import adjusted_rand_score

from mixfad import InputError, analyse
from mixfad.factors import ROTATIONS
from mixfad.results import membership
from mixfad.results.partition import pooled_moments
from mixfad.results.solution import Solution
from tests.planted import GRID_ONLY, planted_frame, planted_mixture


@pytest.fixture
def solution(small_analysis):
    return small_analysis.solution()


def test_planted_groups_come_back_and_nest(solution, planted):
    assert solution.cell.key == "3-1"
    assert solution.merge.final.groups == [[1, 2], [3]]
    fine, coarse = solution.level(), solution.level(2)
    assert adjusted_rand_score(planted[1], fine.labels) > 0.9
    assert (coarse.labels == (fine.labels == 2)).all()
    assert coarse.titles == ["1+2", "3"]
    assert coarse.sizes.tolist() == [300, 150]
    np.testing.assert_allclose(coarse.probabilities[:, 0], fine.probabilities[:, :2].sum(axis=1))


@pytest.mark.parametrize("dof", [None, 8])
def test_pooled_moments_are_those_of_the_draws(dof):
    mixture = planted_mixture([0, 3], dof=dof)
    frame, _ = planted_frame(mixture, 50_000)
    _, means, deviations = pooled_moments(mixture)
    np.testing.assert_allclose(means, frame.mean(), atol=0.02)
    np.testing.assert_allclose(deviations, frame.std(), rtol=0.01)


def test_unknown_levels_and_models_are_refused(small_analysis, solution):
    with pytest.raises(InputError, match="no level of 1 groups; it has 3, 2"):
        solution.level(1)
    with pytest.raises(InputError, match="no model '9-9'"):
        small_analysis.solution("9-9")


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_simple_groups_have_the_models_correlations_and_bartletts_scores(paper_analysis, rotation):
    solution = paper_analysis.solution()
    factors = solution.level().factors(1, rotation)
    deviations = np.sqrt(solution.mixture.variances[1])
    correlations = solution.mixture.covariances[1] / np.outer(deviations, deviations)
    loadings, psi = factors.loadings, factors.uniquenesses
    implied = loadings @ factors.correlations @ loadings.T + np.diag(psi)
    np.testing.assert_allclose(implied, correlations, atol=1e-9)

    x = (solution.values[factors.rows] - solution.mixture.means[1]) / deviations
    weighted = loadings.T / psi
    wanted = np.linalg.solve(weighted @ loadings, weighted @ x.T).T
    np.testing.assert_allclose(factors.scores, wanted, atol=1e-7)
    assert (solution.level().labels[factors.rows] == 1).all()
    if rotation == "none":
        inner = weighted @ loadings
        np.testing.assert_allclose(inner, np.diag(np.sort(np.diag(inner))[::-1]), atol=1e-6)


def test_a_full_group_gets_the_loadings_that_scikit_learn_finds(small_analysis):
    solution = small_analysis.solution("3-full")
    factors = solution.level().factors(2)
    assert (factors.q, factors.gaussianised) == (1, True)
    standard = stats.zscore(solution.values[factors.rows])
    peer = FactorAnalysis(1, svd_method="lapack", tol=1e-9).fit(standard)
    np.testing.assert_allclose(factors.uniquenesses, peer.noise_variance_, atol=1e-3)
    np.testing.assert_allclose(abs(factors.loadings), abs(peer.components_.T), atol=1e-3)


def test_groups_without_factors_say_why(small_analysis):
    level = small_analysis.solution("3-0").level()
    assert level.factors(0) is None
    assert "independently" in level.why_no_factors(0)


def test_a_large_compound_group_is_described_from_a_sample(small_analysis, monkeypatch):
    monkeypatch.setattr(membership, "SAMPLE_ROWS", 120)
    level = Solution(small_analysis.prepared, small_analysis.winner).level(2)
    assert len(level.factors(0).rows) == len(level.factors(0).scores) == 120
    assert len(level.factors(1).rows) == 150


def test_threads_share_one_result(small_analysis):
    def factors(_):
        return small_analysis.solution("4-1").level(2).factors(0)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(factors, range(8)))
    assert results[0] is not None
    assert all(result is results[0] for result in results)


def test_new_rows_are_classified_and_far_ones_flagged(small_analysis, solution, planted):
    new = planted[0].iloc[[400, 0, 5]].copy()
    new.iloc[2, 1:] = 40.0
    predicted = small_analysis.predict(new)
    np.testing.assert_allclose(predicted.responsibilities[:2], solution.responsibilities[[400, 0]])
    assert predicted.outliers.tolist() == [2]
    assert predicted.merge is solution.merge
    assert len(predicted.to_frame()) == 3


def test_few_new_draws_from_the_true_groups_are_far(small_analysis):
    new, _ = planted_frame(planted_mixture([0, 1.2, 8]), 5000, seed=1)
    assert 0 < small_analysis.predict(new).far.mean() < 0.004


def test_prediction_takes_the_runs_transforms(paper_analysis):
    predicted = paper_analysis.predict(paper_analysis.catalogue.frame)
    fitted = paper_analysis.solution()
    assert predicted.level(2).labels.tolist() == fitted.level(2).labels.tolist()
    one = paper_analysis.predict(paper_analysis.catalogue.frame.iloc[fitted.prepared.rows[:1]])
    assert one.level().burst_names == fitted.level().burst_names


def awkward(kind):
    mixture = planted_mixture(
        [0, 1.5, 8], 80 if kind == "wide" else 6, dof=3 if kind == "t" else None
    )
    frame, _ = planted_frame(mixture, 100)
    options = {"groups": "3", "factors": "1"}
    if kind in ("missing", "missing and errors"):
        frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.1)
        options["missing"] = "model"
    if kind in ("errors", "missing and errors"):
        frame = frame.assign(**{f"{name}_error": np.linspace(0.1, 0.4, 300) for name in frame})
        options["errors"] = "model"
    if isinstance(kind, int):
        return frame.iloc[:, :kind], {"groups": "3"}
    extra = {
        "t": {"family": "t"},
        "one group": {"groups": "1"},
        "diagonal": {"factors": "0"},
        "full": {"factors": "full"},
        "per group": {"factors": "0-2", "per_group_factors": True},
    }
    return frame, options | extra.get(kind, {})


KINDS = ["missing", "errors", "missing and errors", "t", "one group", "diagonal", "full"]


@pytest.mark.parametrize("kind", [*KINDS, "per group", "wide", 1, 2, 3])
def test_every_kind_of_model_is_described_resampled_saved_and_applied(kind, tmp_path):
    frame, options = awkward(kind)
    analysis = analyse(frame, effort="quick", bootstrap=2, **GRID_ONLY, **options)
    analysis.save(tmp_path)
    solution = type(analysis).load(tmp_path).solution()
    assert np.isfinite(solution.values).all()
    assert analysis.predict(frame).level().labels.tolist() == solution.level().labels.tolist()
    for count in solution.counts:
        level = solution.level(count)
        assert level.sizes.sum() == len(solution.values)
        for index, members in enumerate(level.groups):
            assert 0 <= solution.stability.group(members).jaccard <= 1
            if (factors := level.factors(index)) is None:
                assert kind in ("diagonal", 1, 2, 3)
                assert level.why_no_factors(index)
            else:
                assert np.isfinite(factors.scores).all()
                assert 0 < factors.variance_explained < 1
