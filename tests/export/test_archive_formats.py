"""FITS and VOTable files of awkward tables, before the formats' own checkers."""

import os
import shutil
import subprocess
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

from mixfad.errors import InputError
from mixfad.export import archive_formats
from mixfad.export.archive_formats import Notes, write_fits, write_votable

pytestmark = pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")

NAMES = ["θ Ori é", "a\\b <&>", "x\t星😀", "plain"]
AWKWARD = pd.DataFrame(
    {
        "θ Ori é": NAMES,
        "B-V": [0.1 + 0.2, np.inf, -np.inf, np.nan],
        "flag": [True, False, True, True],
        "maybe": pd.array([True, None, False, True]),
        "wide": np.array([0, 1, 2**63 + 5, 2**64 - 1], dtype="u8"),
        "count": pd.array([0, None, 5, 2**32 - 1], dtype="UInt32"),
        "small": np.array([1, -2, 3, 4], dtype="i1"),
        "single": np.array([0.1, 2, 3, np.nan], dtype="f4"),
        "blank": pd.array([None] * 4, dtype="str"),
        "level": pd.Categorical(["(1, 2)", None, "3", "3"]),
        "it's " + "a long name " * 12: [1, 2, 3, 4],
        "seed": [1, 2, 3, 4],
    }
)
NOTES = Notes(
    units={"B-V": "mag", "single": "erg/cm2/s", "small": "µJy per beam"},
    descriptions={"flag": "é & " + "long " * 40},
    settings={"model": "5-4", "seed": "0"},
)


def report_of(program, *arguments):
    if shutil.which(program) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"There is no {program} on PATH.")
    done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=120)
    return done.stdout + done.stderr


def test_fitsverify_finds_nothing(tmp_path):
    write_fits(AWKWARD, NOTES, tmp_path / "a.fits")
    assert "0 warning(s) and 0 error(s)" in report_of("fitsverify", tmp_path / "a.fits")


def test_votlint_finds_nothing(tmp_path):
    write_votable(AWKWARD, NOTES, tmp_path / "a.vot")
    assert report_of("stilts", "votlint", tmp_path / "a.vot") == ""


@pytest.mark.parametrize("kind", ["fits", "votable"])
def test_every_value_reads_back_across_blocks(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(archive_formats, "_BLOCK_BYTES", 250)
    monkeypatch.setattr(archive_formats, "_BLOCK_CELLS", 36)
    getattr(archive_formats, f"write_{kind}")(AWKWARD, NOTES, tmp_path / "a")
    table = Table.read(tmp_path / "a", format=kind)
    names = list(table["theta_Ori_e"])
    if kind == "fits":
        names = [name.encode("ascii").decode("unicode_escape") for name in names]
    assert names == NAMES
    for number, name in ((1, "B-V"), (7, "single")):
        np.testing.assert_array_equal(np.ma.filled(table.columns[number], np.nan), AWKWARD[name])
    assert list(map(int, table["wide"])) == AWKWARD["wide"].tolist()
    assert table["count"].tolist() == [0, None, 5, 2**32 - 1]
    assert table["maybe"].tolist() == [1, None, 0, 1]
    assert table["flag"].tolist() == [True, False, True, True]
    assert table["small"].tolist() == [1, -2, 3, 4]


@pytest.mark.parametrize("write", [write_fits, write_votable])
def test_one_long_cell_does_not_pad_the_others_in_memory(write, tmp_path):
    frame = pd.DataFrame({"remark": ["x" * 4000] + ["y"] * 39_999})
    write(frame[:2], NOTES, tmp_path / "a")
    tracemalloc.start()
    try:
        write(frame, NOTES, tmp_path / "a")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        (tmp_path / "a").unlink()
    assert peak < 4000 * len(frame) / 2


def test_padding_that_would_fill_a_disk_is_refused(tmp_path):
    frame = pd.DataFrame({"a": "b", "remark": ["x" * 10**6] + ["y"] * 9_999})
    with pytest.raises(InputError, match=r"“remark” has 1,000,000 characters.*10 GB.*VOTable"):
        write_fits(frame, NOTES, tmp_path / "a")
