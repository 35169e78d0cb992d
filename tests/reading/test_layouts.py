"""Text in which the first line is not the header, or a line is not an object."""

import numpy as np
import pytest

from mixfad import InputError

X, Y = np.random.default_rng(0).normal(10, 2, (2, 12)).round(2)
TABLE = {"id": list(range(1, 13)), "x": list(X), "y": list(Y)}


def body(form="{} {} {}\n", n=12):
    return "".join(form.format(*row) for row in list(zip(*TABLE.values(), strict=True))[:n])


CSV = body("{},{},{}\n")
NAMED = {
    "SExtractor's list": "# 1 id Running number\n# 2 x Position [pix]\n# 3 y Flux\n" + body(),
    "a list of columns": "# Column 1: id\n# Column 2: x\n# Column 3: y\n" + body(),
    "a list in brackets": "# (1) id - label\n# (2) x - size\n# (3) y - mass\n" + body(),
    "a lead-in": "# Columns: id x y\n" + body(),
    "a sentence below the header": "# id x y\n# Sorted alphabetically here\n" + body(),
    "many remarks below the header": "# id x y\n" + "# Box size\n# Full box size\n" * 3 + body(),
    "comments that start with %": "% Our stars\n% id x y\n" + body(),
    "the columns' numbers": "id x y\n(1) (2) (3)\n" + body(),
    "the columns' bare numbers": "id,x,y\n1,2,3\n" + CSV,
    "rules of equals signs": "== ===== =====\nid x y\n== ===== =====\n"
    + body()
    + "== ===== =====\n",
    "settings above": "exposure,30\nairmass,1.2\n\nid,x,y\n" + CSV,
    "preformatted HTML": "<html><body><pre>\nid x y\n" + body() + "</pre></body></html>",
    "a remark below the header": "# id x y\n# Sorted by size\n" + body(),
    "a setting below the header": "# id x y\n# seeing = good\n" + body(),
    "types below": "id,x,y\nint,float,float\n" + CSV,
    "types above": "int64,float64,float32\nid,x,y\n" + CSV,
    "types and units": "id x y\nlong double double\n- km s\n" + body(),
    "types in a comment": "# id x y\n# int real real\n" + body(),
    "Fortran's formats": "id x y\nI3 F6.2 F7.2\n" + body(),
    "RDB's types": "id\tx\ty\n5N\t6N\t6N\n" + body("{}\t{}\t{}\n"),
    "the size above the header": "12 3\nid x y\n" + body(),
    "the size below the header": "id,x,y\n12\n" + CSV,
    "two lines each": "id x\n  y\n" + body("{} {}\n   {}\n"),
    "two lines under one header": "id,x,y\n" + body("{},{},\n{}\n"),
    "continued lines": "id x y\n" + body("{} {} \\\n {}\n"),
}
NAMELESS = {
    "a sentence of three words": "# Taken at dawn\n" + body(),
    "the number of rows": "12\n" + body(),
    "rows and columns": "12,3\n" + CSV,
    "scikit-learn's first line": "12,2,dwarf,giant\n" + CSV,
    "the size under a title": "Our stars\n12,3\n" + CSV + "The end\n",
    "two lines each, under a title": "Catalogue of 12 stars\n" + body("{} {}\n   {}\n"),
    "a parameter": "2000.0\n" + body(),
    "two lines each, apart": body("{} {}\n {}\n\n"),
    "two lines each, after their number": "12\n" + body("{} {}\n   {}\n"),
}


@pytest.mark.parametrize("case", NAMED)
def test_the_names_are_found(read, case):
    assert read(NAMED[case]).frame.to_dict("list") == TABLE


@pytest.mark.parametrize("case", NAMELESS)
def test_nothing_else_is_taken_for_names_or_an_object(read, case):
    catalogue = read(NAMELESS[case])
    assert catalogue.frame.to_dict("list") == {
        "col1": TABLE["id"],
        "col2": list(X),
        "col3": list(Y),
    }


def test_what_was_joined_or_skipped_is_said(read):
    assert "takes 2 lines" in read(NAMED["two lines each"]).warnings[0]
    assert "types" in read(NAMED["types below"]).notes[0]
    assert "size" in read(NAMELESS["rows and columns"]).notes[0]
    assert "2000.0" in read(NAMELESS["a parameter"]).warnings[-1]
    listed = read(NAMED["SExtractor's list"])
    assert (listed.units, listed.descriptions["id"]) == ({"x": "pix"}, "Running number")


