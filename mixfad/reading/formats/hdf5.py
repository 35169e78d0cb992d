"""HDF5: a table of records, a matrix, a group with an array for each column, or pandas' store."""

import io
import json
import os
import pickletools
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.formats import astropy_header
from mixfad.reading.raw import Options, RawColumn, RawTable

SECONDS = 30
"""That the library may take, and as much again for each 50 MB."""

_ASTROPY_HEADER = ".__table_column_meta__"


@dataclass(frozen=True)
class _Dataset:
    values: np.ndarray
    attributes: dict[str, Any]

    def texts(self, *keys: str) -> list[str]:
        """The first of these attributes that it has, in any case."""
        found = {key.lower(): value for key, value in self.attributes.items()}
        value: Any = next((found[key] for key in keys if key in found), [])
        parts = [value] if isinstance(value, str) else value
        return [part.encode("latin-1").decode(errors="replace") for part in parts]

    def as_column(self, name: str) -> RawColumn:
        keys = (("unit", "units"), ("ucd",), ("description", "long_name", "comment"))
        return RawColumn(name, self.values, *(" ".join(self.texts(*these)) for these in keys))


def read(data: bytes, options: Options) -> RawTable:
    found = [(title, columns) for title, columns in _tables(_extract(data)) if columns]
    if not found:
        raise InputError("The HDF5 file holds no table: no records, and no arrays of one length.")
    titles = names.unique(title for title, _ in found)
    tables = dict(zip(titles, (columns for _, columns in found), strict=True))
    outlines = {t: Outline(len(c[0].values), [part.name for part in c]) for t, c in tables.items()}
    raw = choose_table("HDF5", outlines, options)
    for column in tables[raw.table or ""]:
        if column.values.dtype.kind == "V":
            raw.warnings.append(
                f"{column.name} holds lists or Python objects, which are not read, and is left out."
            )
        else:
            raw.columns.append(column)
    return raw


def _extract(data: bytes) -> dict[str, _Dataset]:
    seconds = SECONDS * (1 + len(data) // 50_000_000)
    bounds = (
        size_limits.MAX_BYTES,
        size_limits.MAX_COLUMNS + size_limits.MAX_TABLES,
        size_limits.MAX_DEPTH,
        seconds,
    )
    program = Path(__file__).with_name("hdf5_extract.py")
    try:
        output = subprocess.run(
            # -P keeps this folder's json.py and html.py from hiding the library's.
            [sys.executable, "-P", program, *map(str, bounds)],
            input=data,
            capture_output=True,
            timeout=seconds + 5,
            check=True,
            # No filter is loaded from a folder of plug-ins.
            env=os.environ | {"HDF5_PLUGIN_PRELOAD": "::"},
        ).stdout
    except subprocess.SubprocessError as error:
        raise ValueError("the HDF5 library crashed on it, or did not finish") from error
    stream = io.BytesIO(output)
    outcome = json.loads(stream.readline())
    match outcome.get("refusal"):
        case "size":
            size_limits.check_bytes(size_limits.MAX_BYTES + 1, " once decompressed")
        case "depth":
            size_limits.check_depth(size_limits.MAX_DEPTH + 1)
        case "count":
            raise InputError(f"The file holds more arrays than the limit of {bounds[1]:,}.")
        case "link":
            raise InputError("The HDF5 file keeps data in other files, which are never opened.")
    if "error" in outcome:
        raise ValueError(outcome["error"])
    return {
        path: _Dataset(np.load(stream, allow_pickle=False, max_header_size=2**24), attributes)
        for path, attributes in outcome["arrays"].items()
    }


def _tables(datasets: dict[str, _Dataset]) -> Iterator[tuple[str, list[RawColumn]]]:
    groups: dict[str, dict[str, _Dataset]] = {}
    for path, dataset in datasets.items():
        group, _, name = path.rpartition("/")
        # PyTables keeps its indices in groups called _i_….
        if not re.search(r"(?:^|/)_i_", group) and not name.endswith(_ASTROPY_HEADER):
            groups.setdefault(group, {})[name] = dataset
    for group, members in groups.items():
        if "axis0" in members and "axis1" in members:
            yield group, _pandas_blocks(members)
            continue
        arrays = {name: d for name, d in members.items() if not d.values.dtype.names}
        lengths = Counter(len(d.values) for d in arrays.values() if d.values.ndim == 1)
        loose = dict(members)
        for length in lengths:
            alike = [name for name, d in arrays.items() if len(d.values) == length]
            if len(alike) > 1 or len(members) == 1:
                yield group or "/", [loose.pop(name).as_column(name) for name in alike]
        for name, dataset in loose.items():
            path = f"{group}/{name}".lstrip("/")
            if dataset.values.dtype.names and dataset.values.ndim == 1:
                yield path, _records(dataset, datasets.get(path + _ASTROPY_HEADER))
            elif dataset.values.ndim == 2:
                yield path, _matrix(dataset, members)


def _records(dataset: _Dataset, header: _Dataset | None) -> list[RawColumn]:
    columns: list[RawColumn] = []
    for name in dataset.values.dtype.names or ():
        values = dataset.values[name]
        if name.startswith("values_block_") and (kind := dataset.attributes.get(f"{name}_kind")):
            # pandas pickles the names. The pickle is read as a list of its words, and never run.
            words = [word for _, word, _ in pickletools.genops(kind.encode("latin-1"))]
            titles = [word for word in words if isinstance(word, str)]
            block = values.reshape(len(values), -1).T
            titles = titles if len(titles) == len(block) else [""] * len(block)
            columns += map(RawColumn, titles, block)
        else:
            columns.append(RawColumn(name, values))
    lines = [] if header is None else _decoded(header.values)
    return astropy_header.described(columns, "\n".join(lines))


def _matrix(dataset: _Dataset, beside: dict[str, _Dataset]) -> list[RawColumn]:
    """Its columns' names may be in an attribute, or in an array of texts beside it."""
    width = dataset.values.shape[1]
    size_limits.check_shape(0, width)
    stated = dataset.texts("columns", "column_names", "colnames", "names", "labels", "fields")
    texts = [_decoded(d.values) for d in beside.values() if d.values.dtype.kind == "S"]
    lists = [stated, re.split(r"[\s,]+", " ".join(stated)), *texts, [""] * width]
    return list(map(RawColumn, next(t for t in lists if len(t) == width), dataset.values.T))


def _pandas_blocks(members: dict[str, _Dataset]) -> list[RawColumn]:
    """pandas' fixed format: the columns of each type are a matrix, and texts are a pickle."""
    index, found = members["axis1"].values, {}
    for name, dataset in members.items():
        if re.fullmatch(r"block\d+_items", name):
            block = members[name.replace("items", "values")].values
            for j, title in enumerate(_decoded(dataset.values)):
                found[title] = block[:, j] if block.ndim == 2 else np.zeros(len(index), "V1")
    columns = [RawColumn(title, found[title]) for title in _decoded(members["axis0"].values)]
    is_count = np.array_equal(index, np.arange(len(index)))
    return columns if is_count else [RawColumn("index", index), *columns]


def _decoded(texts: np.ndarray) -> list[str]:
    return [t.decode(errors="replace") if isinstance(t, bytes) else str(t) for t in texts.flat]
