"""A small made-up file for each kind of fault in reading, and the values that it holds."""

import json
from pathlib import Path

import numpy as np
import pytest

from mixfad import read_catalogue
from mixfad.api.pipeline import get_ready
from mixfad.model.recipe import Recipe
from mixfad.preparing.sources import open_source

SAMPLES = Path(__file__).with_name("samples")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_size_and_values(name):
    expected, frame = EXPECTED[name], read_catalogue(SAMPLES / name).frame
    assert frame.shape == (expected["n_rows"], expected.get("n_columns", frame.shape[1]))
    for column, values in expected.get("values", {}).items():
        if isinstance(values[0], str):
            assert frame[column].tolist()[:3] == values
        else:
            found = frame[column].to_numpy(float, na_value=np.nan)[:3]
            np.testing.assert_allclose(found, np.array(values, float), rtol=1e-6)


@pytest.mark.parametrize("name", [name for name in EXPECTED if "fitted" in EXPECTED[name]])
def test_the_measurements_are_fitted_with_their_own_errors(name):
    prepared = get_ready(SAMPLES / name, Recipe(log10="none"), {})[1]
    assert list(prepared.columns) == EXPECTED[name]["fitted"]
    for column, error in EXPECTED[name].get("errors", {}).items():
        assert prepared.errors[0, prepared.columns.index(column)] == pytest.approx(error, 1e-6, 0)


# As the first release read them.
BEFORE = {
    "comment_as_header.cat": (44, ["7", "FWHM_IMAGE"]),
    "hash_first_name.txt": (40, ["col1", "col2"]),
    "multiline_records.txt": (160, ["col1", "col2"]),
    "numeric_preamble.csv": (46, ["col1", "col2"]),
    "side_table_chosen.fits.gz": (150, ["START", "STOP"]),
    "types_row.csv": (41, ["string", "float32"]),
    "votable_odd_integer.xml": (40, ["Name", "Velocity"]),
}


@pytest.mark.parametrize("name", BEFORE)
def test_a_recipe_of_format_1_keeps_its_reading_and_says_so(name):
    catalogue = open_source(SAMPLES / name, Recipe.stored())
    assert (len(catalogue), list(catalogue.frame)[:2]) == BEFORE[name]
    assert "read as it was then" in catalogue.warnings[-1]


@pytest.mark.parametrize("name", ["json_records.json", "sexagesimal.csv"])
def test_a_recipe_of_format_1_is_not_warned_of_needlessly(name):
    assert not open_source(SAMPLES / name, Recipe.stored()).warnings


def test_a_recipe_of_format_1_reads_another_file_by_todays_rules(tmp_path):
    document = {"format_version": 1, "input": {"sha256": "0" * 64}, "settings": {}}
    (tmp_path / "recipe.json").write_text(json.dumps(document))
    catalogue, prepared, _ = get_ready(SAMPLES / "types_row.csv", tmp_path, {})
    assert "mass" in catalogue.frame and prepared.recipe.reader == 2
