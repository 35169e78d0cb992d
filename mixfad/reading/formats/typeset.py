"""Tables made for the eye, in HTML or LaTeX: headings of several rows, spans and footnote marks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import cells, plus_minus, size_limits
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.raw import Options, RawColumn, RawTable
from mixfad.reading.text.dialect import find_decimal
from mixfad.reading.text.layout import bare_unit, is_units
from mixfad.reading.text.rows import Row, to_columns, without_fillers
from mixfad.text import counted, quoted

_FOOTNOTE = re.compile(r"(?<=[\d)}]) ?(?:\^\{[a-z*†‡§, ]{1,8}\}|[†‡§]|\[\w{1,3}\])+$")
_POWER = re.compile(r"([-+−]?)10\^\{?([-+−]?\d{1,3})\}?")
_NUMBERED_FOOTNOTE = re.compile(r"([-+−]?\d*[.,]\d+)\^\{\(?\d[\d, ]*\)?\}")


@dataclass
class Grid:
    """One table. Scripts are written as in TeX: x^{2}, T_{90}."""

    title: str = ""
    rows: list[list[str]] = field(default_factory=list)
    """A cell that spans several columns stands in each of them."""
    n_headings: int = 0
    """The first rows that are marked as headings, if any are."""
    banners: list[str] = field(default_factory=list)
    """Rows of one cell across the whole table, such as notes and the titles of sections."""


def read_grids(format: str, grids: Sequence[Grid], options: Options) -> RawTable:
    titles = names.unique(
        " ".join(grid.title.split())[:60] or f"table{place}" for place, grid in enumerate(grids, 1)
    )
    rows = {title: _rows(grid) for title, grid in zip(titles, grids, strict=True)}
    by_title = dict(zip(titles, grids, strict=True))
    starts = {t: _n_headings(by_title[t], rows[t], options.header_row) for t in titles}
    # Pages are laid out with tables too, which hold no numbers.
    with_numbers = [t for t in titles if any(row.numbers for row in rows[t][starts[t] :][:100])]
    outlines = {
        title: Outline(len(rows[title][starts[title] :]), rows[title][0].cells)
        for title in with_numbers or titles
        if rows[title]
    }
    if not outlines:
        raise InputError(f"The {format} file has a table, but no rows in it.")
    raw = choose_table(format, outlines, options)
    title = raw.table or ""
    headings = by_title[title].rows[: starts[title]]
    headings = headings[-1:] if options.header_row else headings
    _fill(raw, headings, rows[title][starts[title] :], options)
    if banners := by_title[title].banners:
        skipped = counted(len(banners), "row")
        raw.notes.append(f"Skipped {skipped} across the whole table: {quoted(banners[0])}.")
    return raw


def _rows(grid: Grid) -> list[Row]:
    size_limits.check_loose_shape(len(grid.rows), max(map(len, grid.rows), default=0))
    return [Row(line, list(map(_cell, row))) for line, row in enumerate(grid.rows, 1)]


def _cell(text: str) -> str:
    """Without its footnote marks, and with a number in a form that is read as one."""
    if len(text) > 200 or not re.search(r"[\^†‡§\[ ]", text):
        return text
    bare = _FOOTNOTE.sub("", text)
    if match := _NUMBERED_FOOTNOTE.fullmatch(bare):
        return match[1]
    packed = bare.replace(" ", "")
    if match := _POWER.fullmatch(packed):
        return f"{match[1]}1e{match[2]}"
    packed = re.sub(r"[x×·]10\^\{?([-+−]?\d+)\}?$", r"e\1", packed)
    is_spaced = re.search(r"\d \d", bare)
    if cells.is_number(packed) and not is_spaced:
        return packed
    return bare if plus_minus.read(bare) or cells.is_number(bare.replace(" ", "")) else text


def _n_headings(grid: Grid, rows: list[Row], header_row: int | None) -> int:
    if header_row is not None:
        return header_row
    for index, row in enumerate(rows[:20]):
        values = Row(0, list(map(plus_minus.value_of, row.cells)))
        is_data = values.numbers or (index > 0 and not is_units(row) and len(row.words) < 2)
        is_heading = index < grid.n_headings or _numbers_the_columns(row.cells)
        if not is_heading and (is_data or (grid.n_headings and not is_units(row))):
            return index
    return min(max(grid.n_headings, 1), len(rows))


def _numbers_the_columns(row: list[str]) -> bool:
    return len(row) > 1 and row == [f"({j})" for j in range(1, len(row) + 1)]


def _fill(raw: RawTable, headings: list[list[str]], body: list[Row], options: Options) -> None:
    repeats = [list(map(_cell, row)) for row in headings]
    headings = [row for row in headings if not _numbers_the_columns(row)]
    width = max(map(len, headings or [row.cells for row in body]), default=0)
    headings = [[*map(_heading, row), *[""] * (width - len(row))] for row in headings]
    units = [""] * width
    if len(headings) > 1:
        # Under a heading that spans both rows there is no unit.
        last = ["" if a == b else b for a, b in zip(*headings[-2:], strict=True)]
        if is_units(Row(0, last)):
            units, headings = last, headings[:-1]
    titles = [" ".join(dict.fromkeys(filter(None, p))) for p in zip(*headings, strict=True)]
    if not headings:
        titles = [""] * width
        raw.warnings.append("No header was found, so the columns are called col1, col2, …")
    if odd := next((row for row in body if any(row.cells[width:])), None):
        raise InputError(
            f"Row {odd.line:,} of the table has {len(odd.cells)} cells, but its heading has "
            f"{width}: {odd.text}."
        )
    # Long tables repeat their heading on each page.
    body = [row for row in body if row.cells not in repeats]
    plain = [Row(row.line, list(map(plus_minus.value_of, row.cells))) for row in body[:300]]
    decimal = options.decimal or find_decimal(plain, None)[0]
    columns, _ = without_fillers(to_columns(body, max(width, 1), raw.warnings)[:width], titles)
    raw.columns = [
        RawColumn(title, values, bare_unit(unit))
        for title, values, unit in zip(titles, columns, units, strict=True)
        if title or any(values.to_pylist())
    ]
    raw.tables[raw.table or ""] = len(columns[0])
    raw.layout["decimal"] = decimal


def _heading(text: str) -> str:
    text = re.sub(r"\^\{[a-z*†‡§]\}|\[\d\]$|[†‡§]", "", text)
    return re.sub(r"([_^])\{([^{}]*)\}", r"\1\2", text).strip()
