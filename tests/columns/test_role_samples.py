"""A small made-up file for each kind of wrong default, and what should be fitted in it."""

import json
from pathlib import Path

import pytest

from mixfad import read_catalogue
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare

SAMPLES = Path(__file__).with_name("role_samples")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_default_columns_errors_and_logarithms(name):
    expected, catalogue = EXPECTED[name], read_catalogue(SAMPLES / name)
    prepared = prepare(catalogue, Recipe())
    if "fitted" in expected:
        assert list(prepared.columns) == expected["fitted"]
    offered = [(concern.changes or {}).get("log10", ()) for concern in prepared.concerns]
    assert not set(prepared.recipe.log10).union(*offered) & set(expected.get("not_log10", ()))
    linear = prepare(catalogue, Recipe(log10="none"))
    for column, error in expected.get("errors", {}).items():
        assert linear.errors[0, linear.columns.index(column)] == pytest.approx(error, 1e-6, 0)
    for column in expected.get("no_error", ()):
        assert column in linear.columns and column not in linear.recipe.error_columns


def test_real_tables_of_features_keep_them_all(catalogues):
    paths = sorted(catalogues.with_name("labelled").glob("*.csv"))
    if not paths:
        pytest.skip("There are no labelled tables beside the archive files.")
    for path in paths:
        catalogue = read_catalogue(path)
        assert [*prepare(catalogue, Recipe()).columns, "class"] == list(catalogue.frame), path.name
        assert catalogue.roles["class"].role == "class"
