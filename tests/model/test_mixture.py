import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec, largest_factor_count
from tests.engine import oracle
from tests.engine.samples import draw, random_mixture, with_gaps


@pytest.mark.parametrize("dof", [None, 4])
@pytest.mark.parametrize("form", ["factors", "diagonal", "full"])
@pytest.mark.parametrize("rows", ["plain", "gaps", "errors"])
def test_densities_match_scipy(rows, form, dof):
    mixture = random_mixture(3, 6, 0 if form == "diagonal" else 2, dof=dof)
    if form == "full":
        mixture = Mixture(
            mixture.weights, mixture.means, unrestricted=mixture.covariances, dof=mixture.dof
        )
    values = draw(mixture, 30)[0]
    errors = np.random.default_rng(0).random(values.shape) if rows == "errors" else None
    if rows != "plain":
        values = with_gaps(values, 0.3)
    expected = oracle.log_joint(mixture, values, errors)
    np.testing.assert_allclose(
        mixture.log_joint(Observations(values, errors)), expected, rtol=1e-10
    )


def test_gaps_are_filled_by_the_conditional_mean():
    mixture = Mixture(np.ones(1), np.array([[1.0, 2]]), unrestricted=np.array([[[4.0, 3], [3, 9]]]))
    filled = mixture.impute(Observations(np.array([[3, np.nan], [np.nan, 11], [0, 0]])))
    np.testing.assert_allclose(filled, [[3, 3.5], [4, 11], [0, 0]])


@pytest.mark.parametrize(("dof", "inflation"), [(None, 1), (10, 10 / 8)])
def test_samples_have_the_groups_moments(dof, inflation):
    mixture = random_mixture(2, 4, 1, dof=dof)
    draws = mixture.sample_group(1, 200_000, np.random.default_rng(0))
    np.testing.assert_allclose(draws.mean(axis=0), mixture.means[1], atol=0.02)
    np.testing.assert_allclose(np.cov(draws.T), inflation * mixture.covariances[1], atol=0.05)


def test_allowed_factor_counts():
    assert [largest_factor_count(100, p) for p in range(1, 11)] == [0, 0, 0, 1, 2, 2, 3, 4, 5, 5]
    assert largest_factor_count(4, 1000) == 3


def test_parameters_are_counted_as_free_ones():
    values = np.random.default_rng(0).normal(size=(100, 9))
    for kind, factors in [("full", "full"), ("diag", 0)]:
        peer = GaussianMixture(3, covariance_type=kind, random_state=0).fit(values)
        count = (peer.bic(values) + 200 * peer.score(values)) / np.log(100)
        assert ModelSpec(3, factors).n_parameters(9) == round(count)
    assert ModelSpec(5, 4).n_parameters(9) == 244
    assert ModelSpec(5, 4, "t").n_parameters(9) == 249
    assert ModelSpec(3, (1, 2, 4)).n_parameters(9) == 2 + 27 + 35 + 48
