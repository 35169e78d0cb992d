"""A file that is no table, is too large, or points outside itself is refused with the cause."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy.io import fits

from mixfad import InputError, read_catalogue
from mixfad.reading import size_limits
from tests.reading.test_formats import as_bytes, as_fits, bursts

FRAME = pd.DataFrame(np.arange(600.0).reshape(200, 3) + 0.5, columns=list("abc"))
FITS = as_fits(fits.BinTableHDU(FRAME.to_records(index=False)))


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def as_votable(data, prologue=""):
    field = '<FIELD name="x" datatype="double"/>'
    table = f"<TABLE>{field}<DATA>{data}</DATA></TABLE>"
    return f'<?xml version="1.0"?>{prologue}<VOTABLE><RESOURCE>{table}</RESOURCE></VOTABLE>'


BAD = {
    "empty": (b"", "is empty"),
    "blank": (" \n\n", "is empty"),
    "a header alone": ("a,b,c\n", "no rows"),
    "comments alone": ("# nothing\n", "no rows"),
    "only text": ("name,kind\nVega,star\nMars,planet\n", "no numeric column"),
    "an image": (b"\x89PNG\r\n\x1a\n" + bytes(99), "is an image"),
    "noise": (np.random.default_rng(0).bytes(5000), "binary data"),
    "an error page": ("<!DOCTYPE html><html>Try later</html>", "is a web page"),
    "FITS cut in its rows": (FITS[:8000], "cut off"),
    "FITS cut in a header": (FITS[:3000], "cut off"),
    "a FITS image": (as_bytes(fits.PrimaryHDU(np.ones((3, 3))).writeto), "no table extension"),
    "gzip cut off": (gzip.compress(FRAME.to_csv().encode())[:200], "cut off"),
    "Parquet cut off": (as_bytes(FRAME.to_parquet)[:500], "cut off"),
    "xlsx cut off": (as_bytes(FRAME.to_excel)[:2000], "cut off"),
    "VOTable cut off": (as_votable("<TABLEDATA><TR><TD>1</TD></TR></TABLEDATA>")[:-40], "cut off"),
    "two files in a zip": (zipped(a="x\n1", b="x\n2"), r"several files \(a and b\)"),
}


@pytest.mark.parametrize("case", BAD)
def test_the_cause_is_named(read, case):
    content, cause = BAD[case]
    with pytest.raises(InputError, match=cause):
        read(content)


def test_only_files_are_opened(tmp_path):
    with pytest.raises(InputError, match="opens no addresses"):
        read_catalogue((tmp_path / "table.csv").as_uri())
    with pytest.raises(InputError, match="Is a directory"):
        read_catalogue(tmp_path)


def test_a_file_cannot_send_the_reader_to_another(read, tmp_path):
    other = tmp_path / "other"
    other.write_text("1.5")
    assert read(as_votable("<TABLEDATA><TR><TD>1.5</TD></TR></TABLEDATA>")).frame["x"][0] == 1.5
    for kind in ("BINARY", "FITS"):
        with pytest.raises(InputError, match="never opened"):
            read(as_votable(f'<{kind}><STREAM href="{other.as_uri()}"/></{kind}>'))
    for entity in ('"1.5"', f'SYSTEM "{other.as_uri()}"'):
        prologue = f"<!DOCTYPE VOTABLE [<!ENTITY e {entity}>]>"
        with pytest.raises(InputError, match="entities"):
            read(as_votable("<TABLEDATA><TR><TD>&e;</TD></TR></TABLEDATA>", prologue))
    with pytest.raises(InputError, match="entities"):
        read(zipped(**{"xl/workbook.xml": '<!DOCTYPE w [<!ENTITY e "1">]><w/>'}))
    with pytest.raises(InputError, match=r"no rows|no numeric"):
        read(str(other))


def test_the_limits_are_above_what_people_bring():
    assert (
        size_limits.MAX_BYTES >= 500e6
        and size_limits.MAX_ROWS >= 5e6
        and size_limits.MAX_COLUMNS >= 20_000
    )


@pytest.mark.parametrize(
    ("limit", "cause"), [("MAX_ROWS", "rows, and the limit"), ("MAX_COLUMNS", "columns, and the")]
)
@pytest.mark.parametrize(
    "kind",
    [
        *("csv", "fits", "votable", "ascii.ecsv", "ascii.ipac", "parquet"),
        *("hdf5", "pandas.json", "ascii.html", "ascii.latex"),
    ],
)
def test_each_format_keeps_to_the_limits(read, tmp_path, monkeypatch, kind, limit, cause):
    bursts().write(tmp_path / "written", format=kind)
    monkeypatch.setattr(size_limits, limit, 3)
    with pytest.raises(InputError, match=cause):
        read((tmp_path / "written").read_bytes())


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(table=data)])
def test_the_limit_on_size_holds_after_decompression(read, monkeypatch, pack):
    monkeypatch.setattr(size_limits, "MAX_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB once decompressed"):
        read(pack(b"x\n" + b"1.5\n" * 10**6))


@pytest.mark.parametrize("write", [FRAME.to_json, FRAME.to_html, FRAME.to_latex])
def test_formats_that_cost_more_memory_have_a_lower_limit(read, monkeypatch, write):
    monkeypatch.setattr(size_limits, "MAX_LOOSE_CELLS", 500)
    with pytest.raises(InputError, match="cells, and the limit is 500"):
        read(write())


def test_a_small_workbook_cannot_claim_a_vast_sheet(read):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="limit"):
        read(as_bytes(workbook.save))
