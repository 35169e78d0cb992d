"""Files that other libraries wrote come back with their values, gaps and units."""

import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy.io import fits, votable
from astropy.table import MaskedColumn, Table

from mixfad import InputError
from mixfad.preparing.sources import open_source
from mixfad.reading.catalogue import Catalogue

pytestmark = pytest.mark.filterwarnings("ignore")

BIG = 2**62 + 1


def bursts(n=4):
    return Table(
        {
            "name": ["041217", "NGC 104", "b", "c"][:n],
            "source_id": BIG + np.arange(n),
            "t90": MaskedColumn([12.5, 0.25, 1, 130][:n], mask=[0, 0, 1, 0][:n], unit="s"),
            "count": MaskedColumn([3, 0, 7, -2][:n], mask=[1, 0, 0, 0][:n]),
        }
    )


def assert_bursts(catalogue):
    frame = catalogue.frame
    assert frame["name"].tolist() == ["041217", "NGC 104", "b", "c"]
    assert frame["source_id"].tolist() == [BIG + j for j in range(4)]
    np.testing.assert_array_equal(frame["t90"], [12.5, 0.25, np.nan, 130])
    assert frame["count"].fillna(99).tolist() == [99, 0, 7, -2]


def as_bytes(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def as_fits(*tables):
    return as_bytes(fits.HDUList([fits.PrimaryHDU(), *tables]).writeto)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("FITS", {"format": "fits"}),
        ("VOTable", {"format": "votable"}),
        ("VOTable", {"format": "votable", "tabledata_format": "binary2"}),
        ("ECSV", {"format": "ascii.ecsv"}),
        ("ECSV", {"format": "ascii.ecsv", "delimiter": ","}),
        ("IPAC", {"format": "ascii.ipac"}),
        ("MRT", {"format": "ascii.mrt"}),
        ("TDAT", {"format": "ascii.tdat"}),
        ("HDF5", {"format": "hdf5", "path": "bursts", "serialize_meta": True}),
    ],
)
def test_astropys_files(read, tmp_path, title, options, pack):
    table = bursts()
    if title == "TDAT":  # It has no 64-bit integers.
        table["source_id"] = table["source_id"].astype(str)
    table.write(tmp_path / "written", **options)
    catalogue = read(pack((tmp_path / "written").read_bytes()))
    assert (catalogue.format, catalogue.units) == (title, {"t90": "s"})
    assert_bursts(catalogue)


@pytest.mark.parametrize(
    ("options", "has_ucds"),
    [
        ({"format": "fits"}, True),
        ({"format": "votable"}, True),
        ({"format": "votable", "tabledata_format": "binary"}, True),
        ({"format": "ascii.ecsv"}, True),
        ({"format": "ascii.tdat"}, True),
        ({"format": "ascii.mrt"}, False),
        ({"format": "parquet"}, True),
        ({"format": "hdf5", "path": "bursts", "serialize_meta": True}, True),
        (None, True),
    ],
)
def test_what_a_file_says_of_its_columns_is_kept(tmp_path, options, has_ucds):
    source = table = bursts()["name", "t90"]
    table["t90"].description = "Duration, in which nine tenths of the burst's photons arrive"
    table["t90"].meta["ucd"] = "time.duration"
    if options:
        table.write(source := tmp_path / "written", **options)
    catalogue = open_source(source)
    assert catalogue.descriptions["t90"] == table["t90"].description
    assert catalogue.ucds == ({"t90": "time.duration"} if has_ucds else {})
    assert np.isnan(catalogue.frame["t90"][2])


@pytest.mark.parametrize(("null", "scaling"), [("-99", {}), (65535, {"bzero": 32768})])
def test_a_fits_null_that_breaks_the_standard_is_still_a_gap(read, null, scaling):
    values = np.array([5, int(null)], "u2" if scaling else "i2")
    column = fits.Column("n", "I", null=12345, array=values, **scaling)
    data = as_fits(fits.BinTableHDU.from_columns([column]))
    data = data.replace(b"12345".rjust(20), repr(null).encode().ljust(20))
    assert read(data).frame["n"].fillna(0).tolist() == [5, 0]


