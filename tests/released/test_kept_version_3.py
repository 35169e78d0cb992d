import json

import pytest

import mixfad
from tests.released.opening import assert_holds
from tests.released.opening_3 import KEPT_3, contents_3


@pytest.mark.parametrize("name", sorted(x.name for x in (KEPT_3 / "results").iterdir()))
def test_a_kept_folder_opens_whole_and_can_be_saved_again(name, tmp_path):
    kept = json.loads((KEPT_3 / "expected" / f"{name}.json").read_bytes())
    analysis = mixfad.Analysis.load(KEPT_3 / "results" / name)
    assert_holds(contents_3(analysis), kept, "opened")
    analysis.save(tmp_path)
    assert_holds(contents_3(mixfad.Analysis.load(tmp_path)), kept, "saved")
