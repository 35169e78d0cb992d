import numpy as np
import pandas as pd
import pytest

from mixfad.api.pipeline import get_ready
from mixfad.errors import InputError
from mixfad.preparing.matrix import prepare_new
from mixfad.preparing.preview import offers, preview, questions
from mixfad.preparing.sources import open_source


def table(n=300, **more):
    rng = np.random.default_rng(0)
    columns = {"x": rng.normal(9, 1, n), "y": rng.normal(9, 1, n), "z": rng.normal(9, 1, n)}
    errors = {f"{name}_error": rng.uniform(0.1, 0.2, n) for name in columns}
    frame = pd.DataFrame(columns | errors)
    for name, cells in more.items():
        column = frame[name] if name in frame else pd.Series(cells.get("else", ""), frame.index)
        frame[name] = [cells.get(row, value) for row, value in enumerate(column)]
    return frame


def prepared(frame, **settings):
    return get_ready(frame, None, {"columns": "x,y,z"} | settings)[1]


def test_limits_in_cells_are_missing_until_asked_for(tmp_path):
    table(x={1: "<0.3", 2: ">= 1e2", 3: "~4"}, y={1: "≤10"}).to_csv(path := tmp_path / "a.csv")
    plain = prepared(path)
    assert len(plain.rows) == 297 and plain.limits is None
    (offer,) = (concern for concern in plain.concerns if concern.changes == {"limits": "model"})
    assert "2 upper or lower limits in x and 1 upper limit in y" in offer.problem
    used = prepared(path, limits="model", log10="all", rename={"x": "flux"})
    assert len(used.rows) == 299
    assert used.limits[1:3].tolist() == [[-1, -1, 0], [1, 0, 0]]
    np.testing.assert_allclose(used.values[1:3, 0], [np.log10(0.3), 2])


@pytest.mark.parametrize(("flag", "settings"), [("l_x", {}), ("m", {"limit_columns": "x=m"})])
def test_a_flag_column_marks_limits(flag, settings):
    frame = table(**{flag: {0: "<", 1: ">"}})
    assert len(prepared(frame, **settings).rows) == 298
    used = prepared(frame, limits="model", **settings)
    assert used.limits[:3, 0].tolist() == [-1, 1, 0]
    assert used.values[0, 0] == frame.x[0] == used.table.x[0]
    assert len(prepared(frame, limit_columns={"x": ""}).rows) == 300


def test_a_formula_of_a_limit_is_missing():
    frame, settings = table(l_x={0: "<"}), {"derived": {"d": "x * y"}, "columns": "x,d"}
    assert prepared(frame, limits="model", **settings).excluded[0] == "d is missing"


def test_non_detections_become_limits_at_their_own_errors():
    frame = table(x={0: 0.0, 1: 0.01, 2: 0.0}, x_error={2: np.nan})
    used = prepared(frame, non_detections=3, missing_values=[0], sigma_cuts={"x": 2})
    assert used.rows[:3].tolist() == [0, 1, 3]
    assert used.limits.sum() == -2
    np.testing.assert_allclose(used.values[:2, 0], 3 * frame.x_error[:2])


def test_weights_are_not_fitted_and_rows_without_one_are_accounted_for():
    used = prepared(table(w={0: 0, 1: np.nan, 2: 5, "else": 2}), weights="w", columns=None)
    assert used.columns == ("x", "y", "z")
    assert used.excluded[:2].tolist() == ["its weight in w is 0", "its weight in w is missing"]
    assert used.observations.size == 5 + 2 * 297


@pytest.mark.parametrize(
    ("name", "settings"),
    [("z_x_corr", {"rename": {"x": "a"}}), ("rho", {"error_correlations": {("x", "z"): "rho"}})],
)
def test_correlations_are_found_or_given(name, settings):
    frame = table(**{name: {0: np.nan, "else": 0.5}})
    used = prepared(frame, errors="model", **settings)
    assert used.correlations[:2, 0].tolist() == [[1, 0, 0], [1, 0, 0.5]]
    assert any("counts as 0, in 1 row" in text for text in used.warnings)
    assert prepared(frame, **settings).correlations is None


