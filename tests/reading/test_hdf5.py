"""HDF5 as astropy, h5py and pandas lay it out."""

import io
import pickle
import subprocess

import h5py
import numpy as np
import pytest

from mixfad import InputError
from mixfad.reading import size_limits

X, Y = [1.5, 2.5, 3.5], [4.5, 5.5, 6.5]


def written(fill):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        fill(file)
    return buffer.getvalue()


def test_a_group_of_columns(read):
    def fill(file):
        file["stars/name"] = np.array(["a", "θ", "c"], h5py.string_dtype())
        file["stars/x"], file["stars/xy"], file["edges"] = X, np.c_[X, Y], np.arange(9.0)
        file["stars/x"].attrs["units"] = "kpc"
        file["stars/loop"] = file["stars"]

    catalogue = read(written(fill))
    assert catalogue.frame.to_dict("list") == {"name": list("aθc"), "x": X, "xy[1]": X, "xy[2]": Y}
    assert (catalogue.table, catalogue.units) == ("stars", {"x": "kpc"})


def test_a_matrix_with_its_names(read):
    def fill(file):
        file["data"] = np.c_[X, Y]
        file["data"].attrs["columns"] = ["x", "y"]

    assert read(written(fill)).frame.to_dict("list") == {"x": X, "y": Y}


def test_the_stores_of_pandas_are_read_without_unpickling(read):
    def fill(file):
        file["fixed/axis0"], file["fixed/axis1"] = np.array([b"name", b"y", b"x"]), np.arange(3)
        file["fixed/block0_items"], file["fixed/block0_values"] = (
            np.array([b"x", b"y"]),
            np.c_[X, Y],
        )
        file["fixed/block1_items"] = np.array([b"name"])
        texts = file.create_dataset("fixed/block1_values", (1,), h5py.vlen_dtype(np.uint8))
        texts[0] = np.frombuffer(pickle.dumps(["a", "b", "c"]), np.uint8)
        rows = list(enumerate(np.c_[X, Y]))
        file["t/table"] = np.array(rows, [("index", int), ("values_block_0", float, 2)])
        file["t/table"].attrs["values_block_0_kind"] = np.bytes_(pickle.dumps(["x", "y"], 0))

    fixed = read(written(fill), table="fixed")
    assert fixed.frame.to_dict("list") == {"y": Y, "x": X} and "name holds" in fixed.warnings[0]
    assert read(written(fill), table="t/table").frame[["x", "y"]].T.values.tolist() == [X, Y]


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (lambda file: file.update(x=h5py.ExternalLink("other.h5", "x")), "never opened"),
        (lambda file: file.create_dataset("x", (3,), "f8", external="other"), "never opened"),
        (lambda file: file.create_dataset("x", (10**9,), "f8", chunks=True), "once decompressed"),
        (lambda file: file.create_group("g/" * (size_limits.MAX_DEPTH + 2)), "nested deeper"),
        (lambda file: file.update(x=1.5), "holds no table"),
    ],
)
def test_the_cause_is_named(read, fill, cause):
    with pytest.raises(InputError, match=cause):
        read(written(fill))


def test_a_damaged_file_cannot_take_the_reader_down(read, monkeypatch):
    data = written(lambda file: file.update(x=X))
    with pytest.raises(InputError, match="cut off or damaged"):
        read(data[:-20])

    def crash(command, **options):
        raise subprocess.CalledProcessError(-11, command)

    monkeypatch.setattr(subprocess, "run", crash)
    with pytest.raises(InputError, match="library crashed"):
        read(data)
