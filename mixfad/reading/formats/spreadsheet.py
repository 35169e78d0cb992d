"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from mixfad.errors import InputError
from mixfad.reading import cells, size_limits
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.raw import Options, RawTable, cut_short
from mixfad.reading.text.dialect import find_decimal
from mixfad.reading.text.layout import as_values, find_footer, find_layout, to_table
from mixfad.reading.text.rows import Row, to_columns

_SAMPLE_ROWS, _SAMPLE_CELLS = 300, 100_000
_FULL_SHEETS = (65_536, 1_048_576)
_CELL_WITH_VALUE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def read(data: bytes, options: Options) -> RawTable:
    if data.startswith(b"PK"):
        _check_parts(zipfile.ZipFile(io.BytesIO(data)))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    shapes, with_numbers = {}, {}
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            shapes[entry.name] = Outline(sheet.height, [""] * sheet.width)
            sample = (_text(cell, ".") for row in sheet.to_python(nrows=60) for cell in row)
            if sum(map(cells.is_number, sample)) >= min(sheet.height, 60) / 2 > 0:
                with_numbers[entry.name] = shapes[entry.name]
    if not any(shape.n_rows for shape in shapes.values()):
        raise InputError("The workbook is empty.")
    # A page of prose, such as HEASARC's Overview, can outsize a short table.
    choice = choose_table("", shapes if options.table else with_numbers or shapes, options)
    chosen = choice.table or ""
    sheet = workbook.get_sheet_by_name(chosen)
    if not sheet.height:
        raise InputError(f"The sheet {chosen} is empty.")
    raw = _read_sheet(sheet.to_python(), (sheet.start or (0, 0))[0] + 1, options)
    raw.table, raw.tables = chosen, {name: max(0, s.n_rows - 1) for name, s in shapes.items()}
    raw.notes += choice.notes
    raw.tables[chosen] = len(raw.columns[0].values)
    if sheet.height in _FULL_SHEETS:
        raw.warnings.append(cut_short("the sheet is full", raw.tables[chosen]))
    return raw


def _read_sheet(grid: list[list[Any]], first_line: int, options: Options) -> RawTable:
    def rows(start: int, stop: int | None = None, decimal: str = ".") -> Iterator[Row]:
        for index in range(len(grid))[start:stop]:
            row = Row(first_line + index, [_text(cell, decimal) for cell in grid[index]])
            if not row.is_blank:
                yield row

    n_sampled = max(12, min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(grid[0])))
    head = list(rows(0, n_sampled + (options.header_row or 0)))
    layout = find_layout(head, options)
    footer = find_footer(list(rows(-n_sampled)), layout, options)
    start, stop = layout.first.line - first_line, footer.line - first_line if footer else None
    # Only numbers that were stored as text have a decimal mark.
    stored_as_text = [
        Row(first_line + index, [cell.strip() for cell in row if isinstance(cell, str)])
        for index, row in enumerate(grid[start:stop][:n_sampled], start)
    ]
    decimal = options.decimal or find_decimal(as_values(stored_as_text, options), None)[0]
    columns = to_columns(rows(start, stop, decimal), layout.width, layout.warnings)
    raw = to_table("spreadsheet", columns, layout)
    raw.layout["decimal"] = decimal
    return raw


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell).strip()


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Refuse entities, and a small file with values in far corners of a sheet."""
    for member in archive.infolist():
        letters, last_row, carried = {b"A"}, 0, b""
        with archive.open(member) as part:
            while block := part.read(2**22):
                if b"<!ENTITY" in (block := carried + block):
                    raise InputError("The workbook declares XML entities, which are not read.")
                if found := _CELL_WITH_VALUE.findall(block):
                    letters.update(column.upper() for column, _ in found)
                    last_row = max(last_row, *(int(row) for _, row in found))
                carried = block[-300:]
        width = max(sum((c - 64) * 26**i for i, c in enumerate(name[::-1])) for name in letters)
        size_limits.check_shape(0, width)
        # calamine allocates the whole rectangle that holds a sheet's values.
        if last_row * width > size_limits.MAX_LOOSE_CELLS:
            raise InputError(
                f"A sheet spans {last_row:,} rows by {width:,} columns, and the limit for a "
                f"workbook is {size_limits.MAX_LOOSE_CELLS:,} cells. Clear any stray cells, "
                "or save it as CSV."
            )
