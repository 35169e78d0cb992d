"""Text as people save it reads as the clean file does."""

import bz2
import codecs
import gzip
import lzma
import re

import numpy as np
import pandas as pd
import pytest

from mixfad import InputError

HEADER = "name,t90,flux,index\n"
BODY = (
    "Andrómeda,12.5,1.5e-07,-1.25\n"
    "GRB-b,0.64,2.25e-06,-0.5\n"
    "GRB-c,130.0,,2.0\n"
    "GRB-d,7.75,8e-08,-2.125\n"
    "GRB-e,44.1,3.5e-05,0.75\n"
    "GRB-f,2.3,6.1e-07,1.5\n"
)
CLEAN = HEADER + BODY
EXPECTED = pd.DataFrame(
    {
        "name": ["Andrómeda", *(f"GRB-{letter}" for letter in "bcdef")],
        "t90": [12.5, 0.64, 130.0, 7.75, 44.1, 2.3],
        "flux": [1.5e-7, 2.25e-6, np.nan, 8e-8, 3.5e-5, 6.1e-7],
        "index": [-1.25, -0.5, 2.0, -2.125, 0.75, 1.5],
    }
)
FILLED = CLEAN.replace(",,", ",NaN,")


def each_cell(change, delimiter=",", text=CLEAN):
    return "".join(delimiter.join(map(change, x.split(","))) + "\n" for x in text.splitlines())


SAME = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_cell(lambda cell: f'"{cell.replace(".", ",")}"'),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": FILLED.replace(",", " "),
    "aligned, with a blank cell": each_cell(lambda cell: cell.rjust(12), ""),
    "outer pipes": re.sub("(?m)^(.+)$", r"|\1|", CLEAN.replace(",", "|")),
    "padding": each_cell(lambda cell: f"  {cell}   "),
    "quotes": each_cell(lambda cell: f'"{cell}"'),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "titles": "Bursts of 2024, version 2\nFrom our own survey\n\n" + CLEAN,
    "a title in a wide row": "Bursts of 2024,,,\n,,,\n" + CLEAN,
    "comments": "# made on Monday\n#\n" + CLEAN + "# the end\n",
    "a header in a comment": "# " + FILLED.replace(",", " "),
    "a units row": HEADER + ",s,erg/cm2,\n" + BODY,
    "a rule": HEADER + "----,---,----,-----\n" + BODY,
    "a footer": CLEAN + "\nNumber of rows: 6\n",
    "a row of totals": CLEAN + "Total,197.29,,0.375\n",
    "empty rows": CLEAN.replace("\nGRB-c", "\n\n,,,\nGRB-c") + "\n\n",
    "the header again": CLEAN.replace("GRB-d", HEADER + "GRB-d"),
    "Fortran exponents": CLEAN.replace("e-0", "D-0"),
    "powers of ten": CLEAN.replace("e-0", "×10^-"),
    "a Unicode minus": CLEAN.replace(",-", ",−"),
    "plus signs": CLEAN.replace(",2.0", ",+2.0"),
} | {
    f"missing as {word}": CLEAN.replace(",,", f",{word},")
    for word in ("NA", "n/a", "NaN", "null", "NULL", "None", "--", "...", "#N/A", r"\nodata")
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_table(read, variant):
    pd.testing.assert_frame_equal(read(SAME[variant]).frame, EXPECTED, check_exact=True)


def test_what_was_skipped_or_guessed_is_said(read):
    assert "2 title lines" in read(SAME["titles"]).notes[0]
    assert "Total" in read(SAME["a row of totals"]).notes[0]
    assert "Andrómeda" in read(SAME["Windows-1252"]).warnings[0]
    assert read(SAME["a units row"]).units == {"t90": "s", "flux": "erg/cm2"}
    assert not read(CLEAN).notes and not read(CLEAN).warnings


def test_no_header_loses_no_row(read):
    catalogue = read(BODY)
    assert catalogue.frame.equals(EXPECTED.set_axis(["col1", "col2", "col3", "col4"], axis=1))
    assert "--header-row" in catalogue.warnings[0]


def test_each_choice_can_be_made(read):
    cyrillic = CLEAN.replace("Andrómeda", "Андромеда").encode("cp1251")
    assert read(cyrillic, encoding="cp1251").frame["name"][0] == "Андромеда"
    assert read(CLEAN.replace(",", "!"), delimiter="!").frame.equals(EXPECTED)
    numbered = read("450,550\n1.5,2.5\n3.5,4.5\n", header_row=1).frame
    assert numbered.to_dict("list") == {"450": [1.5, 3.5], "550": [2.5, 4.5]}


@pytest.mark.parametrize(
    ("text", "cause", "choice", "first"),
    [
        ("a\tb\n1,234\t5\n2,500\t6\n", "could be 1.234 or 1234", {"decimal": ","}, [1.234, 5]),
        ("a\tb\n1,234\t5\n2,500\t6\n", "--decimal", {"decimal": "."}, [1234, 5]),
        ("1,5\n2,25\n3,75\n", "two numbers, or one", {"delimiter": ","}, [1, 5]),
        ("1,5\n2,25\n3,75\n", "--delimiter", {"decimal": ","}, [1.5]),
    ],
)
def test_true_ambiguity_is_refused_until_it_is_settled(read, text, cause, choice, first):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert read(text, **choice).frame.iloc[0].tolist() == first


def test_a_few_limits_leave_a_column_numeric(read):
    catalogue = read(CLEAN.replace("130.0", ">360").replace("2.3,", "~2.5,"))
    np.testing.assert_array_equal(catalogue.frame["t90"], [12.5, 0.64, np.nan, 7.75, 44.1, np.nan])
    assert re.match("t90: 2 cells .*“>360” and “~2.5”, counted as missing", catalogue.warnings[0])


def test_a_row_that_does_not_fit_is_named(read):
    with pytest.raises(InputError, match="Line 4 has 5 cells"):
        read(CLEAN.replace("GRB-c", "GRB,c"))
    short = read(CLEAN.replace(",,2.0", ""))
    assert len(short) == 6 and "1 line (4)" in short.warnings[0]


def test_bare_quotes_swallow_no_row(read):
    names = read(CLEAN.replace("GRB-b", '"GRB-b').replace("GRB-e", 'GRB-e 5"')).frame["name"]
    assert names.tolist()[1:5] == ['"GRB-b', "GRB-c", "GRB-d", 'GRB-e 5"']


def test_two_columns_of_one_name_are_told_apart(read):
    catalogue = read(CLEAN.replace("flux", "t90"))
    assert list(catalogue.frame) == ["name", "t90", "t90 (2)", "index"]
    assert "t90 (2)" in catalogue.warnings[0]


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize("late", ["2.5", ">7", "NA"])
def test_a_long_file_takes_the_quick_ways_to_the_same_values(read, delimiter, late):
    """The quick ways judge by both ends of a file, so the odd cell is in the middle."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.lognormal(0, 9, 20_000), "n": rng.integers(-99, 99, 20_000)})
    cells = frame.map(repr)
    cells.loc[10_000] = late
    expected = frame.astype(float)
    expected.loc[10_000] = 2.5 if late == "2.5" else np.nan
    assert read(cells.to_csv(index=False, sep=delimiter)).frame.astype(float).equals(expected)
