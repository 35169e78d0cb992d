"""VOTables whose cells do not keep to their declarations."""

import base64
import struct

import numpy as np
import pytest

from mixfad import InputError


def document(field, data, inside=""):
    fields = f'<FIELD name="x" {field}>{inside}</FIELD><FIELD name="n" datatype="short"/>'
    return f"<VOTABLE><RESOURCE><TABLE>{fields}<DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>"


def with_cells(field, cells, null=None):
    rows = "".join(f"<TR><TD>{cell}</TD><TD>1</TD></TR>" for cell in cells)
    return document(
        field, f"<TABLEDATA>{rows}</TABLEDATA>", f'<VALUES null="{null}"/>' * bool(null)
    )


@pytest.mark.parametrize("size", ["", 'arraysize="3"', 'arraysize="3*"'])
def test_text_is_never_cut(read, size):
    cells = ["NGC 104", "θ Ori é"]
    assert read(with_cells(f'datatype="char" {size}', cells)).frame["x"].tolist() == cells


@pytest.mark.parametrize(
    ("kind", "null", "cells", "values"),
    [
        ("int", None, ["7", "", "NaN", " +8 "], [7, None, None, 8]),
        ("short", "-99999", ["-99999", "-32768", "70000"], [None, -32768, 70000]),
        ("short", "0x8000", ["0x8000", "-32768", "0x10"], [None, None, 16]),
        ("unsignedByte", "255", ["255", "0"], [None, 0]),
        ("int", None, ["1.5", "2"], [1.5, 2]),
        ("float", "-99", ["-99.00", "1e45", "1e-50"], [None, 1e45, 1e-50]),
    ],
)
def test_numbers_are_as_written_and_nulls_are_gaps(read, kind, null, cells, values):
    found = read(with_cells(f'datatype="{kind}"', cells, null)).frame["x"]
    np.testing.assert_array_equal(found.to_numpy(float, na_value=np.nan), np.array(values, float))


def test_a_hexadecimal_null_of_binary_rows_is_a_gap(read):
    stream = base64.b64encode(struct.pack(">4h", -32768, 1, 5, 1)).decode()
    data = f'<BINARY><STREAM encoding="base64">{stream}</STREAM></BINARY>'
    frame = read(document('datatype="short"', data, '<VALUES null="0x8000"/>')).frame
    assert frame["x"].fillna(99).tolist() == [99, 5]


def test_vectors_keep_their_shape(read):
    frame = read(with_cells('datatype="float" arraysize="2x2"', ["1 2 3 4", ""])).frame
    assert frame.iloc[0].to_dict() == {"x[1]": 1, "x[2]": 2, "x[3]": 3, "x[4]": 4, "n": 1}
    assert frame.iloc[1, :4].isna().all()
    ragged = read(with_cells('datatype="float" arraysize="*"', ["1 2", "3"]))
    assert list(ragged.frame) == ["n"] and "left out" in ragged.warnings[0]


def test_a_row_that_does_not_fit_is_named(read):
    with pytest.raises(InputError, match="Row 2 of the VOTable has 3 cells"):
        read(with_cells('datatype="int"', ["1", "2</TD><TD>3"]))
    short = read(with_cells('datatype="int"', ["1", "2"]).replace("<TD>1</TD></TR>", "</TR>", 1))
    assert "lacking at the end of 1 row" in short.warnings[0]
