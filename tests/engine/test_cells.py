from mixfad.engine.cells import Found, make_cell
from mixfad.engine.problem import Problem
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec
from tests.engine.samples import draw, random_mixture


def test_factor_counts_follow_their_groups_when_these_are_renumbered():
    truth = random_mixture(3, 8, (1, 2, 3))
    truth.means[:, 0] = 5, -5, 0
    problem = Problem.of(Observations(draw(truth, 300)[0]), 1e-5)
    cell = make_cell(problem, Found(ModelSpec(3, (1, 2, 3)), problem.scaled(truth), True, 1))
    assert cell.factors == (2, 3, 1)
    assert tuple((cell.mixture.loadings != 0).any(axis=1).sum(axis=1)) == (2, 3, 1)
