"""From the columns that a format's reader found to a catalogue."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.columns import dtypes, names
from mixfad.errors import InputError
from mixfad.reading import angles, cells, plus_minus, remarks, size_limits, spelling, vectors
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.formats import astropy_header
from mixfad.reading.raw import RawColumn, RawTable
from mixfad.text import counted, listed, quoted

ParsedColumn = tuple[RawColumn, cells.Parsed]


def to_catalogue(raw: RawTable, name: str, sha256: str, may_be_text: bool = False) -> Catalogue:
    raw = replace(raw, notes=list(raw.notes), warnings=list(raw.warnings))
    columns = vectors.to_scalars(astropy_header.with_masks_applied(raw.columns), raw.warnings)
    found = parse_columns(raw, columns, _holds_labels)
    found = _unpacked(found, raw.layout.get("decimal", "."), raw.notes, raw.warnings)
    found = _with_angles_in_degrees(found, raw.notes)
    size_limits.check_shape(len(columns[0].values), len(found))
    return assemble(raw, found, name, sha256, may_be_text)


def parse_columns(
    raw: RawTable, columns: list[RawColumn], holds_labels: Callable[[str, Any], bool]
) -> list[ParsedColumn]:
    """`holds_labels` tells from a column's name and text whether 752.01 in it is a name."""
    n_rows = len(columns[0].values) if columns else 0
    size_limits.check_shape(n_rows, len(columns))
    if not n_rows:
        raise InputError(f"{_title(raw)} has a header but no rows.")

    def parse(column: RawColumn) -> ParsedColumn:
        values = _as_arrow(column.values)
        if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
            return column, cells.Parsed(cells.from_arrow(values))
        text, decimal = _as_text(values), raw.layout.get("decimal", ".")
        return column, cells.parse(text, decimal, is_identifier=holds_labels(column.name, text))

    # Arrow releases the GIL, so threads pay on long columns.
    with ThreadPoolExecutor(pa.cpu_count() if n_rows > 10_000 else 1) as pool:
        return list(pool.map(parse, _uniquely_named(columns, raw.warnings)))


def assemble(
    raw: RawTable, found: list[ParsedColumn], name: str, sha256: str, may_be_text: bool = False
) -> Catalogue:
    odd = [_about_odd_cells(column.name, parsed) for column, parsed in found if parsed.n_odd]
    frame = pd.DataFrame({column.name: parsed.values for column, parsed in found}, copy=False)
    # In a file of several tables the user must get as far as choosing another.
    if (
        not may_be_text
        and len(raw.tables) < 2
        and not any(
            dtypes.is_numeric(series.dtype) and series.notna().any() for _, series in frame.items()
        )
    ):
        raise InputError(
            f"{_title(raw)} has no numeric column: there is only text in "
            f"{listed(map(quoted, frame))}. If there should be one, choose the delimiter, header "
            "row or decimal mark."
        )
    columns = [column for column, _ in found]
    return Catalogue(
        name,
        frame,
        sha256,
        raw.format,
        _stated({c.name: (c.unit or "").strip() or names.split_unit(c.name)[1] for c in columns}),
        raw.table,
        raw.tables,
        raw.layout,
        raw.notes,
        raw.warnings + odd,
        ucds=_stated({column.name: column.ucd for column in columns}),
        descriptions=_stated({column.name: column.description for column in columns}),
        origin=raw.origin,
        limit_cells={column.name: parsed.limits for column, parsed in found if parsed.limits},
    )


def _stated(facts: dict[str, str | None]) -> dict[str, str]:
    tidy = {name: " ".join((text or "").split()) for name, text in facts.items()}
    return {name: text for name, text in tidy.items() if not cells.is_missing(text)}


def _uniquely_named(columns: list[RawColumn], warnings: list[str]) -> list[RawColumn]:
    titled = list(zip(names.unique(column.name for column in columns), columns, strict=True))
    if copies := [new for new, old in titled if new.startswith(old.name.strip() + " (")]:
        warnings.append(f"Some columns share a name. The later ones are called {listed(copies)}.")
    return [replace(column, name=title) for title, column in titled]


