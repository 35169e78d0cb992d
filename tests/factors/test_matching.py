from itertools import permutations

import numpy as np
import pytest

from mixfad.factors import GroupFactors
from mixfad.factors.matching import match_factors

COMMON = np.kron(np.eye(3), [[0.8], [0.7], [0.6]])


def group(loadings, n_rows, rng):
    p, q = loadings.shape
    correlations = np.atleast_2d(np.corrcoef(rng.normal(size=(q, 9))))
    model = (loadings, correlations, np.full(p, 0.3), np.zeros(p, bool), np.ones(p), "none", False)
    return GroupFactors(*model, np.arange(n_rows), rng.normal(size=(n_rows, q)))


def test_shuffled_and_mirrored_factors_go_back_to_their_places_and_the_model_stays():
    rng = np.random.default_rng(0)
    layouts = [([2, 0, 1], [-1, 1, -1], 10), ([0, 1, 2], [1, 1, 1], 50), ([2, 0], [1, -1], 90)]
    groups = [
        group((COMMON + rng.normal(0, 0.03, COMMON.shape))[:, order] * signs, n_rows, rng)
        for order, signs, n_rows in layouts
    ]
    matched = match_factors(groups)
    assert [own.places.tolist() for own in matched] == [[0, 1, 2], [0, 1, 2], [0, 2]]
    for before, own in zip(groups, matched, strict=True):
        after = own.factors
        assert after.loadings == pytest.approx(COMMON[:, own.places], abs=0.15)
        covariances = [x.loadings @ x.correlations @ x.loadings.T for x in (before, after)]
        np.testing.assert_allclose(*covariances, atol=1e-12)
        np.testing.assert_allclose(*(x.scores @ x.loadings.T for x in (before, after)), atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_no_other_order_of_two_groups_is_more_congruent(seed):
    rng = np.random.default_rng(seed)
    groups = [group(rng.normal(size=(8, 4)), n_rows, rng) for n_rows in (20, 10)]
    first, second = (own.factors.loadings.T for own in match_factors(groups))

    def tucker(order):
        pairs = zip(first, second[list(order)], strict=True)
        return np.array([a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in pairs])

    best = max(np.abs(tucker(order)).sum() for order in permutations(range(4)))
    assert tucker(range(4)).sum() == pytest.approx(best)
