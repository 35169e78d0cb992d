"""Cells that hold more than a plain number: errors, angles, vectors and labels."""

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import Angle
from astropy.io import fits

from tests.reading.test_formats import as_fits


def column(*cells, name="x", delimiter=";"):
    rows = [f"name{delimiter}{name}{delimiter}z"]
    rows += [f"s{j}{delimiter}{cell}{delimiter}{j}" for j, cell in enumerate(cells)]
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        *((cell, (12.3, 0.4)) for cell in ("12.3 ± 0.4", "12.3+/-0.4", "12.3 +- 0.4", "12.3(4)")),
        *((cell, (12.3, 0.4)) for cell in ("12.3 (0.4)", r"$12.3\pm0.4$", "12,3 ± 0,4")),
        ("12.3 (±0.4)", (12.3, 0.4)),
        ("−1.234(56)", (-1.234, 0.056)),
        ("1.23(4)e-5", (1.23e-5, 4e-7)),
        ("(1.2 ± 0.3)e-5", (1.2e-5, 3e-6)),
        ("1.2 ± 0.3 × 10^-5", (1.2e-5, 3e-6)),
        ("1.2E-5±3E-6", (1.2e-5, 3e-6)),
        ("0.0012±3e-05", (0.0012, 3e-5)),
        *((cell, (12.3, 0.2, 0.4)) for cell in ("12.3^{+0.4}_{-0.2}", "12.3_{-0.2}^{+0.4}")),
        *((cell, (12.3, 0.2, 0.4)) for cell in ("12.3 +0.4 -0.2", "12.3 (+0.4/-0.2)")),
        ("12.3 (-0.2,+0.4)", (12.3, 0.2, 0.4)),
    ],
)
def test_a_value_and_its_error_get_a_column_each(read, cell, numbers):
    frame = read(column(cell, cell, "", "7")).frame
    errors = ["x_error"] if len(numbers) == 2 else ["x_error_lower", "x_error_upper"]
    assert list(frame) == ["name", "x", *errors, "z"]
    assert tuple(frame.iloc[0, 1:-1]) == numbers
    assert frame["x"][3] == 7 and frame[errors][2:].isna().all(axis=None)


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_errors_do_not_hide_the_delimiter(read, delimiter):
    rows = [("a", "b"), ("1.5 ± 0.1", "2.5 +/- 0.2"), ("3.5 ± 0.3", "4.5 +/- 0.4")]
    frame = read("".join(delimiter.join(row) + "\n" for row in rows)).frame
    assert frame.to_numpy().tolist() == [[1.5, 0.1, 2.5, 0.2], [3.5, 0.3, 4.5, 0.4]]


@pytest.mark.parametrize(
    ("header", "row", "values"),
    [
        ("x y", "1.5 (0.2) 7.5", [1.5, 0.2, 7.5]),
        ("x y", "1.5 +0.2 -0.1 7.5", [1.5, 0.1, 0.2, 7.5]),
        ("x dx y", "1.5 ± 0.2 7.5", [1.5, 0.2, 7.5]),
        ("x up down", "1.5 +0.2 -0.1", [1.5, 0.2, -0.1]),
        ("RA Dec y", "01 30 00.0 -10 30 00 7.5", [22.5, -10.5, 7.5]),
    ],
)
def test_the_header_tells_which_spaces_are_within_cells(read, header, row, values):
    assert read(f"{header}\n{row}\n{row}\n").frame.iloc[0].tolist() == values


def test_limits_among_errors_stay_missing_and_the_unit_is_shared(read):
    catalogue = read(column(*["1.5"] * 9, "2.5 ± 0.5", "<0.3", name="T90 [s]"))
    assert catalogue.frame.iloc[9, 1:3].tolist() == [2.5, 0.5]
    assert catalogue.units == {"T90 [s]": "s", "T90_error [s]": "s"}
    assert np.isnan(catalogue.frame["T90 [s]"][10]) and "“<0.3”" in catalogue.warnings[0]


@pytest.mark.parametrize(("cell", "doubt"), [("12.3 (4)", "last digits"), ("1.2±0.3e-5", "alone")])
def test_a_doubtful_error_is_remarked_on(read, cell, doubt):
    assert doubt in read(column(cell, cell)).warnings[0]


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["１２．５", "2.5"], [12.5, 2.5], None),
        (["1.5-", "2.5"], [-1.5, 2.5], None),
        (["1.5 km/s", "-2km/s"], [1.5, -2], "km/s"),
        (["1.5 ± 0.1 mag", "2.5 ± 0.2 mag"], [1.5, 2.5], "mag"),
    ],
)
def test_other_spellings_of_a_number(read, cells, values, unit):
    catalogue = read(column(*cells))
    assert (catalogue.frame["x"].tolist(), catalogue.units.get("x")) == (values, unit)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.5 s", "20 ms"], "units differ"),
        (["(1.5)", "(2.5)"], "brackets"),
        (["1.5 ± 5%"] * 2, "relative"),
        (["1.5 ± 0.2 ± 0.1"] * 2, "no known form"),
    ],
)
def test_numbers_of_unclear_meaning_stay_text_with_the_cause(read, cells, cause):
    catalogue = read(column(*cells))
    assert catalogue.frame["x"].tolist() == cells and cause in catalogue.warnings[0]


