import numpy as np
import pytest
from scipy import integrate, stats

import mixfad
from mixfad.merging.exact import gaussian_mixture, misclassification
from mixfad.merging.overlaps import generalised_overlap
from mixfad.merging.quadratic import chance_positive
from tests.planted import reference_cases

CASES = reference_cases("overlap")


def by_scipy_draws(weights, means, covariances, count=100_000):
    rng = np.random.default_rng(1)
    groups = [
        stats.multivariate_normal(mean, stats.Covariance.from_cholesky(np.linalg.cholesky(matrix)))
        for mean, matrix in zip(means, covariances, strict=True)
    ]
    chances = []
    for a, b in (0, 1), (1, 0):
        x = groups[a].rvs(count, random_state=rng)
        margin = groups[b].logpdf(x) - groups[a].logpdf(x) + np.log(weights[b] / weights[a])
        chances.append((margin > 0).mean())
    return np.array(chances)


def assert_agrees_with_draws(weights, means, covariances):
    exact = misclassification(gaussian_mixture(weights, means, covariances))[[0, 1], [1, 0]]
    error = np.sqrt(exact * (1 - exact) / 100_000)
    assert (np.abs(exact - by_scipy_draws(weights, means, covariances)) < 4.5 * error + 3e-5).all()


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_matches_mixsim(case):
    parameters = case["weights"], case["means"], case["covariances"]
    overlaps = mixfad.overlap(*parameters)
    chances = misclassification(gaussian_mixture(*parameters))
    np.testing.assert_allclose(chances, case["misclassification"], rtol=0, atol=2e-6)
    np.testing.assert_allclose(overlaps, case["overlap"], rtol=0, atol=4e-6)
    assert generalised_overlap(overlaps) == pytest.approx(case["generalised_overlap"], abs=4e-6)


@pytest.mark.parametrize("distance", [0.01, 1, 5, 20, 60, 1e4])
def test_equal_covariances_give_the_normal_tail_even_far_out(distance):
    overlaps = mixfad.overlap([1, 1], [[0, 0], [distance, 0]], [np.eye(2)] * 2)
    assert overlaps[0, 1] == pytest.approx(2 * stats.norm.sf(distance / 2), rel=1e-8, abs=0)


@pytest.mark.parametrize("dof", [1, 2, 7, 100])
@pytest.mark.parametrize("centre", [0, 0.3, 4])
def test_chances_match_the_noncentral_chi_square(dof, centre):
    wanted = np.array([1e-6, 0.01, 0.5, 0.9, 1 - 1e-6])
    limits = stats.ncx2.isf(wanted, dof, dof * centre**2)
    ones = np.ones((len(wanted), dof))
    found = chance_positive(ones, 2 * centre * ones, dof * centre**2 - limits)
    np.testing.assert_allclose(found, wanted, rtol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_two_terms_of_any_sizes_match_direct_integration(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.choice([-1, 1], (2, 20, 2)) * 10 ** rng.uniform(-6, 1, (2, 20, 2))
    order = np.argsort(np.hypot(a, b), axis=1)
    a, b = (np.take_along_axis(x, order, axis=1) for x in (a, b))
    c = rng.standard_normal(20) * np.hypot(a, b).max(axis=1)
    z = np.linspace(-8, 8, 40_001)
    for i, found in enumerate(chance_positive(a, b, c)):
        # Given the smaller term, the larger is positive inside or outside a quadratic's roots.
        rest = a[i, 0] * z**2 + b[i, 0] * z + c[i]
        root = np.sqrt(np.maximum(b[i, 1] ** 2 - 4 * a[i, 1] * rest, 0))
        between = np.abs(np.subtract(*stats.norm.cdf((-b[i, 1] + [root, -root]) / (2 * a[i, 1]))))
        given = 1 - between if a[i, 1] > 0 else between
        assert found == pytest.approx(integrate.trapezoid(given * stats.norm.pdf(z), z), abs=2e-6)


def test_covariances_that_agree_in_three_of_four_directions():
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
    other = axes @ np.diag([1, 1, 1, 4]) @ axes.T
    assert_agrees_with_draws([0.4, 0.6], [np.zeros(4), [1, -0.5, 0.3, 1]], [np.eye(4), other])


@pytest.mark.parametrize("seed", range(6))
def test_ill_conditioned_covariances(seed):
    rng = np.random.default_rng(seed)
    p = [2, 3, 5, 9, 9, 20][seed]
    root = rng.standard_normal((p, p)) * 10 ** rng.uniform(-4, 0, p)
    change = np.diag(10 ** rng.normal(0, 0.3, p)) + 0.2 * rng.standard_normal((p, p))
    means = [np.zeros(p), root @ rng.standard_normal(p)]
    assert_agrees_with_draws([0.3, 0.7], means, [x @ x.T for x in (root, root @ change)])


@pytest.mark.parametrize("weights", [[0.5, 0.5], [0.2, 0.8]])
def test_identical_groups_overlap_by_one(weights):
    case = CASES[-1]
    overlaps = mixfad.overlap(weights, [case["means"][0]] * 2, [case["covariances"][0]] * 2)
    assert overlaps[0, 1] == 1


def test_units_do_not_matter():
    weights, means, covariances = (CASES[-1][x] for x in ("weights", "means", "covariances"))
    scale = 10.0 ** np.arange(-8, 10, 2)
    scaled = mixfad.overlap(weights, means * scale, covariances * np.outer(scale, scale))
    np.testing.assert_allclose(scaled, mixfad.overlap(weights, means, covariances), atol=1e-9)


def test_one_group():
    assert mixfad.overlap([1], [[0]], [[[1]]]).tolist() == [[1]]


@pytest.mark.parametrize(
    ("weights", "means", "covariances", "message"),
    [
        ([1, 1], [[0]], [[[1]]], "must be K, K × p"),
        ([1, 0], [[0], [1]], [[[1]], [[1]]], "above 0"),
        ([1, 1], [[0], [np.nan]], [[[1]], [[1]]], "finite"),
        ([1, 1], [[0], [1]], [[[1]], [[-1]]], "Covariance 2"),
        ([1], [[0, 0]], [[[1, 0.5], [0, 1]]], "symmetric"),
    ],
)
def test_bad_parameters_are_refused(weights, means, covariances, message):
    with pytest.raises(mixfad.InputError, match=message):
        mixfad.overlap(weights, means, covariances)
