import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from pyarrow import parquet

from mixfad import InputError
from mixfad.export.archive_formats import Notes
from mixfad.export.mrt import write_mrt
from mixfad.export.parquet import write_parquet
from mixfad.preparing.sources import open_source

NOTES = Notes({"v": "km/s", "θ [x]": "furlongs"}, {"v": "Speed"}, {"model": "3-1"})
FRAME = pd.DataFrame(
    {
        "name": ["041217", "Andrómeda", None],
        "source_id": pd.array([2**62 + 1, None, -3], dtype="Int64"),
        "v": [-1.25, np.nan, 1000.5],
        "θ [x]": [1 / 3, 1e-300, -np.inf],
        "[Fe/H]": np.array([0.1, 2.5, -3.3], dtype=np.float32),
        "flag": [True, False, True],
        "nothing": np.nan,
    }
)


def test_astropy_reads_every_digit_gap_and_unit_of_an_mrt(tmp_path):
    write_mrt(FRAME, NOTES, path := tmp_path / "t.mrt")
    assert path.read_text().startswith("Title: ")
    table = Table.read(path, format="ascii.mrt")
    assert table["name"].tolist() == ["041217", r"Andr\xf3meda", None]
    assert table["source_id"].tolist() == [2**62 + 1, None, -3]
    assert table["v"].tolist() == [-1.25, None, 1000.5]
    assert (table["v"].unit, table["v"].description) == ("km/s", "Speed")
    assert table["theta__x_"].tolist() == [1 / 3, 1e-300, -np.inf]
    assert "furlongs" in table["theta__x_"].description
    assert table["_Fe_H_"].tolist() == [0.1, 2.5, -3.3]
    assert "[Fe/H]" in table["_Fe_H_"].description
    assert table["flag"].tolist() == [1, 0, 1]
    np.testing.assert_array_equal(open_source(path).frame["v"], FRAME["v"])


def test_a_row_too_long_for_an_mrt_is_refused(tmp_path):
    with pytest.raises(InputError, match="at most 9,999"):
        write_mrt(pd.DataFrame({"text": ["x" * 10_000]}), NOTES, tmp_path / "t.mrt")


def test_parquet_keeps_the_table_and_its_units(tmp_path):
    write_parquet(FRAME, NOTES, path := tmp_path / "t.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(path), FRAME)
    assert parquet.read_schema(path).field("v").metadata[b"unit"] == b"km/s"
