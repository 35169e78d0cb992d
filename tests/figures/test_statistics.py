import numpy as np
import pandas as pd
from scipy import stats

from mixfad.figures.statistics import correlations, densities


def test_correlations_with_gaps_and_an_offset_are_those_of_pandas():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40_000, 4)) @ rng.normal(size=(4, 4))
    values[rng.random(values.shape) < 0.2] = np.nan
    expected = pd.DataFrame(values).corr()
    np.testing.assert_allclose(correlations(list((values + 1e6).T)), expected, atol=1e-9)


def test_each_groups_density_is_scipys_kernel_estimate():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], [3000, 1000])
    values = rng.normal(3 * labels, 1)
    positions, heights = densities(values, (-5, 8), labels, 2)
    for k, height in enumerate(heights):
        own = values[labels == k]
        expected = stats.gaussian_kde(own, 0.9 * len(own) ** -0.2)(positions)
        found = height / len(own) / (positions[1] - positions[0])
        np.testing.assert_allclose(found, expected, atol=0.02 * expected.max())
