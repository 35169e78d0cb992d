"""The input table with groups, read back by astropy."""

import csv

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table

import mixfad
from mixfad.export.catalogue import write_catalogue, write_labels
from mixfad.export.spreadsheet import to_csv, write_csv
from mixfad.figures import View

# astropy advises against "erg" and against signs in names, which both standards allow.
pytestmark = pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")


def exported(view, kind, folder):
    write_catalogue(view, kind, folder / kind)
    if kind == "csv":
        return Table.read(folder / kind, format="ascii.csv", converters={"name": str})
    options = {"use_names_over_ids": True} if kind == "votable" else {}
    return Table.read(folder / kind, format=kind, **options)


@pytest.mark.parametrize("kind", ["csv", "fits", "votable"])
def test_every_input_row_has_its_values_group_and_probabilities(paper_analysis, kind, tmp_path):
    solution, rows = paper_analysis.solution(), paper_analysis.prepared.rows
    table = exported(View(paper_analysis), kind, tmp_path)
    frame, given = table.to_pandas(), paper_analysis.catalogue.frame
    for name in given.select_dtypes("number"):
        np.testing.assert_array_equal(frame[name], given[name])
    assert np.flatnonzero(frame["group"].notna()).tolist() == rows.tolist()
    assert table["group"][rows].tolist() == (solution.level().labels + 1).tolist()
    probabilities = frame.loc[rows, [f"p_{k}" for k in range(1, 6)]]
    np.testing.assert_allclose(probabilities, solution.responsibilities, rtol=0, atol=1e-10)
    merged = solution.level(3)
    assert table["level_3"][rows].tolist() == [merged.titles[k] for k in merged.labels]
    assert all(np.delete(table["excluded"], rows).tolist())
    if kind != "csv":
        assert table["t90"].unit == "s" and table["fluence_1"].unit == "erg / cm2"


@pytest.mark.parametrize("kind", ["csv", "fits", "votable"])
def test_identifiers_are_unchanged(odd_names, kind, tmp_path):
    table = exported(View(odd_names, level=2, names={"3": "far"}), kind, tmp_path)
    assert table["source_id"].tolist() == [2**62 + 1 + j for j in range(240)]
    formula = "'=1+1" if kind == "csv" else "=1+1"
    accented = r"Andr\xf3meda" if kind == "fits" else "Andrómeda"
    assert list(table["name"][:4]) == ["041217", formula, "</script>", accented]
    assert table["name_of_group"][-1] == "far"


def test_column_names_are_kept_as_far_as_each_format_allows(odd_names, tmp_path):
    names = list(odd_names.prepared.columns)
    assert exported(View(odd_names), "votable", tmp_path).colnames[2:9] == names
    assert exported(View(odd_names), "fits", tmp_path).colnames[2:9] == [
        *("_b_x__b_", "__y_", "_1_1", "a_b_c", "a_b", "theta", "theta__2_"),
    ]
    assert fits.getheader(tmp_path / "fits", 1)["TCOMM8"] == r"\u03b8"


def test_labels_list_every_row_in_order(odd_names, tmp_path):
    write_labels(odd_names.solution(), tmp_path / "labels.csv")
    header, *rows = csv.reader((tmp_path / "labels.csv").read_text().splitlines())
    assert header[:8] == ["row", "name", "group", "excluded", "p_1", "p_2", "p_3", "level_2"]
    assert [row[0] for row in rows] == [str(number) for number in range(1, 241)]
    assert rows[0][1] == "041217" and rows[5][2:5] == ["", "<b>x</b> is missing", ""]


def test_both_csv_writers_make_formulas_inert_and_leave_the_rest(tmp_path):
    live = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx"]
    plain = ["-12:34:56", "+23 1234", "-1.5e3", 'a "b", c', "two\nlines", "1+2"]
    frame = pd.DataFrame({"=x": live + plain, "y": np.arange(12) / -7})
    write_csv(frame, tmp_path / "large.csv")
    for text in (to_csv(frame), (tmp_path / "large.csv").read_text()):
        header, *rows = csv.reader(text.splitlines(keepends=True))
        assert header == ["'=x", "y"]
        assert [row[0] for row in rows] == [f"'{cell}" for cell in live] + plain
        assert [float(row[1]) for row in rows] == frame["y"].tolist()


def test_a_renamed_column_keeps_its_unit_whether_or_not_it_is_fitted(planted, tmp_path):
    table = Table.from_pandas(planted[0][["x1", "x2", "x3"]], units={"x1": "s", "x3": "km"})
    settings = {"rename": {"x1": "time", "x3": "size"}, "columns": "time,x2", "effort": "quick"}
    written = exported(View(mixfad.analyse(table, groups=1, **settings)), "fits", tmp_path)
    assert [written[name].unit for name in ("time", "x2", "size")] == ["s", None, "km"]


def test_the_kinds_names_are_in_the_labels_and_at_every_level(small_analysis, tmp_path):
    kinds = small_analysis.kinds
    names = {View(small_analysis, level="kinds").name_keys[-1]: "far"}
    write_labels(small_analysis.solution(), tmp_path / "labels", names)
    write_catalogue(View(small_analysis, level=3, names=names), "csv", tmp_path / "all")
    for file in ("labels", "all"):
        named = pd.read_csv(tmp_path / file)["name_of_kind"] == "far"
        assert named.tolist() == (kinds.labels == kinds.count).tolist()
