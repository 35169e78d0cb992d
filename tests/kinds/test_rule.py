from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.populations import PAIRS, SINGLES
from mixfad.kinds.evidence import PairEvidence
from mixfad.kinds.rule import find_kinds
from mixfad.kinds.shoulder import bend, profile
from mixfad.kinds.splits import KindTree
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from tests.engine.samples import draw, random_mixture, winner, with_gaps
from tests.planted import on_a_line


def kinds_of(mixture, n=2000):
    return find_kinds(mixture, Observations(draw(mixture, n)[0]))


def fitted_kinds(values):
    cell = winner(values, factors="full", effort="quick", background="auto")
    return cell, find_kinds(cell.mixture, Observations(values))


def in_a_plane(weights, means, deviations):
    shapes = np.array([np.diag(np.square(x) * np.ones(2)) for x in deviations])
    return Mixture(np.array(weights), np.array(means, float), unrestricted=shapes)


@pytest.mark.parametrize("counts", [(90, 20, 30), (5, 40, 1), (100, 10, 1), (0, 0, 9)])
def test_a_bend_is_the_deviance_of_a_poisson_regression(counts):
    k = np.add(counts, 0.1)

    def loglik(logs):
        return (k * logs - np.exp(logs)).sum()

    line = optimize.minimize(lambda x: -loglik(x[0] + x[1] * np.arange(3)), [0, 0], tol=1e-12)
    size, sigmas = bend(np.array(counts, float)[:, None])
    assert sigmas[0] ** 2 == pytest.approx(2 * (loglik(np.log(k)) + line.fun), abs=1e-5)
    assert size[0] == pytest.approx(np.diff(np.log(k), 2)[0])


@pytest.mark.parametrize("law", [stats.norm(), stats.t(2), stats.lognorm(1), stats.expon()])
@pytest.mark.parametrize("share", [0.03, 0.1, 0.3])
def test_no_cut_of_one_population_has_both_a_hollow_and_a_bulge(law, share):
    places = law.ppf(np.linspace(0, 1, 20_002)[1:-1])
    seen = profile(*np.split(places, [round(len(places) * (1 - share))]), places[:0])
    assert min(seen.hollow, seen.bulge) < 2.5


def test_the_evidence_on_two_gaussians_is_what_their_formulas_give():
    mixture = on_a_line([0, 4])
    found = PairEvidence(mixture, Observations(draw(mixture, 40_000)[0])).evidence((1,), (2,))
    ratio = 2 * stats.norm.pdf(2) / (stats.norm.pdf(0) + stats.norm.pdf(4))
    doubt = 2 * stats.norm.expect(lambda x: stats.logistic.pdf(4 * x - 8))
    assert found.confusion == pytest.approx(doubt, rel=0.05)
    assert found.overall.valley == pytest.approx(ratio, abs=0.06)
    assert found.ridge == pytest.approx([2, -np.log(ratio), -np.log(ratio), 0, 1])


@pytest.mark.parametrize(
    ("apart", "verdict", "span"),
    [(1.5, "unsupported", (1, 1)), (4, "overlapping", (1, 2)), (6, "separate", (2, 2))],
)
def test_two_gaussians_part_as_they_move_apart(apart, verdict, span):
    tree = kinds_of(on_a_line([0, apart]))
    assert (tree.splits[0].verdict, tree.range) == (verdict, span)


def test_a_second_bump_counts_without_a_valley_once_the_rows_show_it():
    mixture = on_a_line([0, 3.2], [0.85, 0.15])
    assert kinds_of(mixture, 5000).splits[0].reason == "shoulder"
    assert kinds_of(mixture, 100).count == 1


def test_the_tree_nests_and_comes_back_from_json():
    tree = kinds_of(on_a_line([0, 1, 30, 34.4, 60], [0.1, 0.1, 0.3, 0.3, 0.2]))
    assert (tree.groups, tree.range) == ([[1, 2], [3], [4], [5]], (3, 4))
    assert [x.verdict for x in tree.splits] == ["unsupported", "overlapping", *["separate"] * 2]
    assert tree.splits[-1].members == (1, 2, 3, 4, 5)
    assert KindTree.from_json(tree.to_json()) == tree


def test_strokes_that_meet_at_a_corner_are_one_kind_and_side_by_side_are_two():
    corner = in_a_plane([0.5, 0.5], [[0, 4], [4, 0]], [[0.3, 2], [2, 0.3]])
    assert kinds_of(corner).splits[0].reason == "chain"
    assert kinds_of(in_a_plane([0.5, 0.5], [[0, 0], [1.3, 0]], [[0.3, 2]] * 2)).count == 2