@pytest.mark.parametrize(
    ("name", "columns", "is_chosen"),
    [
        ("STDGTI", ["a", "b", "c", "d", "e"], False),
        ("BANDS", ["CHANNEL", "E_MIN", "E_MAX"], False),
        ("FILTER", ["wavelength", "throughput"], False),
        ("POINTINGS", ["mjd", "roll", "seeing"], False),
        ("DETECTIONS", ["id", "flux", "size"], True),
        ("GALAXIES", ["u", "g", "r", "i", "z"], True),
    ],
)
def test_a_longer_table_that_only_serves_the_objects_is_passed_over(read, name, columns, is_chosen):
    sources = Table(np.ones((12, 4)), names=["source_id", "a", "b", "c"])
    other = Table(np.ones((50, len(columns))), names=columns)
    catalogue = read(
        as_fits(fits.BinTableHDU(other, name=name), fits.BinTableHDU(sources, name="S"))
    )
    assert catalogue.table == (name if is_chosen else "S")
    assert is_chosen or f"“{name}” has 50 rows" in catalogue.notes[0]


def test_parquet(read):
    assert_bursts(read(as_bytes(bursts().to_pandas().to_parquet)))


@pytest.mark.parametrize("table", [bursts(), bursts().to_pandas()])
def test_a_table_in_memory(table):
    assert_bursts(open_source(table))


def test_a_saved_catalogue_reopens_whole(tmp_path):
    open_source(bursts()).save(tmp_path)
    assert_bursts(reopened := Catalogue.load(tmp_path))
    assert reopened.units == {"t90": "s"}


def test_a_blank_cell_of_a_fits_ascii_table_is_no_zero(read):
    column = fits.Column("x", "F6.2", array=[1.25, 77.77, 0.0])
    data = as_fits(fits.TableHDU.from_columns([column])).replace(b" 77.77", b"      ")
    np.testing.assert_array_equal(read(data).frame["x"], [1.25, np.nan, 0])


def test_vectors_become_columns_and_ragged_lists_are_named(read):
    columns = [
        fits.Column("mag", "2D", array=[[1.5, 2.5], [3.5, 4.5]]),
        fits.Column("curve", "PD()", array=[[1.0], [1.0, 2.0]]),
    ]
    catalogue = read(as_fits(fits.BinTableHDU.from_columns(columns)))
    assert catalogue.frame.to_dict("list") == {"mag[1]": [1.5, 3.5], "mag[2]": [2.5, 4.5]}
    assert "curve" in catalogue.warnings[0]


def two_tables(kind):
    tables = {"SMALL": bursts(2), "LARGE": bursts()}
    if kind == "fits":
        return as_fits(*(fits.BinTableHDU(table, name=name) for name, table in tables.items()))
    if kind == "votable":
        document = votable.from_table(tables["SMALL"], "SMALL")
        document.resources.extend(votable.from_table(tables["LARGE"], "LARGE").resources)
        return as_bytes(document.to_xml)
    with pd.ExcelWriter(buffer := io.BytesIO()) as workbook:
        for name, table in tables.items():
            table.to_pandas().to_excel(workbook, sheet_name=name, index=False)
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["fits", "votable", "xlsx"])
def test_the_largest_table_is_read_unless_another_is_named(read, kind):
    data = two_tables(kind)
    assert (read(data).table, read(data).tables) == ("LARGE", {"SMALL": 2, "LARGE": 4})
    assert len(read(data, table="small")) == 2
    with pytest.raises(InputError, match=r"no table called “other”.*SMALL and LARGE"):
        read(data, table="other")


def test_a_workbook_with_prose_titles_margins_and_numbers_as_text(read):
    workbook = openpyxl.Workbook()
    for _ in range(20):
        workbook.active.append(["A line about the archive"])
    sheet = workbook.create_sheet("data")
    rows = [["Our bursts"], [], ["name", "t90"], ["041217", "  1.50"], ["b", 2.25], ["c", None]]
    for row in [*rows, ["d", 1e-7]]:
        sheet.append([None, *row])
    frame = read(as_bytes(workbook.save)).frame
    expected = {"name": ["041217", "b", "c", "d"], "t90": [1.5, 2.25, np.nan, 1e-7]}
    assert frame.equals(pd.DataFrame(expected))