@pytest.mark.parametrize("cell", ["12d", "0531+21", "2020-01-02", "12:30:45", "3C 273 (1)", "1-2"])
def test_names_dates_and_times_stay_text(read, cell):
    assert read(column(cell, cell)).frame["x"].tolist() == [cell, cell]


@pytest.mark.parametrize(
    ("name", "cell", "angle"),
    [
        ("RA", "07:41:49.61", "7h41m49.61s"),
        ("RAJ2000", "07 41 49.6", "7h41m49.6s"),
        ("R.A. (J2000)", "7h41m49.6s", "7h41m49.6s"),
        ("ra_hms", "07:41.8", "7h41.8m"),
        ("RA", "115:27:24", "115d27m24s"),
        ("DEJ2000", "-00 48 29.7", "-0d48m29.7s"),
        ("Decl.", "−21°48′38″", "-21d48m38s"),
        ("glon", "12:30:00", "12d30m"),
    ],
)
def test_sexagesimal_angles_become_degrees(read, name, cell, angle):
    catalogue = read(column(cell, "", cell, name=name))
    np.testing.assert_allclose(catalogue.frame[name], np.array([1, np.nan, 1]) * Angle(angle).deg)
    assert catalogue.units[name] == "deg" and "degrees" in catalogue.notes[0]


def test_a_nameless_pair_of_angles_is_a_position(read):
    frame = read("01:00:00 -10:30:00 1.5\n02:00:00 +20:15:00 2.5\n").frame
    assert frame.to_numpy().tolist() == [[15, -10.5, 1.5], [30, 20.25, 2.5]]


@pytest.mark.parametrize(
    ("name", "cells", "is_number"),
    [
        ("Hd", ["3.81", "5.29", "4.2"], True),
        ("spec", ["-1.10", "-2.10", "0.10"], True),
        ("KOI", ["752.01", "752.02", "753.01"], False),
        ("GRB", ["080916.009", "120323.507", "130427.324"], False),
    ],
)
def test_the_values_tell_a_measurement_from_a_label(read, name, cells, is_number):
    found = read(column(*cells, name=name)).frame[name].tolist()
    assert found == (list(map(float, cells)) if is_number else cells)


FLUX = np.array([[1.0, 2, 3], [4, 5, 6]])
LOWER, UPPER = FLUX / 10, FLUX / 5


def with_errors(errors, dim=None):
    columns = [
        fits.Column("flux", "3D", array=FLUX),
        fits.Column("flux_err", f"{errors[0].size}D", dim=dim, array=errors),
    ]
    return as_fits(fits.BinTableHDU.from_columns(columns))


@pytest.mark.parametrize(
    ("errors", "dim"),
    [
        (np.stack([LOWER, UPPER], axis=2), "(2,3)"),
        (np.stack([LOWER, UPPER], axis=1), "(3,2)"),
        (np.stack([UPPER, -LOWER], axis=2).reshape(2, 6), None),
        (np.hstack([-LOWER, UPPER]), None),
    ],
)
def test_each_element_gets_its_own_two_errors(read, errors, dim):
    frame = read(with_errors(errors, dim)).frame
    for j in range(3):
        assert frame[f"flux[{j + 1}]_error_lower"].abs().tolist() == LOWER[:, j].tolist()
        assert frame[f"flux[{j + 1}]_error_upper"].tolist() == UPPER[:, j].tolist()


def test_errors_in_an_unknown_order_are_not_paired(read):
    catalogue = read(with_errors(np.hstack([LOWER, UPPER])))
    assert "no telling which error" in catalogue.warnings[0]
    assert not any(column.error_column for column in catalogue.columns)


def test_one_row_of_vectors_is_a_table(read):
    columns = [fits.Column(name, "3D", array=[row]) for name, row in zip("ab", FLUX, strict=True)]
    frame = read(as_fits(fits.BinTableHDU.from_columns(columns))).frame
    assert frame.equals(pd.DataFrame({"a": FLUX[0], "b": FLUX[1]}))


def test_a_point_before_a_remark_is_read_in_a_file_of_decimal_commas(read):
    rows = [f"s{j};{j},25;{j},5;{j}.75 (host galaxy)" for j in range(9)]
    frame = read("\n".join(["name;a;b;z", *rows])).frame
    assert frame.iloc[1, 1:].tolist() == [1.25, 1.5, 1.75, "host galaxy"]
