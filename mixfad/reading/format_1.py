"""A file as the first release read it, so that a recipe of format 1 keeps its rows and columns.

That release took the longest table, knew fewer formats, and took no cell apart. Its way with the
lines of a text is the switch `Options.legacy`.
"""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from mixfad.columns import dtypes, names
from mixfad.errors import InputError
from mixfad.reading import building, files, vectors
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.formats import votable
from mixfad.reading.raw import Options, RawColumn, RawTable
from mixfad.reading.unpacking import read_bytes, unpack


def read_as_before(path: Path, options: Options) -> Catalogue:
    """With a warning if today's rules would give other numbers."""
    try:
        before = _read(path, replace(options, legacy=True))
    except InputError:
        return files.read_file(path, options)
    with suppress(InputError):
        if _has_numbers_of(before, files.read_file(path, options)):
            return before
    before.warnings.append(
        "These settings are from an earlier MixFAD, so the file is read as it was then. Today it "
        "would be read otherwise, probably better: start a new analysis of it to compare."
    )
    return before


def _read(path: Path, options: Options) -> Catalogue:
    data = read_bytes(path)
    raw = files.read_raw(unpack(data), options, _read_format)
    longest = max(raw.tables, key=lambda title: raw.tables[title], default="")
    if options.table is None and raw.table and raw.tables[longest] > raw.tables[raw.table]:
        return _read(path, replace(options, table=longest))
    # Each element of a vector was a column, and none was taken for one side of an error.
    even = [c for c in raw.columns if not _was_left_out(c, raw.format)]
    columns = vectors.to_scalars(even, raw.warnings, pair_errors=False)
    found = building.parse_columns(raw, columns, lambda name, _: names.is_identifier(name))
    return building.assemble(raw, found, path.name, hashlib.sha256(data).hexdigest())


def _read_format(module: str, data: bytes, options: Options) -> RawTable:
    if module == "votable":
        return votable.read(data, options, by_astropy=True)
    if data.lstrip().startswith((b"<?xml", b"\\documentclass")):
        raise InputError("The first release refused this file.")
    is_later = module in ("html", "json", "daophot", "latex")
    return files.read_format("delimited" if is_later else module, data, options)


def _was_left_out(column: RawColumn, format: str) -> bool:
    kind = getattr(column.values, "type", pa.null())
    return (
        hasattr(kind, "value_type")
        and pa.types.is_nested(kind)
        and bool(
            format == "ECSV" or column.values.null_count or pa.types.is_nested(kind.value_type)
        )
    )


def _has_numbers_of(before: Catalogue, today: Catalogue) -> bool:
    return len(before) == len(today) and all(
        name in today.frame
        and dtypes.is_numeric(today.frame[name].dtype)
        and np.allclose(
            dtypes.as_floats(values), dtypes.as_floats(today.frame[name]), 1e-6, 0, equal_nan=True
        )
        for name, values in before.frame.select_dtypes("number").items()
    )
