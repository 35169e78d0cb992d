import numpy as np
import pytest

from mixfad import InputError
from mixfad.factors.rotation import ROTATIONS, _from_fourth_moments, _row_by_row, rotate
from tests.factors.matching import alignment
from tests.planted import reference_cases

CASES = reference_cases("rotation")


@pytest.mark.parametrize("rotation", ["oblimin", "quartimax", "varimax"])
@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_matches_gparotation(case, rotation):
    loadings, correlations = rotate(np.array(case["unrotated"]), rotation)
    wanted = case[rotation]
    turn = alignment(loadings, np.array(wanted["loadings"]))
    np.testing.assert_allclose(loadings @ turn, wanted["loadings"], atol=1e-3)
    np.testing.assert_allclose(
        turn.T @ correlations @ turn, wanted["factor_correlations"], atol=1e-3
    )


@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize("shape", [(4, 1), (6, 2), (12, 5), (400, 4)])
def test_keeps_the_covariance_and_fixes_order_and_sign(rotation, shape):
    rng = np.random.default_rng(shape[0])
    unrotated = rng.uniform(-0.5, 0.5, shape)
    loadings, correlations = rotate(unrotated, rotation)
    np.testing.assert_allclose(
        loadings @ correlations @ loadings.T, unrotated @ unrotated.T, atol=1e-10
    )
    assert (loadings.max(axis=0) >= -loadings.min(axis=0)).all()
    if rotation != "none":
        assert (np.diff((loadings**2).sum(axis=0)) <= 0).all()


@pytest.mark.parametrize("rotation", ["oblimin", "quartimax", "varimax"])
def test_finds_a_hidden_simple_structure(rotation):
    simple = np.kron(np.diag([0.9, 0.7, 0.5]), np.ones((3, 1)))
    hidden = simple @ np.linalg.qr(np.random.default_rng(3).standard_normal((3, 3)))[0]
    np.testing.assert_allclose(rotate(hidden, rotation)[0], simple, atol=1e-5)


def test_an_unknown_rotation_is_refused():
    with pytest.raises(InputError, match="oblimin, quartimax"):
        rotate(np.ones((4, 2)), "promax")


@pytest.mark.parametrize("name", ["oblimin", "quartimax", "varimax"])
def test_fourth_moments_give_what_the_rows_give(name):
    rng = np.random.default_rng(0)
    loadings, inverse = rng.normal(size=(200, 5)), rng.normal(size=(3, 5, 5))
    np.testing.assert_allclose(
        _from_fourth_moments(loadings, name)(inverse), _row_by_row(loadings, name)(inverse), 1e-9
    )
