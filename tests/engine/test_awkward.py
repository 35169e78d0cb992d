"""Inputs that trip mixture software, as the engine meets them."""

import numpy as np
import pytest

from mixfad import InputError
from tests.engine.samples import fit_grid, labels, two_clear_groups, winner

TRUTH = np.repeat([0, 1], 100)


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-8, 0), (1, 1e6), (np.array([1, 1, 1e4, 1, 1]), 0)]
)
def test_units_change_loglik_by_the_jacobian_alone(scale, shift):
    plain, values = winner(two_clear_groups(), effort="quick"), two_clear_groups() * scale + shift
    cell = winner(values, effort="quick")
    np.testing.assert_array_equal(labels(cell, values), TRUTH)
    jacobian = 200 * np.log(scale * np.ones(5)).sum()
    assert cell.loglik + jacobian == pytest.approx(plain.loglik, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_the_seed_do_not_matter(seed):
    order = np.random.default_rng(seed).permutation(200)
    values = two_clear_groups()[order]
    np.testing.assert_array_equal(labels(winner(values, seed=seed), values), TRUTH[order])


@pytest.mark.parametrize("wild", [1e6, 1e30])
def test_a_wild_cell_gives_no_nan(wild):
    values = two_clear_groups()
    values[7, 2] = wild
    cells = fit_grid(values, effort="quick")
    assert any(not cell.degenerate for cell in cells)
    for cell in cells:
        assert cell.degenerate if cell.mixture is None else np.isfinite(cell.bic)


@pytest.mark.parametrize("seed", range(3))
def test_no_winning_group_sits_on_one_integer(seed):
    codes = np.random.default_rng(seed).integers(5, size=200)
    values = np.column_stack([two_clear_groups(seed), codes])
    np.testing.assert_array_equal(labels(winner(values), values), TRUTH)


@pytest.mark.parametrize("seed", range(3))
def test_no_winning_group_sits_on_identical_rows(seed):
    values = two_clear_groups(seed)
    values[:10] = values[0]
    np.testing.assert_array_equal(labels(winner(values), values), TRUTH)


def test_groups_far_tighter_than_the_floor_are_not_mistaken_for_ties():
    values = two_clear_groups()
    values[100:] += 1e4
    np.testing.assert_array_equal(labels(winner(values, effort="quick"), values), TRUTH)


def test_two_distinct_rows_are_refused():
    with pytest.raises(InputError, match="too few distinct rows"):
        fit_grid(np.repeat(two_clear_groups()[:2], 500, axis=0))


@pytest.mark.parametrize("seed", range(3))
def test_a_little_noise_is_one_group_and_impossible_cells_are_not_fitted(seed):
    cells = fit_grid(np.random.default_rng(seed).normal(size=(20, 10)))
    assert min((c for c in cells if not c.degenerate), key=lambda c: c.bic).groups == 1
    impossible = {cell.key for cell in cells if cell.mixture is None}
    assert {"2-full", "2-5", "5-0"} <= impossible
    assert not {"1-full", "2-4", "4-0"} & impossible
    assert all(cell.degenerate and cell.note for cell in cells if cell.key in impossible)


@pytest.mark.parametrize("columns", [2, 5])
def test_a_small_tight_group_is_found(columns):
    values = np.random.default_rng(0).normal(size=(5200, columns))
    values[:200] = 1 + 0.1 * values[:200]
    cell = winner(values, groups="1-3", effort="quick")
    assert cell.groups == 2
    np.testing.assert_allclose(cell.mixture.means[1], 1, atol=0.03)
    assert cell.mixture.weights[1] == pytest.approx(200 / 5200, abs=0.007)


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_few_columns_get_no_factors(columns):
    cells = fit_grid(two_clear_groups()[:, :columns], groups="1-3", effort="quick")
    assert {cell.factors for cell in cells} == {0, "full"}
    assert min(cells, key=lambda cell: cell.bic).groups == 2


def test_too_many_factors_are_refused_with_the_largest_count():
    with pytest.raises(InputError, match="largest allowed count is 2"):
        fit_grid(two_clear_groups(), factors=3)
