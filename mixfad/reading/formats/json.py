"""JSON: records, columns, rows under a list of names, any of these within others, or JSON Lines."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.cells import is_number
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.raw import Options, RawColumn, RawTable
from mixfad.text import quoted

# Where pandas, TAP services, MAST and the JPL services put the rows, and the names of the columns.
_ROWS = ("data", "rows", "values", "results", "records")
_NAMES = ("columns", "fields", "metadata", "info", "names", "header", "headers", "schema")
_SPACE = re.compile(r"[\s,]*")

_Columns = list[RawColumn]
"""With lists for values."""


def read(data: bytes, options: Options) -> RawTable:
    size_limits.check_loose_cells(data.count(b",") + data.count(b"\n") // 2)
    document = _load(data.decode())
    found = list(_tables(document, "", 0))
    if not found:
        raise InputError(
            f"The JSON file holds no table: {quoted(data[:200].decode(errors='ignore'))}. "
            "It needs a list of records, or lists of one length under the columns' names."
        )
    titles = names.unique(path or "table" for path, _ in found)
    tables = dict(zip(titles, (columns for _, columns in found), strict=True))
    outlines = {
        title: Outline(len(columns[0].values), [column.name for column in columns])
        for title, columns in tables.items()
    }
    raw = choose_table("JSON", outlines, options)
    raw.columns = [replace(c, values=_to_arrow(c.values)) for c in tables[raw.table or ""]]
    if options.decimal:
        raw.layout["decimal"] = options.decimal
    return raw


def _load(text: str) -> Any:
    """Several values in a row, as in JSON Lines, make a list."""
    decoder, values = json.JSONDecoder(object_pairs_hook=_record, strict=False), []
    at = len(text) - len(text.lstrip())
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            gap = _SPACE.match(text, at)
            at = gap.end() if gap else at
    except RecursionError:
        size_limits.check_depth(size_limits.MAX_DEPTH + 1)
    return values[0] if len(values) == 1 else values


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A name that comes twice keeps both of its values."""
    record = dict(pairs)
    if len(record) == len(pairs):
        return record
    return dict(zip(names.unique(name for name, _ in pairs), (v for _, v in pairs), strict=True))


def _tables(value: Any, path: str, depth: int) -> Iterator[tuple[str, _Columns]]:
    size_limits.check_depth(depth)
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict):
        inner = list(_tables(value[0], path, depth + 1))
        yield from inner or [(path, columns) for columns in [_from_list(value, [])] if columns]
    elif isinstance(value, list):
        if columns := _from_list(value, []):
            yield path, columns
    elif isinstance(value, dict):
        if columns := _under_names(value) or _from_mappings(value):
            yield path, columns
            return
        if columns := _from_columns(value, not path):
            yield path, columns
        for key, part in value.items():
            if isinstance(part, dict) or not columns:
                yield from _tables(part, f"{path}.{key}" if path else key, depth + 1)


def _under_names(value: dict[str, Any]) -> _Columns:
    """Rows in one entry, and their columns' names or descriptions in another."""
    entries = {key.lower(): part for key, part in value.items()}
    rows = next((entries[key] for key in _ROWS if isinstance(entries.get(key), list)), None)
    headers = (entries.get(key) for key in _NAMES)
    header = next(filter(None, map(_header, headers)), None)
    if rows is None or header is None:
        return []
    columns = _from_list(rows, header) if rows else header
    index = entries.get("index")
    if columns and isinstance(index, list) and len(index) == len(rows):
        return _with_index(index, columns)
    return columns


def _header(entries: Any) -> _Columns:
    entries = entries.get("fields") if isinstance(entries, dict) else entries
    header = []
    for entry in entries if isinstance(entries, list) else ():
        facts = entry if isinstance(entry, dict) else {"name": entry}
        texts = {
            key.lower(): str(v) for key, v in facts.items() if isinstance(v, str | int | float)
        }
        if "name" not in texts:
            return []
        unit = texts.get("unit") or texts.get("units")
        header.append(
            RawColumn(texts["name"], [], unit, texts.get("ucd"), texts.get("description"))
        )
    return header


def _from_list(rows: list[Any], header: _Columns) -> _Columns:
    kinds = {type(row) for row in rows if row is not None}
    if kinds == {dict}:
        stated = {column.name: column for column in header}
        columns = _from_records([row or {} for row in rows])
        return [replace(stated.get(c.name, c), values=c.values) for c in columns]
    if kinds != {list}:
        return []
    rows = [row for row in rows if row is not None]
    if not header and rows[1:] and all(isinstance(c, str) and not is_number(c) for c in rows[0]):
        header, rows = _header(rows[0]), rows[1:]
    header = header or [RawColumn("", []) for _ in rows[0]]
    for number, row in enumerate(rows, 1):
        if len(row) != len(header):
            raise InputError(
                f"Row {number:,} of the JSON table has {len(row)} values, but there are "
                f"{len(header)} columns, and no telling which is which."
            )
    return [replace(c, values=values) for c, *values in zip(header, *rows, strict=True)]


