import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from sklearn.mixture import GaussianMixture

import mixfad
from mixfad.merging import Merge, merge_groups
from mixfad.model.mixture import Mixture
from tests.planted import on_a_line, planted_frame, planted_mixture


def random_mixture(seed):
    rng = np.random.default_rng(seed)
    k = rng.integers(3, 9)
    spreads = rng.uniform(0.5, 1.5, (k, 1, 1)) * np.eye(2)
    return Mixture(rng.dirichlet(np.full(k, 5)), rng.uniform(0, 10, (k, 2)), unrestricted=spreads)


def test_overlapping_neighbours_join_in_one_stage_strongest_first():
    merge = merge_groups(on_a_line([0, 2, 20, 21.8, 50]), "auto", 0)
    assert merge.kappa == 1
    assert [stage.groups for stage in merge.stages[1:]] == [[[1, 2], [3, 4], [5]]]
    assert [(join.members, join.stage) for join in merge.joins] == [
        ((3, 4), 1),
        ((1, 2), 1),
        ((1, 2, 3, 4), None),
        ((1, 2, 3, 4, 5), None),
    ]
    assert "below 0.001" in merge.stop


def test_a_stage_that_would_join_everything_joins_the_strongest_pair():
    merge = merge_groups(on_a_line([0, 2.1, 4.1]), 1, 0)
    assert merge.joins[0].threshold < merge.levels[0].overlap[0, 1]
    assert merge.final.groups == [[1], [2, 3]]


def test_distant_groups_stay_apart_and_the_tree_joins_the_nearest_first():
    merge = merge_groups(on_a_line([0, 900, 1200, 1300]), "auto", 0)
    assert len(merge.stages) == 1
    assert [join.members for join in merge.joins[:2]] == [(3, 4), (2, 3, 4)]


def test_equal_overlaps_join_nothing():
    mixture = Mixture(np.full(3, 1 / 3), 2 * np.eye(3), unrestricted=np.array([np.eye(3)] * 3))
    assert len(merge_groups(mixture, 1, 0).stages) == 1


@pytest.mark.parametrize("centres", [[0], [0, 0.1]])
def test_one_or_two_groups_are_left_alone(centres):
    merge = merge_groups(on_a_line(centres), "auto", 0)
    assert len(merge.stages) == len(merge.levels) == 1
    assert len(merge.final.groups) == len(centres) == len(merge.joins) + 1


@pytest.mark.parametrize("seed", range(25))
def test_stages_follow_the_rule_and_lie_in_one_tree(seed):
    mixture = random_mixture(seed)
    merge = merge_groups(mixture, "auto", seed, draws=5000)
    assert [len(level.groups) for level in merge.levels] == list(range(mixture.n_groups, 1, -1))
    for fine, coarse in pairwise(merge.levels):
        assert all(any(set(a) <= set(b) for b in coarse.groups) for a in fine.groups)
    for stage in merge.stages:
        level = merge.levels[mixture.n_groups - len(stage.groups)]
        assert stage.to_json() == level.to_json()
    for before, after in pairwise(merge.stages):
        linked = before.overlap > merge.kappa * before.generalised_overlap
        count, component = connected_components(linked)
        holder = [next(b for b in after.groups if a[0] in b) for a in before.groups]
        if count > 1:
            together = np.array([[a is b for a in holder] for b in holder])
            assert (together == (component[:, None] == component)).all()
    overlaps = [stage.generalised_overlap for stage in merge.stages]
    assert all(earlier - later >= 0.001 for earlier, later in pairwise(overlaps[:-1]))

    finals = [
        merge_groups(mixture, kappa, seed, draws=5000).final.generalised_overlap
        for kappa in range(1, mixture.n_groups + 1)
    ]
    assert merge.kappa == 1 + np.argmin(finals)


def test_survives_json():
    merge = merge_groups(random_mixture(0), "auto", 0, draws=1000)
    again = Merge.from_json(json.loads(json.dumps(merge.to_json())))
    assert again.joins == merge.joins
    assert again.to_json() == merge.to_json()


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_takes_a_scikit_learn_mixture(kind):
    mixture = planted_mixture([0, 1, 9], n_columns=3, n_factors=0)
    frame, _ = planted_frame(mixture, 200)
    model = GaussianMixture(3, covariance_type=kind, means_init=mixture.means, random_state=0)
    merge = mixfad.mobsync(model.fit(frame.to_numpy()))
    assert merge.final.groups == [[1, 2], [3]]
    # The model's own draws, classified by the model.
    draws, sources = model.sample(60_000)
    labels = model.predict(draws)
    wanted = (labels[sources == 0] == 1).mean() + (labels[sources == 1] == 0).mean()
    assert merge.levels[0].overlap[0, 1] == pytest.approx(wanted, abs=0.012)


def test_refuses_an_unfitted_model_and_a_bad_kappa():
    with pytest.raises(mixfad.InputError, match="call fit first"):
        mixfad.mobsync(GaussianMixture(2))
    with pytest.raises(mixfad.InputError, match="kappa"):
        mixfad.mobsync(on_a_line([0, 1]), kappa=0)
