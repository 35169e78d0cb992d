"""VOTable, in its XML and binary serialisations.

Rows of XML are taken as they are written. astropy would cut a text to its declared length, clip an
integer to its declared size, and read an empty one as zero.
"""

import io
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import origin
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.formats.votable_xml import Document, Field
from mixfad.reading.raw import Options, RawColumn, RawTable, cut_short
from mixfad.text import counted, quoted

_INTEGERS = {"unsignedByte": np.uint8, "short": np.int16, "int": np.int32, "long": np.int64}
_HEXADECIMAL = r"(?i)^0x[0-9a-f]{1,16}$"


def read(data: bytes, options: Options, *, by_astropy: bool = False) -> RawTable:
    # The text is UTF-8 by now, whatever it declares.
    data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", data, count=1)
    document = Document(data)
    if not document.tables and document.error:
        raise origin.Refusal(document.error[:500])
    if not document.tables:
        raise InputError("The VOTable holds no table.")
    if by_astropy or document.is_binary:
        raw = _by_astropy(data, document, options)
    else:
        raw = _as_written(document, options)
    n_rows, raw.origin = raw.tables[raw.table or ""], origin.stamp_of(data)
    if document.error and not any(raw.tables.values()):
        raise origin.Refusal(document.error[:500])
    reason = raw.origin.get("cut") or _why_cut(document, n_rows)
    if reason and raw.origin:
        raw.origin["cut"] = reason
        raw.warnings.append(
            f"The reply was cut short at {counted(n_rows, 'row')}: {reason}. These need not be a "
            "fair sample. Choose fewer rows by a condition (WHERE), so that all of them come."
        )
    elif reason:
        raw.warnings.append(cut_short(reason, n_rows))
    return raw


def _why_cut(document: Document, n_rows: int) -> str | None:
    if document.row_limit == str(n_rows):
        return f"-out.max={n_rows}"
    if len(document.tables) > 1:
        return None
    if document.error:
        return f"it reports an error, {quoted(document.error, 200)}"
    return "its status is OVERFLOW" if document.overflowed else None


def _as_written(document: Document, options: Options) -> RawTable:
    tables = _titled([(table.name, table) for table in document.tables])
    outlines = {n: Outline(t.n_rows, [f.name for f in t.fields]) for n, t in tables.items()}
    raw = choose_table("VOTable", outlines, options)
    table = tables[raw.table or ""]
    for field, text in zip(table.fields, table.columns(), strict=True):
        values = _values(field, pc.utf8_trim_whitespace(text))
        raw.columns.append(RawColumn(field.name, values, field.unit, field.ucd, field.description))
    if table.n_short:
        rows = counted(table.n_short, "row")
        raw.warnings.append(f"Cells are lacking at the end of {rows}, and count as missing.")
    return raw


def _by_astropy(data: bytes, document: Document, options: Options) -> RawTable:
    from astropy.io import votable

    # astropy would allocate a stated `nrows`.
    data = re.sub(rb"""(<(?:\w+:)?TABLE\b[^>]*?)\snrows\s*=\s*["'][^"']*["']""", rb"\1", data)
    parsed = votable.parse(io.BytesIO(b'<?xml version="1.0"?>' + data), verify="ignore")
    tables = _titled([(table.name or table.ID, table) for table in parsed.iter_tables()])
    outlines = {n: Outline(len(t.array), [f.name for f in t.fields]) for n, t in tables.items()}
    raw = choose_table("VOTable", outlines, options)
    table = tables[raw.table or ""]
    titles = [field.name for field in table.fields]
    alike = (t for t in document.tables if [field.name for field in t.fields] == titles)
    declared = {f.name: f for t in alike for f in t.fields}
    for field, key in zip(table.fields, table.array.dtype.names or (), strict=False):
        name, values = field.name or field.ID, table.array[key]
        if values.dtype.kind in "iuf" and name in declared:
            values = np.ma.masked_where(np.isin(values, _nulls(declared[name])), values)
        unit = None if field.unit is None else str(field.unit)
        raw.columns.append(RawColumn(name, values, unit, field.ucd, field.description))
    return raw


def _titled(tables: list[tuple[str, Any]]) -> dict[str, Any]:
    titles = names.unique(name or f"table{place}" for place, (name, _) in enumerate(tables, 1))
    return dict(zip(titles, (table for _, table in tables), strict=True))


def _values(field: Field, text: Any) -> Any:
    text = pc.if_else(pc.is_in(text, pa.array(["", field.null])), None, text)
    if field.datatype not in (*_INTEGERS, "float", "double"):
        return text
    if not field.shape and not field.is_list:
        return _numbers(field, text)
    lists = pc.split_pattern_regex(text, r"[\s,]+").combine_chunks()
    elements = _numbers(field, lists.values)
    sizes = set(pc.unique(pc.list_value_length(lists).drop_null()).to_pylist())
    if len(field.shape) > 1 and sizes == {math.prod(field.shape)}:
        for size in reversed(field.shape[1:]):
            elements = pa.FixedSizeListArray.from_arrays(elements, size)
        offsets = pc.divide(lists.offsets, math.prod(field.shape[1:])).cast(pa.int32())
    else:
        offsets = lists.offsets
    return pa.ListArray.from_arrays(offsets, elements, mask=lists.is_null())


def _numbers(field: Field, text: Any) -> Any:
    """Numbers, or else the text, whose odd cells are reported like those of any other format."""
    is_whole = field.datatype in _INTEGERS
    if is_whole and pc.any(pc.match_substring_regex(text, _HEXADECIMAL)).as_py():
        text = pa.array([cell and _in_decimal(cell, field) for cell in text.to_pylist()])
    plain = pc.if_else(pc.equal(pc.ascii_lower(text), "nan"), None, pc.utf8_ltrim(text, "+"))
    for kind in (pa.int64(), pa.float64()) if is_whole else (pa.float64(),):
        with suppress(pa.ArrowInvalid):
            numbers = pc.cast(plain, kind)
            for null in _nulls(field):
                with suppress(pa.ArrowInvalid, OverflowError):
                    numbers = pc.if_else(pc.equal(numbers, pa.scalar(null, kind)), None, numbers)
            return numbers
        if is_whole and pc.any(pc.match_substring_regex(plain, r"^\d{19,}$")).as_py():
            break  # No float would keep every digit.
    return text


def _in_decimal(cell: str, field: Field) -> str:
    """Hexadecimal gives the bits, so 0x8000 as a short is −32768."""
    if field.datatype not in _INTEGERS or not re.match(_HEXADECIMAL, cell):
        return cell
    return str(np.array(int(cell, 16), np.uint64).astype(_INTEGERS[field.datatype]))


def _nulls(field: Field) -> list[float]:
    text = _in_decimal(field.null, field)
    with suppress(ValueError):
        return [int(text) if text.lstrip("+-").isdecimal() else float(text)]
    return []