def _from_records(records: Sequence[dict[str, Any]], prefix: str = "", depth: int = 0) -> _Columns:
    """A record within a record gives columns such as `position.ra`."""
    size_limits.check_depth(depth)
    keys = dict.fromkeys(key for record in records for key in record)
    size_limits.check_loose_shape(len(records), len(keys))
    columns: _Columns = []
    for key in keys:
        values = [record.get(key) for record in records]
        if any(isinstance(value, dict) for value in values):
            inner = [value if isinstance(value, dict) else {} for value in values]
            values = [None if isinstance(value, dict) else value for value in values]
            if any(value is not None for value in values):
                columns.append(RawColumn(prefix + key, values))
            for column in _from_records(inner, f"{prefix}{key}.", depth + 1):
                # {"value": 12.3, "error": 0.4} reads as x and x.error.
                is_value = column.name == f"{prefix}{key}.value"
                columns.append(replace(column, name=prefix + key) if is_value else column)
        else:
            columns.append(RawColumn(prefix + key, values))
        size_limits.check_loose_shape(len(records), len(columns))
    return columns


def _from_columns(value: dict[str, Any], is_top: bool) -> _Columns:
    """Lists of single values under their names. Other entries, such as a title, are no columns."""
    lists = {key: part for key, part in value.items() if isinstance(part, list) and part}
    flat = [key for key, part in lists.items() if not isinstance(part[0], list | dict)]
    lengths = {len(part) for part in lists.values()}
    if not flat or any(isinstance(part[0], dict) for part in lists.values()):
        return []
    if len(lengths) > 1 and is_top and len(flat) == len(value):
        short, long = min(flat, key=lambda k: len(lists[k])), max(flat, key=lambda k: len(lists[k]))
        raise InputError(
            f"The JSON lists differ in length: {quoted(long)} has {len(lists[long]):,} values and "
            f"{quoted(short)} has {len(lists[short]):,}. Mark the gaps with null."
        )
    return [] if len(lengths) > 1 else [RawColumn(key, part) for key, part in lists.items()]


def _from_mappings(value: dict[str, Any]) -> _Columns:
    """Records under each object's name, or pandas' columns of values under each row's label."""
    parts = list(value.values())
    if len(parts) < 2 or not all(isinstance(part, dict) and part for part in parts):
        return []
    labels = list(dict.fromkeys(key for part in parts for key in part))
    is_flat = any(not isinstance(cell, list | dict) for cell in parts[0].values())
    if not is_flat or sum(map(len, parts)) <= len(parts) * len(labels) / 2:
        return []

    def n_kinds(cells: Any) -> int:
        return len({isinstance(cell, str) for cell in cells if cell is not None})

    # A column holds one kind of value, and rows are counted or outnumber the columns.
    is_by_row = any(n_kinds(part.values()) > 1 for part in parts)
    is_by_column = any(n_kinds(part.get(label) for part in parts) > 1 for label in labels[:100])
    if is_by_row == is_by_column:
        are_counted = [all(map(str.isdecimal, keys)) for keys in (value, labels)]
        is_by_row = are_counted[0] if sum(are_counted) == 1 else len(parts) >= len(labels)
    if is_by_row:
        return _with_index(list(value), _from_records(parts))
    size_limits.check_loose_shape(len(labels), len(parts))
    columns = [RawColumn(key, list(map(part.get, labels))) for key, part in value.items()]
    return _with_index(labels, columns)


def _with_index(labels: list[Any], columns: _Columns) -> _Columns:
    is_count = list(map(str, labels)) == list(map(str, range(len(labels))))
    return columns if is_count else [RawColumn("index", labels), *columns]


def _to_arrow(values: list[Any], depth: int = 0) -> Any:
    size_limits.check_depth(depth)
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {list}:
        offsets, elements = [0], list[Any]()
        for cell in values:
            elements += cell or ()
            offsets.append(len(elements))
        gaps = pa.array([not cell for cell in values])
        return pa.ListArray.from_arrays(offsets, _to_arrow(elements, depth + 1), mask=gaps)
    if kinds & {list, dict}:
        return pa.nulls(len(values), pa.struct([]))
    if kinds <= {int, float} or kinds == {bool}:
        with suppress(pa.ArrowException, OverflowError):
            return pa.array(values)
    # JSON may spell half a character, which UTF-8 cannot.
    texts = [None if v is None else str(v).encode(errors="replace") for v in values]
    return pa.array(texts, pa.string())
