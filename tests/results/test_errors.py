"""Each row's errors stay with it, wherever the rows go."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import mixfad
from mixfad.engine.problem import Problem
from mixfad.model.observations import Observations


def measured(centres, large, seed):
    """200 rows of unit spread in x and y. Every other one has a large error."""
    rng = np.random.default_rng(seed)
    errors = np.tile([[0.01], [large]], (100, 1)) * rng.uniform(0.8, 1.2, (200, 2))
    values = np.repeat(centres, 200 // len(centres))[:, None] + rng.normal(size=(200, 2))
    values += errors * rng.normal(size=(200, 2))
    return pd.DataFrame(np.hstack([values, errors]), columns=["x", "y", "x_err", "y_err"])


def analyse(frame, **options):
    settings = {"columns": "x,y", "factors": "full", "errors": "model", "effort": "quick"}
    return mixfad.analyse(frame, **settings, **options)


def test_fitted_and_new_rows_are_classified_with_their_errors():
    fitted, new = (measured([0, 6], 4, seed) for seed in (0, 1))
    analysis = analyse(fitted, groups=2)
    mixture = analysis.winner.mixture
    for solution, frame in (analysis.solution(), fitted), (analysis.predict(new), new):
        joint, squares = np.empty((2, 200, 2))
        for i, k in np.ndindex(200, 2):
            value, error = frame.to_numpy()[i].reshape(2, 2)
            offset, spread = value - mixture.means[k], mixture.covariances[k] + np.diag(error**2)
            joint[i, k] = mixture.weights[k] * multivariate_normal.pdf(offset, cov=spread)
            squares[i, k] = offset @ np.linalg.solve(spread, offset)
        expected = joint / joint.sum(axis=1, keepdims=True)
        np.testing.assert_allclose(solution.responsibilities, expected, atol=1e-9)
        np.testing.assert_allclose(solution.distances**2, squares.min(axis=1))


def test_resamples_are_fitted_with_their_errors():
    """The hundred exact rows fix the mean. With all rows alike, it is 15 times less sure."""
    analysis = analyse(measured([0], 30, 0), groups=1, bootstrap=40)
    low, high = analysis.stability.groups[0].means
    assert (high - low).mean() == pytest.approx(2 * 1.96 / np.sqrt(100), rel=0.35)


def test_the_searchs_sample_keeps_each_rows_errors():
    values = np.random.default_rng(0).normal(5, [1, 10], (100, 2))
    sample = Problem.of(Observations(values, values**2), 1e-5).sample(30, seed=0)
    drawn = sample.data.values * sample.scale + sample.centre
    assert drawn.shape == (30, 2)
    np.testing.assert_allclose(sample.data.errors * sample.scale, drawn**2)