def _unpacked(
    found: list[ParsedColumn], decimal: str, notes: list[str], warnings: list[str]
) -> list[ParsedColumn]:
    """With the numbers taken out of cells that hold more: a unit, an error or a remark."""
    result, taken, split, remarked = [], {column.name for column, _ in found}, [], []
    for column, parsed in found:
        is_text = not dtypes.is_numeric(parsed.values.dtype)
        if not is_text and not parsed.n_odd:
            result.append((column, parsed))
            continue
        typed = _as_text(column.values)
        text, unit, doubt = spelling.plain(typed, is_rare=not is_text)
        said = None
        if not names.is_identifier(column.name):
            said = remarks.split(text, decimal, is_rare=not is_text)
        text = said.numbers if said else text
        parts = plus_minus.split(text, decimal, is_rare=not is_text)
        text = parts.values if parts else text
        values = parsed if text is typed else cells.parse(text, decimal)
        if not dtypes.is_numeric(values.values.dtype):
            doubt = doubt or plus_minus.unread(typed)
            warnings += [f"{column.name} is read as text: {doubt}"] if doubt else []
            result.append((column, parsed))
            continue
        result.append((column := replace(column, unit=unit or column.unit), values))
        if parts:
            split.append(column.name)
            warnings += [f"{column.name}: {doubt}" for doubt in parts.doubts]
            result += [
                (RawColumn(_beside(column, suffix, taken), x, column.unit), cells.Parsed(x))
                for suffix, x in parts.errors.items()
            ]
        if said:
            remarked.append(column.name)
            title = _beside(
                replace(column, name=names.split_unit(column.name)[0]), "_remark", taken
            )
            words = cells.Parsed(cells.from_arrow(said.remarks))
            result.append((RawColumn(title, said.remarks), words))
    if remarked:
        notes.append(f"The remarks in the cells of {listed(remarked)} have columns of their own.")
    if split:
        notes.append(f"The errors in the cells of {listed(split)} have columns of their own.")
    return result


def _beside(column: RawColumn, suffix: str, taken: set[str]) -> str:
    """A free name for a column that belongs to this one."""
    bare = names.split_unit(column.name)[0]
    title = bare + suffix + column.name[len(bare) :]
    while title in taken:
        title += "_"
    taken.add(title)
    return title


def _with_angles_in_degrees(found: list[ParsedColumn], notes: list[str]) -> list[ParsedColumn]:
    texts = {
        j: replace(column, values=_as_text(column.values))
        for j, (column, parsed) in enumerate(found)
        if not dtypes.is_numeric(parsed.values.dtype)
    }
    turned = angles.in_degrees(texts)
    if turned:
        titles = listed(column.name for column, _ in turned.values())
        notes.append(f"The sexagesimal angles of {titles} are given in degrees.")
    return [turned.get(j, pair) for j, pair in enumerate(found)]


def _about_odd_cells(title: str, parsed: cells.Parsed) -> str:
    examples = listed(quoted(text, 24) for text in parsed.examples)
    odd = f"{counted(parsed.n_odd, 'cell')} without a plain number, such as {examples}"
    if dtypes.is_numeric(parsed.values.dtype):
        unless = " unless modelled as limits" if parsed.limits else ""
        return f"{title}: {odd}, counted as missing{unless}."
    has_commas = all("," in text and cells.is_number(text) for text in parsed.examples)
    remedy = " If those are decimal commas, choose the decimal mark (--decimal ,)."
    return f"{title} is read as text: it has {odd}.{remedy * has_commas}"


def _title(raw: RawTable) -> str:
    return f"The table {quoted(raw.table)}" if len(raw.tables) > 1 and raw.table else "The table"


def _holds_labels(name: str, text: Any) -> bool:
    return names.is_identifier(name) and not cells.are_measured(text)


def _as_arrow(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        values = _from_numpy(values)
    if pa.types.is_dictionary(values.type):
        values = pc.cast(values, values.type.value_type)
    return pc.cast(values, pa.float32()) if pa.types.is_float16(values.type) else values


def _as_text(values: Any) -> Any:
    values = _as_arrow(values)
    try:
        return pc.cast(values, pa.string())
    except pa.ArrowException:
        return _from_numpy(np.array(values.to_pylist(), dtype=object))


def _from_numpy(values: np.ndarray) -> Any:
    mask = np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
    data = np.asarray(np.ma.getdata(values))
    if data.dtype.kind in "iufb":
        dtype = float if data.dtype.itemsize > 8 else data.dtype.newbyteorder("=")
        return pa.array(np.ascontiguousarray(data, dtype=dtype), mask=mask)
    mask = pd.isna(data) if mask is None else mask | pd.isna(data)
    text = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in data]
    return pa.array(text, pa.string(), mask=mask)
