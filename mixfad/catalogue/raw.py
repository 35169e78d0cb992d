"""What every format's reader returns, and how that becomes a catalogue."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.catalogue import cells, limits, names
from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.words import counted, listed, quoted
from mixfad.errors import InputError


@dataclass(frozen=True)
class Options:
    """The user's choices on how to read. `None` means "tell from the file"."""

    table: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class RawColumn:
    name: str
    values: Any
    """An Arrow or numpy array of any type, possibly masked, possibly of vectors."""
    unit: str | None = None


@dataclass
class RawTable:
    format: str
    columns: list[RawColumn]
    table: str | None = None
    tables: dict[str, int] = field(default_factory=dict)
    layout: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose_table(shapes: Mapping[str, tuple[int, int]], wanted: str | None) -> str:
    """The table with that name, or else at that place from 1; by default the one with most rows."""
    if wanted is None:
        return max(shapes, key=lambda name: shapes[name])
    if wanted not in shapes and wanted.isdecimal() and 1 <= int(wanted) <= len(shapes):
        return list(shapes)[int(wanted) - 1]
    return names.require(wanted, shapes, "table")


def cut_short(reason: str, n_rows: int) -> str:
    return (
        f"The archive probably cut this table short at {counted(n_rows, 'row')} ({reason}). "
        "For the whole catalogue, download it again with no limit on rows."
    )


def to_catalogue(raw: RawTable, name: str, sha256: str) -> Catalogue:
    warnings = list(raw.warnings)
    columns = [part for column in raw.columns for part in _scalar_columns(column, warnings)]
    n_rows = len(columns[0].values) if columns else 0
    limits.check_shape(n_rows, len(columns))
    where = f"The table {quoted(raw.table)}" if len(raw.tables) > 1 and raw.table else "The table"
    if not n_rows:
        raise InputError(f"{where} has a header but no rows.")

    titles = names.unique(column.name for column in columns)
    typed = [column.name.strip() for column in columns]
    if copies := [
        new for old, new in zip(typed, titles, strict=True) if new.startswith(old + " (")
    ]:
        warnings.append(f"Some columns share a name. The later ones are called {listed(copies)}.")

    parse = partial(_parse, decimal=raw.layout.get("decimal", "."))
    # Arrow lets go of the interpreter, which pays on long columns.
    with ThreadPoolExecutor(pa.cpu_count() if n_rows > 10_000 else 1) as pool:
        parsed_columns = list(pool.map(parse, titles, (column.values for column in columns)))
    values, units = {}, {}
    for title, column, parsed in zip(titles, columns, parsed_columns, strict=True):
        values[title] = parsed.values
        if parsed.n_odd:
            warnings.append(_about_odd_cells(title, parsed))
        unit = (column.unit or "").strip() or names.split_unit(title)[1]
        if unit and not cells.is_missing(unit):
            units[title] = unit
    frame = pd.DataFrame(values, copy=False)
    # In a file of several tables the user must get as far as choosing another.
    if len(raw.tables) < 2 and not any(
        cells.is_numeric(series.dtype) and series.notna().any() for _, series in frame.items()
    ):
        raise InputError(
            f"{where} has no numeric column: there is only text in {listed(map(quoted, titles))}. "
            "If there should be one, choose the delimiter, header row or decimal mark."
        )
    return Catalogue(
        name,
        frame,
        sha256,
        raw.format,
        units,
        raw.table,
        raw.tables,
        raw.layout,
        raw.notes,
        warnings,
    )


def _about_odd_cells(title: str, parsed: cells.Parsed) -> str:
    examples = listed(quoted(text, 24) for text in parsed.examples)
    odd = f"{counted(parsed.n_odd, 'cell')} without a plain number, such as {examples}"
    if cells.is_numeric(parsed.values.dtype):
        return f"{title}: {odd}, counted as missing."
    has_commas = all("," in text and cells.is_number(text) for text in parsed.examples)
    remedy = " If those are decimal commas, choose the decimal mark (--decimal ,)."
    return f"{title} is read as text: it has {odd}.{remedy * has_commas}"


def _scalar_columns(column: RawColumn, warnings: list[str]) -> Iterator[RawColumn]:
    """The column itself, or one for each element of its vectors: mag[1], mag[2], …"""
    values = column.values
    if isinstance(values, np.ndarray):
        is_ragged = values.dtype == object and any(np.ndim(cell) for cell in values[:100])
    elif is_ragged := pa.types.is_nested(values.type):
        vectors = values.to_numpy(zero_copy_only=False)
        if len({np.shape(vector) for vector in vectors}) == 1 and np.ndim(vectors[0]) == 1:
            values, is_ragged = np.stack(vectors), False
    if is_ragged:
        warnings.append(
            f"{column.name} holds lists or records, not single values, and is left out."
        )
    elif getattr(values, "ndim", 1) == 1:
        yield column
    else:
        values = values.reshape(len(values), np.prod(values.shape[1:]))
        limits.check_shape(*values.shape)
        for index in range(values.shape[1]):
            suffix = f"[{index + 1}]" if values.shape[1] > 1 else ""
            yield RawColumn(column.name + suffix, values[:, index], column.unit)


def _parse(name: str, values: Any, decimal: str) -> cells.Parsed:
    if isinstance(values, np.ndarray):
        values = _to_arrow(values)
    if pa.types.is_dictionary(values.type):
        values = pc.cast(values, values.type.value_type)
    if pa.types.is_float16(values.type):
        values = pc.cast(values, pa.float32())
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return cells.Parsed(cells.from_arrow(values))
    try:
        text = pc.cast(values, pa.string())
    except pa.ArrowException:
        text = _to_arrow(np.array(values.to_pylist(), dtype=object))
    return cells.parse(text, decimal, is_identifier=names.is_identifier(name))


def _to_arrow(values: np.ndarray) -> Any:
    mask = np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
    data = np.asarray(np.ma.getdata(values))
    if data.dtype.kind in "iufb":
        dtype = float if data.dtype.itemsize > 8 else data.dtype.newbyteorder("=")
        return pa.array(np.ascontiguousarray(data, dtype=dtype), mask=mask)
    mask = pd.isna(data) if mask is None else mask | pd.isna(data)
    text = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in data]
    return pa.array(text, pa.string(), mask=mask)
