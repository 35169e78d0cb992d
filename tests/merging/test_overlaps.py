import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mixfad.merging import merge_groups
from mixfad.merging.draws import DRAWS, plain_log_joint, whitened_log_joint
from mixfad.merging.exact import gaussian_mixture
from mixfad.merging.overlaps import Overlaps
from mixfad.model.mixture import Mixture
from tests.planted import on_a_line, planted_mixture, reference_cases

BATSE = reference_cases("overlap")[-1]


def test_compound_overlap_matches_integration():
    centres, weights = [0, 1.5, 4, 5], [0.1, 0.4, 0.3, 0.2]
    x, step = np.linspace(-10, 15, 500_001, retstep=True)
    joint = np.array([w * stats.norm.pdf(x, m) for m, w in zip(centres, weights, strict=True)])
    first, second = joint[[0, 2]].sum(axis=0), joint[[1, 3]].sum(axis=0)
    truth = step * (first[second > first].sum() / 0.4 + second[first > second].sum() / 0.6)
    level = Overlaps(on_a_line(centres, weights), DRAWS, 0).level([(1, 3), (2, 4)])
    assert 0 < level.standard_error[0, 1] < 0.003
    assert level.overlap[0, 1] == pytest.approx(truth, abs=4 * level.standard_error[0, 1])


def test_standard_error_is_the_spread_over_seeds():
    mixture = on_a_line([0, 1, 2.5])
    levels = [Overlaps(mixture, 2000, seed).level([(1, 2), (3,)]) for seed in range(150)]
    spread = np.std([level.overlap[0, 1] for level in levels])
    assert levels[0].standard_error[0, 1] == pytest.approx(spread, rel=0.2)


def test_t_groups_match_the_t_tail():
    mixture = replace(on_a_line([0, 3]), dof=np.array([3.0, 3.0]))
    merge = merge_groups(mixture, "auto", 0)
    level = merge.levels[0]
    assert not merge.exact
    wanted = 2 * stats.t.sf(1.5, 3)
    assert level.overlap[0, 1] == pytest.approx(wanted, abs=4 * level.standard_error[0, 1])


def test_single_precision_draws_match_mixsim_on_nearly_singular_groups():
    mixture = gaussian_mixture(BATSE["weights"], BATSE["means"], BATSE["covariances"])
    joint = whitened_log_joint(mixture, DRAWS, np.random.default_rng(0))
    chances = np.array([(from_a > from_a[a]).mean(axis=1) for a, from_a in enumerate(joint)])
    wanted = np.array(BATSE["misclassification"])
    assert (np.abs(chances - wanted) <= 4 * np.sqrt(wanted / DRAWS) + 1e-5).all()


@pytest.mark.parametrize("dof", [None, 5])
def test_fast_densities_are_distributed_as_the_plain_ones(dof):
    mixture = planted_mixture([0, 0.5, 2], dof=dof)
    fast = whitened_log_joint(mixture, 20_000, np.random.default_rng(0))
    plain = plain_log_joint(mixture, 20_000, np.random.default_rng(1))
    assert stats.ks_2samp(fast, plain, axis=2).pvalue.min() > 1e-4


def test_wide_groups_match_the_normal_tail_without_a_square_matrix():
    p = 3000
    means = np.outer([0, 2, 40], np.ones(p)) / np.sqrt(p)
    mixture = Mixture(np.full(3, 1 / 3), means, np.zeros((3, p, 1)), np.ones((3, p)))
    tracemalloc.start()
    merge = merge_groups(mixture, "auto", 0, draws=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    level = merge.levels[0]
    assert peak < 8 * p * p
    assert not merge.exact
    assert merge.final.groups == [[1, 2], [3]]
    wanted = 2 * stats.norm.sf(1)
    assert level.overlap[0, 1] == pytest.approx(wanted, abs=4 * level.standard_error[0, 1])


def test_identical_compounds_overlap_by_one():
    level = Overlaps(on_a_line([0, 0, 3, 3]), 1000, 0).level([(1, 3), (2, 4)])
    assert level.overlap[0, 1] == pytest.approx(1)
