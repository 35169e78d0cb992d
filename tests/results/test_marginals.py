"""The model's curve along one column, against SciPy's densities and against draws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.results.marginals import marginals

X = np.linspace(-6, 9, 61)
MIXTURE = Mixture(
    np.array([0.25, 0.75]),
    np.array([[0.0, 1.0], [3.0, 0.0]]),
    unrestricted=np.array([[[1.0, 0.8], [0.8, 1.0]], [[4.0, -1.0], [-1.0, 1.0]]]),
)
ROWS = Observations(np.zeros((4, 2)))
SHARES = np.eye(2)[[0, 0, 1, 1]]


def test_gaussian_groups_and_a_background():
    mixture = replace(MIXTURE, weights=np.array([0.2, 0.7]), box=np.array([[-5.0, 0], [5, 1]]))
    expected = [
        0.2 * stats.norm(0, 1).pdf(X),
        0.7 * stats.norm(3, 2).pdf(X),
        0.1 * stats.uniform(-5, 10).pdf(X),
    ]
    np.testing.assert_allclose(marginals(mixture, ROWS, SHARES, 0, X), expected)


def test_t_groups():
    found = marginals(replace(MIXTURE, dof=np.array([3.0, 30.0])), ROWS, SHARES, 0, X)
    expected = [0.25 * stats.t(3, 0, 1).pdf(X), 0.75 * stats.t(30, 3, 2).pdf(X), 0 * X]
    np.testing.assert_allclose(found, expected)


def test_a_group_is_widened_by_the_errors_of_its_own_rows():
    data = replace(ROWS, errors=np.outer([0.0, 3**0.5, 5**0.5, 5**0.5], [1, 9]))
    first = (stats.norm(0, 1).pdf(X) + stats.norm(0, 2).pdf(X)) / 2
    expected = [0.25 * first, 0.75 * stats.norm(3, 3).pdf(X), 0 * X]
    np.testing.assert_allclose(marginals(MIXTURE, data, SHARES, 0, X), expected)


def test_a_selection_on_another_column_changes_the_curve_as_it_does_the_draws():
    rng = np.random.default_rng(0)
    draws = np.vstack(
        [
            rng.multivariate_normal(mean, covariance, round(1e6 * weight))
            for weight, mean, covariance in zip(*MIXTURE.arrays().values(), strict=True)
        ]
    )
    seen = draws[(draws[:, 0] < 5) & (draws[:, 1] > 0.5), 0]
    data = replace(ROWS, selection=np.array([[-np.inf, 0.5], [5, np.inf]]))
    found = marginals(MIXTURE, data, SHARES, 0, (X[1:] + X[:-1]) / 2).sum(axis=0)
    assert found == pytest.approx(np.histogram(seen, X, density=True)[0], abs=0.006)
