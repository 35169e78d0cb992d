"""The kernel that never forms a p × p matrix, held to the oracle and to the dense kernel."""

import numpy as np
import pytest

from mixfad.engine import batch
from mixfad.engine.batch import advance, from_mixture, to_mixture, woodbury_rank
from mixfad.engine.kernels.layout import DENSE
from mixfad.engine.problem import Problem
from mixfad.engine.race import adopted
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, random_mixture, with_gaps

SPECS = [
    ModelSpec(3, 2),
    ModelSpec(3, 0),
    ModelSpec(3, (1, 3, 2)),
    ModelSpec(3, 2, "t"),
    ModelSpec(3, 2, background=True),
    *(ModelSpec(3, 2, sharing=x) for x in ("loadings", "uniquenesses", "covariance")),
]


def planted(spec, p=24, n=403):
    truth = random_mixture(3, p, 2, apart=1, dof=5 if spec.student else None)
    values = draw(truth, n)[0]
    if spec.background:
        values[:20] = np.random.default_rng(5).uniform(-8, 8, (20, p))
    problem = Problem.of(Observations(values), 1e-5)
    start = from_mixture(problem.scaled(truth), ModelSpec(3, 2, spec.family))
    return problem, adopted(start, spec)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.key)
def test_the_likelihood_is_the_oracles_and_never_falls(spec):
    problem, start = planted(spec)
    assert woodbury_rank(problem, 3) != DENSE
    steps = [advance(problem, start, count, 0)[0] for count in (0, 1, 2, 5, 20)]
    direct = [oracle.loglik(to_mixture(problem, fit), problem.data.values) for fit in steps]
    np.testing.assert_allclose([fit["loglik"] for fit in steps], direct, rtol=1e-10)
    assert (np.diff(direct) >= -1e-8).all()
    assert direct[-1] > direct[0] + 1


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.key)
def test_the_dense_kernel_can_improve_no_converged_fit(spec, monkeypatch):
    problem, start = planted(spec)
    reached = advance(problem, start, 3000, 1e-8)
    assert reached["converged"].all()
    monkeypatch.setattr(batch, "woodbury_rank", lambda *_: DENSE)
    further = advance(problem, reached, 300, 1e-8)
    assert further["loglik"][0] == pytest.approx(reached["loglik"][0], abs=1e-3)


def test_whole_weights_are_repeated_rows():
    spec, counts = ModelSpec(3, 2), np.random.default_rng(0).integers(1, 4, 403)
    problem, start = planted(spec)
    mixture, values = to_mixture(problem, start[0]), problem.data.values
    weighed, repeated = (
        Problem.of(data, 1e-5)
        for data in (
            Observations(values, weights=counts * 1.0),
            Observations(values.repeat(counts, 0)),
        )
    )
    ours, theirs = (
        advance(x, from_mixture(x.scaled(mixture), spec), 500, 1e-9)["loglik"][0] + x.log_jacobian
        for x in (weighed, repeated)
    )
    assert ours == pytest.approx(theirs, abs=1e-5)


def test_the_path_is_chosen_by_cost_where_both_are_open():
    values = np.random.default_rng(0).normal(size=(2000, 40))

    def rank(data, q):
        return woodbury_rank(Problem.of(data, 1e-5), q)

    assert rank(Observations(values), 4) == 4
    assert rank(Observations(values), 30) == DENSE
    assert rank(Observations(values[:, :6]), 2) == DENSE
    assert rank(Observations(with_gaps(values, 0.01)), 4) == DENSE
    assert rank(Observations(values, np.ones_like(values)), 4) == DENSE
