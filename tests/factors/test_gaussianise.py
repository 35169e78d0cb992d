from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mixfad.factors.gaussianise import gaussianise
from mixfad.model.observations import Observations
from tests.planted import on_a_line, planted_frame, planted_mixture


def test_matches_the_plain_formula_with_weights_renormalised():
    x = np.linspace(-3, 6, 50)[:, None]
    wanted = stats.norm.ppf(0.25 * stats.norm.cdf(x) + 0.75 * stats.norm.cdf(x, 3))
    np.testing.assert_allclose(
        gaussianise(Observations(x), on_a_line([0, 3], [0.1, 0.3])), wanted, atol=1e-9
    )


def test_both_far_tails_keep_their_digits():
    x = np.array([[-500.0], [-12], [0], [12], [500]])
    np.testing.assert_allclose(gaussianise(Observations(x), on_a_line([0, 0])), x, atol=1e-8)


@pytest.mark.parametrize("dof", [None, 3])
def test_draws_from_the_compound_become_standard_normal(dof):
    mixture = planted_mixture([0, 4], dof=dof)
    frame, _ = planted_frame(mixture, 2000)
    assert (
        stats.kstest(gaussianise(Observations(frame.to_numpy()), mixture), "norm").pvalue.min()
        > 1e-3
    )


def test_errors_widen_the_distribution_and_gaps_stay():
    found = gaussianise(
        Observations(np.array([[2.0], [np.nan]]), np.full((2, 1), 3**0.5)), on_a_line([0])
    )
    np.testing.assert_allclose(found, [[1], [np.nan]])


def test_a_wild_value_of_a_t_group_stays_finite():
    mixture = replace(on_a_line([0]), dof=np.array([200.0]))
    assert np.isfinite(gaussianise(Observations(np.array([[1e30], [-1e30]])), mixture)).all()
