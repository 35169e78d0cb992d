from dataclasses import replace

import numpy as np
import pytest
from scipy.special import digamma, erfcx, gammaln, ndtr

import mixfad
from mixfad.engine.batch import advance, from_mixture, to_mixture
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import view
from mixfad.engine.jit.machine_code import Compiled
from mixfad.engine.kernels import special
from mixfad.engine.problem import Problem
from mixfad.engine.race import Race, make_starts
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, random_mixture, with_gaps

VARIANTS = ["plain", "gaps", "errors", "gaps errors", "t", "gaps t"]


def spec_for(variant, factors):
    return ModelSpec(3, factors, "t" if "t" in variant.split() else "gaussian")


def problem_of(variant, n=157):
    truth = random_mixture(3, 6, 2, apart=1, dof=5 if "t" in variant.split() else None)
    values, _ = draw(truth, n)
    errors = np.random.default_rng(3).uniform(0, 1, values.shape) if "errors" in variant else None
    if "gaps" in variant:
        values = with_gaps(values, 0.2)
    problem = Problem.of(Observations(values, errors), 1e-5)
    return problem, problem.scaled(truth)


@pytest.mark.parametrize(
    ("function", "expected", "arguments"),
    [
        (special.exp, np.exp, -np.linspace(0, 199, 4000)),
        (special.log, np.log, np.geomspace(1e-300, 1e300, 4000)),
        (special.log, np.log, np.linspace(0.5, 2, 4000)),
        (special.normal_cdf, ndtr, np.linspace(-19, 9, 4000)),
        (
            special.mills_ratio,
            lambda x: erfcx(x / 2**0.5) * (np.pi / 2) ** 0.5,
            np.geomspace(1e-6, 1e6, 4000),
        ),
        (special.log_gamma, gammaln, np.geomspace(2.5, 300, 4000)),
        (special.log_minus_digamma, lambda a: np.log(a) - digamma(a), np.geomspace(0.5, 30, 4000)),
    ],
)
def test_special_functions_match_scipy(function, expected, arguments, tmp_path, monkeypatch):
    monkeypatch.setenv("MIXFAD_ENGINE_CACHE", str(tmp_path))

    @kernel
    def apply(doubles):
        lanes = view(doubles, (len(doubles) // 8,))
        for i in range(len(lanes)):
            lanes[i] = function(lanes[i])

    results = arguments.copy()
    Compiled("apply", lambda: apply, lambda: None)(results)
    np.testing.assert_allclose(results, expected(arguments), rtol=1e-12)


@pytest.mark.parametrize("variant", VARIANTS)
def test_one_iteration_is_the_textbooks(variant):
    problem, truth = problem_of(variant)
    # A start passes through the M-step before the first E-step, so the oracle begins after it.
    (first,), (fit,) = (
        advance(problem, from_mixture(truth, spec_for(variant, "full")), count, 0)
        for count in (0, 1)
    )
    start, mixture = (to_mixture(problem, f) for f in (first, fit))
    weights, means, covariances, dof = oracle.moments(
        start, problem.data.values, problem.data.errors
    )
    np.testing.assert_allclose(mixture.weights, weights, atol=1e-10)
    np.testing.assert_allclose(mixture.means, means, atol=1e-10)
    np.testing.assert_allclose(mixture.covariances, covariances, atol=1e-6)
    if truth.dof is not None:
        np.testing.assert_allclose(mixture.dof, dof, rtol=1e-8)
    expected = oracle.loglik(mixture, problem.data.values, problem.data.errors)
    assert fit["loglik"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("factors", [0, 2, "full"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_loglik_never_falls_and_em_steps_are_never_taken_back(variant, factors):
    problem, _ = problem_of(variant)
    starts = make_starts(
        problem, Race(spec_for(variant, factors), 8, (0,)), np.random.default_rng(0)
    )

    def trace(momentum):
        runs = [advance(problem, starts, count, 0, momentum=momentum) for count in range(15)]
        # Recomputed from the parameters, so that the kernel's own guard cannot hide a fall.
        mixtures = [[to_mixture(problem, f) for f in run] for run in runs]
        return np.array([[m.log_density(problem.data).sum() for m in run] for run in mixtures])

    assert np.diff(trace(momentum=True), axis=0).min() > -1e-8
    assert np.diff(trace(momentum=False)[:6], axis=0).min() > 0


@pytest.mark.parametrize("momentum", [False, True])
def test_em_ends_where_the_lbfgsb_oracle_does(momentum):
    truth = random_mixture(3, 7, 2, apart=1)
    problem = Problem.of(Observations(draw(truth, 900)[0]), 1e-5)
    start = problem.scaled(truth)
    expected = oracle.em(start, problem.data.values, np.full(7, 1e-5))
    (fit,) = advance(problem, from_mixture(start, ModelSpec(3, 2)), 2000, 1e-10, momentum=momentum)
    assert fit["converged"]
    assert fit["loglik"] == pytest.approx(oracle.loglik(expected, problem.data.values), abs=1e-3)
    np.testing.assert_allclose(fit["groups"]["covariances"], expected.covariances, atol=1e-3)


def test_a_converged_fit_with_heywood_cases_is_a_stationary_point_of_the_profile():
    problem = Problem.of(Observations(mixfad.load_batse().to_numpy()), 1e-5)
    starts = make_starts(problem, Race(ModelSpec(3, 4), 8, (0,)), np.random.default_rng(0))
    at_floor = 0
    for fit in advance(problem, starts, 3000, 1e-10)[:3]:
        mixture = to_mixture(problem, fit)
        for r, psi in zip(
            mixture.responsibilities(problem.data).T, mixture.uniquenesses, strict=True
        ):
            scatter = np.cov(problem.data.values.T, aweights=r, bias=True)
            gradient = oracle.profile(np.log(psi), scatter, 4)[1]
            heywood = psi <= 1e-5
            at_floor += heywood.sum()
            assert abs(gradient[~heywood]).max() < 1e-4
            assert (gradient[heywood] > -1e-8).all()
    assert at_floor > 0


def test_a_start_that_breaks_down_harms_no_other_lane():
    problem, start = problem_of("plain")
    broken = replace(start, means=start.means * np.nan)
    fits = np.concatenate(
        [from_mixture(start, ModelSpec(3, 2)), from_mixture(broken, ModelSpec(3, 2))]
    )
    together, alone = advance(problem, fits, 20, 0), advance(problem, fits[:1], 20, 0)
    assert together["loglik"][1] == -np.inf
    assert together["loglik"][0] == pytest.approx(alone["loglik"][0], abs=1e-8)


def test_full_covariances_have_their_eigenvalues_floored():
    values = np.random.default_rng(0).normal(size=(100, 2)) @ [[1, 0, 1], [0, 1, 1]]
    problem = Problem.of(Observations(values), 1e-3)
    (fit,) = advance(
        problem,
        make_starts(problem, Race(ModelSpec(1, "full"), 1, (0,)), np.random.default_rng(0)),
        5,
        0,
    )
    expected = np.maximum(np.linalg.eigvalsh(np.cov(problem.data.values.T, bias=True)), 1e-3)
    np.testing.assert_allclose(np.linalg.eigvalsh(fit["groups"]["covariances"][0]), expected)