@pytest.mark.parametrize("text", ["#  x  y\n" + body(), "#,x,y\n" + CSV])
def test_a_hash_may_be_a_name(read, text):
    assert read(text).frame.to_dict("list") == {"#": TABLE["id"], "x": list(X), "y": list(Y)}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# x [pc] y\n" + body(), ["#", "x [pc]", "y"]),
        (",x,y\n" + CSV, ["col1", "x", "y"]),
        ("# x y\n" + body("{1} {2} {0}\n"), ["col1", "col2", "col3"]),
        ("number,F1,F2\n" + CSV, ["number", "F1", "F2"]),
        ("object,date,number\n" + CSV, ["object", "date", "number"]),
        ("# Star V by\n" + body(), ["Star", "V", "by"]),
        ("id,x,y\n" + CSV.replace(f",{Y[0]}\n", "\n"), ["id", "x", "y"]),
        ("id,x,y\n" + "1,2.5,3.5\n2,4.5\n" * 6, ["id", "x", "y"]),
    ],
)
def test_what_only_looks_like_these_is_left_alone(read, text, names):
    frame = read(text).frame
    assert (len(frame), list(frame)) == (12, names)


def test_a_record_may_start_with_its_name_alone(read):
    frame = read(body("S{}\n  {} {}\n")).frame
    assert frame.iloc[:, 1:].to_numpy().T.tolist() == [list(X), list(Y)]


def test_what_may_be_misread_draws_a_warning(read):
    assert "taken as the columns' names" in read("# Cluster photometry file\n" + body()).warnings[0]
    assert not read("# id x y\n" + body()).warnings
    lines = ["  7 1.5 2.5\n" + "    3.5 4.5\n" * n for n in (1, 2, 0, 3, 1, 1, 2)]
    assert "continue the line above" in read("".join(lines)).warnings[-1]


def test_unclear_records_are_refused(read):
    records = body("{} {}\n   {}\n")
    with pytest.raises(InputError, match="the one in line 19 does not"):
        read(records.replace(f"   {Y[9]}\n", ""))
    with pytest.raises(InputError, match="names the values of only one"):
        read("id x\n" + records)


SECOND = "band,limit\n" + "".join(f"{band},2{j}.5\n" for j, band in enumerate("ugriz"))
ALIKE = "run,ra,dec\n" + body("{},1.5,2.5\n", 4)
SEVERAL = {
    "after a blank line": (f"id,x,y\n{CSV}\n{SECOND}", "table1", "table2"),
    "the short one first": (f"{SECOND}\nid,x,y\n{CSV}", "table2", "table1"),
    "with titles": (f"Depths\n{SECOND}\n\nStars\nid,x,y\n{CSV}", "Stars", "Depths"),
    "with one header and two titles": (
        f"North\nid,x,y\n{CSV}\nSouth\nid,x,y\n{body('{},{},{}' + chr(10), 4)}",
        "North",
        "South",
    ),
    "of one row": (f"id,x,y\n{CSV}\nsurvey,area\nours,12.5\n", "table1", "table2"),
    "of one width, with no gap": (f"id,x,y\n{CSV}{ALIKE}", "table1", "table2"),
    "with spaces and comments": (
        f"# Table 1\n# id x y\n{body()}\n# Table 2\n# {SECOND.replace(',', ' ')}",
        *("Table 1", "Table 2"),
    ),
    "as a spreadsheet saves them": (
        f"id,x,y\n{CSV},,\n" + SECOND.replace("\n", ",\n"),
        *("table1", "table2"),
    ),
}


@pytest.mark.parametrize("case", SEVERAL)
def test_several_tables_are_told_apart(read, case):
    text, longest, other = SEVERAL[case]
    catalogue = read(text)
    assert (catalogue.table, catalogue.frame.to_dict("list")) == (longest, TABLE)
    assert "holds 2 tables" in catalogue.warnings[-1]
    assert len(read(text, table=other)) == catalogue.tables[other] < 6


@pytest.mark.parametrize("is_last", [False, True])
def test_a_second_table_is_found_in_a_long_file(read, is_last):
    parts = [ALIKE, "id,x,y\n" + CSV * 4000]
    catalogue = read("\n".join(parts[::-1] if is_last else parts))
    assert sorted(catalogue.tables.values()) == [4, 48_000]


@pytest.mark.parametrize("between", ["\n", "\n# second night here\n", "\nid x y\n"])
def test_a_gap_alone_starts_no_table(read, between):
    assert len(read("id x y\n" + body() + between + body())) == 24


def test_what_archives_say_in_comments_is_kept(read):
    vizier = read("#Column\tx\t(F5.2)\t? Size\t[ucd=phys.size]\nid\tx\ty\n" + body("{}\t{}\t{}\n"))
    assert (vizier.ucds, vizier.descriptions) == ({"x": "phys.size"}, {"x": "Size"})
    assert read("# COLUMN y:   Planet Mass\nid,x,y\n" + CSV).descriptions == {"y": "Planet Mass"}
