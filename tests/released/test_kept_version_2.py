"""Result folders and a workspace of format 2 give what they gave in the release that wrote them."""

import json

import pandas as pd
import pytest

import mixfad
from tests.released.opening import assert_holds, plain
from tests.released.opening_2 import KEPT_2, contents_2, expected_2

NAMES = sorted(folder.name for folder in (KEPT_2 / "results").iterdir())


@pytest.mark.parametrize("name", NAMES)
def test_a_kept_folder_opens_whole_and_can_be_saved_again(name, tmp_path):
    new_rows = pd.read_parquet(KEPT_2 / "inputs" / f"{name}-new.parquet")
    folder, kept = KEPT_2 / "results" / name, expected_2(name)
    analysis = mixfad.Analysis.load(folder)
    assert_holds(contents_2(analysis, new_rows), kept, "opened")

    analysis.save(tmp_path)
    assert_holds(contents_2(mixfad.Analysis.load(tmp_path), new_rows), kept, "saved")
    old, new = (pd.read_csv(x / "labels.csv") for x in (folder, tmp_path))
    assert_holds(plain(new), plain(old), "labels.csv")


@pytest.mark.parametrize("name", [name for name in NAMES if name != "misread_header"])
def test_a_kept_recipe_keeps_its_columns_cuts_and_logarithms(name):
    path, kept = KEPT_2 / "results" / name / "recipe.json", expected_2(name)
    assert json.loads(path.read_bytes())["format_version"] == 2
    one_group = {"groups": "1", "factors": "0", "background": "none", "bootstrap": 0}
    analysis = mixfad.analyse(KEPT_2 / "inputs" / f"{name}.csv", recipe=path, **one_group)
    found = {"columns": analysis.recipe.columns, "values": analysis.prepared.values}
    assert_holds(plain(found), {key: kept[key] for key in found})
    fitted = analysis.solution().to_frame()["group"].notna()
    assert fitted.to_numpy().nonzero()[0].tolist() == kept["rows"]
