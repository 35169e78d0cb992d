"""Simulated files as people really write them. Each is right with no option."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.api.pipeline import get_ready
from mixfad.model.transform import Transform

FOLDER = Path(__file__).with_name("as_recorded")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
QUICK = {"groups": "1-3", "effort": "quick"}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def having(*keys):
    return [name for name, expected in EXPECTED.items() if expected.keys() & keys]


@pytest.mark.parametrize("name", having("kinds"))
def test_the_kinds(name):
    expected, analysis = EXPECTED[name], mixfad.analyse(FOLDER / name)
    assert analysis.kinds.count == expected["kinds"]
    assert analysis.kinds.strays <= expected.get("strays_at_most", np.inf)
    labels = analysis.solution().to_frame()["kind"]
    assert labels.notna().all()
    if "adjusted_rand" in expected:
        truth = pd.read_csv(FOLDER / name)["truth"]
        assert adjusted_rand_score(truth, labels) >= expected["adjusted_rand"]


@pytest.mark.parametrize("name", having("fitted", "n_fitted"))
def test_the_default_columns(name):
    expected, columns = EXPECTED[name], list(get_ready(FOLDER / name, None, {})[1].columns)
    assert columns == expected.get("fitted", columns)
    assert len(columns) == expected.get("n_fitted", len(columns))


@pytest.mark.parametrize("name", having("n_rows", "values", "errors"))
def test_what_is_read(name):
    expected, catalogue = EXPECTED[name], mixfad.read_catalogue(FOLDER / name)
    frame, errors = catalogue.frame, {x.name: x.error_column for x in catalogue.columns}
    assert len(frame) == expected.get("n_rows", len(frame))
    assert len(frame.columns) == expected.get("n_columns", len(frame.columns))
    for column, first in expected.get("values", {}).items():
        assert frame[column][: len(first)].tolist() == first
    for column, first in expected.get("errors", {}).items():
        assert frame[errors[column]][0] == first


def test_a_header_of_numbers_is_found_under_a_padded_title(read):
    text = (FOLDER / "wavelengths_as_header.csv").read_text()
    assert read(f"Our spectra{',' * 21}\n{',' * 21}\n{text}").frame.equals(read(text).frame)


@pytest.mark.parametrize(
    ("name", "said", "undone"),
    [
        ("rounded_gaussian.csv", "Rounded", {"rounding": "ignore"}),
        ("objects_remeasured_8x.csv", "60 objects", {"repeats": "keep"}),
        ("one_row_many_times.csv", "cop", {"repeats": "keep"}),
        ("angle_wraps.csv", "periodic", {"log10": "none"}),
        ("one_zero_stops_log.csv", "asinh", {"log10": "none"}),
        ("zero_inflated.csv", "pile", {"piles": "keep"}),
    ],
)
def test_a_choice_is_said_can_be_undone_and_is_repeated_by_the_recipe(name, said, undone, tmp_path):
    analysis = mixfad.analyse(FOLDER / name, **QUICK)
    assert [x for x in analysis.choices if said in x]
    plain = mixfad.analyse(FOLDER / name, **QUICK, **undone)
    assert plain.cells[0].loglik != pytest.approx(analysis.cells[0].loglik)

    analysis.save(tmp_path)
    again = mixfad.analyse(FOLDER / name, recipe=tmp_path / "recipe.json")
    assert again.winner.bic == pytest.approx(analysis.winner.bic)
    opened = mixfad.Analysis.load(tmp_path)
    assert opened.kinds.labels.tolist() == analysis.kinds.labels.tolist()
    assert opened.predict(FOLDER / name).kinds.labels.tolist() == analysis.kinds.labels.tolist()


@pytest.mark.parametrize("text", ["log10", "asinh:0.3", "logit:100", "none"])
def test_a_transform_is_undone_and_has_the_slope_of_its_differences(text):
    transform, values = Transform.parse(text), np.array([0.5, 3.0, 40.0, 97.0])
    assert transform.inverse(transform.forward(values)) == pytest.approx(values)
    rise = transform.forward(values + 1e-6) - transform.forward(values - 1e-6)
    assert transform.slope(values) == pytest.approx(rise / 2e-6, rel=1e-5)


@pytest.mark.parametrize("step", [0.1, 5])
def test_a_gaussian_rounded_to_under_its_width_is_one_kind(step):
    values = np.random.default_rng(1).normal(0, 1.7, (1500, 2)).round() * step + 30 * step
    frame = pd.DataFrame(values.round(1), columns=["height", "width"])
    assert mixfad.analyse(frame, columns="height,width", effort="quick").kinds.count == 1


def test_a_code_is_missing_in_its_own_column_alone():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"vmag": rng.normal(16, 0.5, 200), "size": rng.normal(10, 1, 200)})
    frame.loc[:9, "vmag"] = frame.loc[10, "size"] = 9.999
    assert [x for x in mixfad.analyse(frame, groups=1).warnings if "9.999" in x and "vmag" in x]
    analysis = mixfad.analyse(frame, groups=1, missing_codes={"vmag": [9.999]})
    assert analysis.prepared.rows.tolist() == list(range(10, 200))
