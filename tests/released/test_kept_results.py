"""Result folders of format 1 give what they gave in the release that wrote them."""

import json

import pandas as pd
import pytest

import mixfad
from tests.released.opening import KEPT, assert_holds, contents, expected, plain

OF_FILES = ["plain", "gaps", "errors", "t", "bootstrap", "preparing", "bursts"]


@pytest.mark.parametrize("name", [*OF_FILES, "bundled"])
def test_a_kept_folder_opens_whole_and_can_be_saved_again(name, tmp_path):
    new_rows = pd.read_parquet(KEPT / "inputs" / f"{name}-new.parquet")
    analysis = mixfad.Analysis.load(KEPT / "results" / name)
    assert_holds(contents(analysis, new_rows), expected(name), "opened")

    analysis.save(tmp_path)
    assert_holds(contents(mixfad.Analysis.load(tmp_path), new_rows), expected(name), "saved")
    old, new = (pd.read_csv(x / "labels.csv") for x in (KEPT / "results" / name, tmp_path))
    assert_holds(plain(new), plain(old), "labels.csv")


@pytest.mark.parametrize("name", OF_FILES)
def test_a_kept_recipe_fits_the_same_rows_columns_and_grid(name):
    (source,) = (KEPT / "inputs").glob(f"{name}.*")
    path, kept = KEPT / "results" / name / "recipe.json", expected(name)
    assert json.loads(path.read_bytes())["format_version"] == 1
    analysis = mixfad.analyse(source, recipe=path)
    fitted = analysis.solution().to_frame()["group"].notna()
    assert fitted.to_numpy().nonzero()[0].tolist() == kept["rows"]
    assert list(analysis.recipe.columns) == kept["columns"]
    assert [cell.groups for cell in analysis.cells] == [cell["groups"] for cell in kept["cells"]]
    # One group has one optimum, which any search finds.
    assert analysis.cells[0].loglik == pytest.approx(kept["cells"][0]["loglik"], abs=0.05)
