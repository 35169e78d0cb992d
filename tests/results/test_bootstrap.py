from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mixfad import InputError, analyse
from mixfad.api.pipeline import run
from mixfad.execution import Context, Threads
from mixfad.merging import merge_groups
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from mixfad.results.resample import Original, Resample, match_groups
from tests.planted import GRID_ONLY, on_a_line, planted_frame, planted_mixture


@pytest.fixture(scope="module")
def separate():
    frame, _ = planted_frame(planted_mixture([0, 4, 20]), 150)
    return analyse(frame, groups="2-4", factors="1", effort="quick", bootstrap=100, **GRID_ONLY)


def one_gaussian(seed):
    return np.random.default_rng(seed).standard_normal((300, 3))


def test_separate_groups_are_stable(separate):
    stability = separate.stability
    assert stability.wins[3] > 0.95
    assert min(stability.support) > 0.95
    assert min(group.jaccard for group in stability.groups) > 0.95
    assert not [doubt for doubt in separate.findings().doubts if "unstable" in doubt.kind]


def test_intervals_are_the_textbook_ones_for_separate_groups(separate):
    level = separate.solution().level()
    group = separate.stability.group([3])
    np.testing.assert_allclose(
        group.weight, np.divide(stats.binom.interval(0.95, 450, 1 / 3), 450), atol=0.015
    )
    widths = (group.means[1] - group.means[0]) / (2 * 1.96 * level.deviations[2] / np.sqrt(150))
    assert widths.mean() == pytest.approx(1, abs=0.2)
    assert ((group.means[0] < level.means[2]) & (level.means[2] < group.means[1])).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("groups", [2, 3])
def test_a_cut_of_one_gaussian_has_low_support(groups, seed):
    analysis = analyse(
        one_gaussian(seed), groups=groups, factors="full", effort="quick", bootstrap=20, **GRID_ONLY
    )
    assert max(analysis.stability.support) < 0.5
    assert "unstable_groups" in [doubt.kind for doubt in analysis.findings().doubts]


def test_repeated_rows_do_not_make_more_groups_win():
    analysis = analyse(
        one_gaussian(0)[:100],
        groups="1-3",
        effort="quick",
        factors="full",
        bootstrap=40,
        **GRID_ONLY,
    )
    assert analysis.winner.groups == 1
    assert analysis.stability.wins[1] > 0.85


def least_bic(cells, values):
    def bic(cell):
        loglik = cell.mixture.log_density(Observations(values)).sum()
        return -2 * loglik + cell.n_parameters * np.log(len(values))

    return min((cell for cell in cells if not cell.degenerate), key=bic).groups


def test_wins_are_those_of_bic_on_each_resample_as_two_groups_part():
    shares = []
    for distance in (0, 2.4, 2.8, 3.2, 6):
        values = one_gaussian(0)
        values[:150, 0] += distance
        analysis = analyse(
            values, groups="1-3", effort="quick", starts=16, bootstrap=20, **GRID_ONLY
        )
        winners = [least_bic(analysis.cells, values[Resample(0, i).rows(300)]) for i in range(20)]
        assert analysis.stability.wins == {k: winners.count(k) / 20 for k in (1, 2, 3)}
        shares.append(analysis.stability.wins[2])
    assert shares[0] == 0 and shares[-1] == 1
    assert any(0 < share < 1 for share in shares)


def test_too_few_rows_to_resample_are_refused():
    values = np.random.default_rng(0).standard_normal((20, 10))
    with pytest.raises(InputError, match="too few for a bootstrap"):
        analyse(values, groups=1, factors="full", bootstrap=3)


def test_matching_ignores_the_order_of_groups_and_sees_another_tree():
    mixture = on_a_line([0, 8, 18])
    values = np.concatenate([mean + np.linspace(-1, 1, 50)[:, None] for mean in mixture.means])
    merge = merge_groups(mixture, "auto", 0)
    labels = np.repeat([0, 1, 2], 50)
    original = Original(
        Observations(values),
        Recipe(),
        ModelSpec(3, "full"),
        mixture,
        labels,
        merge.nodes,
        merge.joins,
        [[1], [2], [3]],
        labels + 1,
    )

    shuffled = match_groups(original, mixture.take([2, 0, 1]))
    assert shuffled["jaccard"].tolist() == [1, 1, 1, 1]
    assert shuffled["recurs"].tolist() == [1, 1]
    assert shuffled["means"][:, 0].tolist() == [0, 8, 18, 4]

    moved = match_groups(original, replace(mixture, means=np.array([[0.0], [10], [18]])))
    assert moved["jaccard"].tolist() == [1, 1, 1, 0.5]
    assert moved["recurs"].tolist() == [0, 0]


def test_more_resamples_reuse_the_cached_ones_and_cores_do_not_matter(planted):
    class Store(dict):
        set = dict.__setitem__

    recipe, store = (
        Recipe.of(groups="3", factors="1", effort="quick", bootstrap=3, **GRID_ONLY),
        Store(),
    )
    run(planted[0], recipe, Context(Threads(1), cache=store))
    before, reports = len(store), []
    more = run(planted[0], recipe.replace(bootstrap=5), Context(Threads(1), reports.append, store))
    assert len(store) == before + 2
    fractions = [report.fraction for report in reports if "resamples" in report.stage]
    assert fractions == [0, 0.2, 0.4, 0.6, 0.8, 1]
    fresh = run(planted[0], recipe.replace(bootstrap=5), Context(Threads(2)))
    assert more.stability.to_json() == fresh.stability.to_json()