def test_new_rows_need_no_weights_flags_or_correlations():
    frame = table(w={"else": 2}, m={0: "<"}, rho={"else": 0.5})
    named = {"weights": "w", "limit_columns": "x=m", "error_correlations": "x,y=rho"}
    fitted = prepared(frame, limits="model", errors="model", **named)
    assert prepare_new(open_source(table()), fitted, {}).observations.limits is None
    assert prepare_new(open_source(frame[:1]), fitted, {}).observations.limits[0, 0] == -1


def test_an_edge_like_a_flux_limit_is_pointed_out():
    frame = table(3000).assign(x=lambda f: 10**f.x)
    assert not any("flux limit" in text for text in prepared(frame).warnings)
    bright = frame[frame.x > 1e9]
    (offer,) = (concern for concern in prepared(bright).concerns if "flux limit" in concern.text)
    used = prepared(bright, **offer.changes)
    assert len(used.rows) == len(bright)
    np.testing.assert_allclose(used.selection[:, 0], [9, np.inf], atol=0.01)


def test_the_edge_of_a_flux_is_found_without_log10_and_its_skew_is_none():
    frame = table(3000).assign(flux=lambda f: 10 ** (0.4 * f.x))
    for least, is_cut in ((0, False), (10**3.6, True)):
        found = prepared(frame[frame.flux > least], columns="flux,y", log10="none").warnings
        assert any("flux limit" in text for text in found) == is_cut


def test_the_form_asks_about_limits_weights_and_correlations(tmp_path):
    frame = table(x=dict.fromkeys(range(200), "<8"), y={0: "<8", 1: None})
    frame.assign(y_z_corr=np.linspace(-0.5, 0.5, 300), vmax_weight=frame.z).to_csv(tmp_path / "a")
    catalogue, plain, _ = get_ready(tmp_path / "a", None, {"columns": "y,z"})
    assert plain.excluded[:2].tolist() == ["y is a limit, which counts as missing", "y is missing"]
    y = preview(catalogue, plain.recipe).columns[0]
    assert (y.n_limits, y.n_missing) == (1, 1)
    assert offers(catalogue, plain) == {
        "missing": "Modelling them would keep 1 more row.",
        "errors": "Would use the correlations in y_z_corr.",
    }
    assert [asked.changes for asked in questions(catalogue, plain)] == [
        {"limits": "model", "columns": ["y", "z", "x"]},
        {"weights": "vmax_weight", "columns": ["y", "z"]},
    ]
    assert not questions(open_source(table()), prepared(table()))


CUT = {"selection": "model", "ranges": {"x": (8, None)}}
AT_ODDS = {"x_y_corr": {4: 0.9, "else": 0}, "x_z_corr": {4: 0.9, "else": 0}}


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        ({"w": {4: -1, "else": 1}}, {"weights": "w"}, "Row 5 of w is .1"),
        ({"x_y_corr": {4: 1.2, "else": 0}}, {"errors": "model"}, "Row 5 of x_y_corr is 1.2"),
        (AT_ODDS, {"errors": "model"}, "row 5 .* x_y_corr and x_z_corr"),
        ({"x": {4: "<-1"}}, {"limits": "model", "log10": "all"}, "Row 5 of x is a limit"),
        ({"l_y": {"else": "<"}}, {"limits": "model"}, "y holds nothing but limits"),
        ({}, {"selection": "model"}, "needs a range"),
        ({}, CUT | {"errors": "model"}, "--selection model with --errors model"),
        ({}, CUT | {"background": "uniform"}, "background .* --selection model"),
        ({"l_x": {4: ">"}}, CUT | {"limits": "model"}, "--selection model with limits .* x"),
        ({}, {"limits": "model", "family": "t"}, "--family t with --limits model"),
    ],
)
def test_bad_input_is_refused_by_name(cells, settings, message):
    with pytest.raises(InputError, match=message):
        prepared(table(**cells), **settings)


@pytest.mark.parametrize(
    ("condition", "is_kept"),
    [("x < 0.5", True), ("x > 0.2", False), ("x < 0.2", False), ("not (x < 0.2)", False)],
)
def test_a_limit_meets_a_condition_only_where_that_is_certain(tmp_path, condition, is_kept):
    values = np.random.default_rng(0).uniform(0, 1, (200, 2))
    lines = ["x,y", "<0.3,0.5", *(f"{x:.4f},{y:.4f}" for x, y in values)]
    (path := tmp_path / "limits.csv").write_text("\n".join(lines))
    prepared = get_ready(path, None, {"limits": "model", "where": condition})[1]
    assert (0 in prepared.rows) == is_kept