def test_a_corner_does_not_join_a_dense_stroke_to_a_far_sparser_one():
    corner = in_a_plane([0.9, 0.1], [[0, 4], [40, 0]], [[0.3, 2], [20, 0.3]])
    (split,) = kinds_of(corner, 5000).splits
    assert split.verdict != "unsupported"


def test_a_small_group_is_a_kind_if_tight_and_strays_if_diffuse():
    tight = kinds_of(in_a_plane([0.98, 0.02], [[0, 0], [1, 1]], [1, 0.1]))
    assert (tight.count, tight.splits[0].reason) == (2, "tight")
    diffuse = kinds_of(in_a_plane([0.98, 0.02], [[0, 0], [1, 1]], [1, 8]))
    assert (diffuse.groups, diffuse.stray_groups) == ([[1]], [2])


@pytest.mark.parametrize("shape", list(SINGLES)[1:])
def test_one_population_that_needs_several_groups_is_one_kind(shape):
    cell, tree = fitted_kinds(SINGLES[shape](np.random.default_rng(0), 1500, 2))
    assert cell.groups > 1
    assert tree.count == 1


@pytest.mark.parametrize("shape", PAIRS)
def test_a_planted_pair_is_two_kinds(shape):
    assert fitted_kinds(PAIRS[shape](np.random.default_rng(0), 1000, 3)[0])[1].count == 2


def test_kinds_do_not_depend_on_units():
    mixture = random_mixture(5, 4, 1, apart=1.5)
    values, scale = draw(mixture, 1000)[0], np.array([1e-6, 1, 1e3, 7])
    ours = find_kinds(mixture, Observations(values))
    theirs = find_kinds(mixture.rescaled(scale, 5 * scale), Observations((values + 5) * scale))
    assert ours.groups == theirs.groups and ours.count > 1
    assert [x.significance for x in ours.splits] == pytest.approx(
        [x.significance for x in theirs.splits]
    )


def test_gaps_make_no_kinds():
    # Filled with their means, a third of the rows would pile up at the centres.
    mixture = in_a_plane([0.8, 0.2], [[0, 0], [2.4, 0]], [1, 1])
    values = draw(mixture, 4000)[0]
    assert find_kinds(mixture, Observations(with_gaps(values, 0.4))).count == 1
    apart = in_a_plane([0.8, 0.2], [[0, 0], [4, 4]], [1, 1])
    assert find_kinds(apart, Observations(with_gaps(draw(apart, 4000)[0], 0.4))).count == 2


def test_groups_that_the_errors_blur_into_one_are_one_kind():
    intrinsic = in_a_plane([0.5, 0.5], [[0, 0], [1, 0]], [0.1, 0.1])
    values, noise = draw(intrinsic, 2000)[0], np.random.default_rng(0).normal(size=(2000, 2))
    counts = [
        find_kinds(intrinsic, Observations(values + size * noise, np.full((2000, 2), size))).count
        for size in (0.05, 1.0)
    ]
    assert counts == [2, 1]


def test_wide_data_are_judged_in_the_span_of_the_means_and_factors():
    truth = random_mixture(3, 200, 2, apart=1)
    nearly_first = truth.means[[0, 0, 2]] + [[0], [0.01], [0]]
    truth = replace(truth.take([0, 0, 2]), weights=np.full(3, 1 / 3), means=nearly_first)
    assert kinds_of(truth, 300).groups == [[1, 2], [3]]


@pytest.mark.parametrize(("apart", "verdict"), [(4.7, "overlapping"), (5.2, "separate")])
def test_separate_means_a_confusion_under_a_hundredth(apart, verdict):
    [split] = kinds_of(on_a_line([0, apart]), 20_000).splits
    assert 0.005 < split.confusion < 0.02 and (split.confusion < 0.01) == (verdict == "separate")
    assert split.verdict == verdict


def test_a_split_above_the_kinds_has_the_evidence_of_its_weakest_pair():
    nearest, top = kinds_of(on_a_line([0, 4, 8.6]), 20_000).splits
    assert (nearest.members, top.left, top.right) == ((1, 2), (1, 2), (3,))
    assert top.verdict == "overlapping" and 0.01 < top.confusion < nearest.confusion
