"""Several tables in one text file, one below the other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.columns import names
from mixfad.reading import size_limits
from mixfad.reading.choosing import Outline
from mixfad.reading.text.declarations import is_prose
from mixfad.reading.text.dialect import WHITESPACE
from mixfad.reading.text.layout import is_units
from mixfad.reading.text.rows import Row, count_lines, is_comment, split_rows

_NUMBER = r'"?[-+−<>~]?[\d.,]*\d\.?(?:[eEdD][-+]?\d+)?(?: ?(?:±|&plusmn|\().*|[?:*])?"?'
_LINES_ABOVE, _MOST_SETTINGS = 12, 50


class Section(NamedTuple):
    start: int
    end: int
    outline: Outline


@dataclass
class _Table:
    line: int
    """Where it starts, from 0, with any title."""
    title: str
    header: Row | None
    width: int
    n_rows: int


def find_tables(data: bytes, delimiter: str) -> dict[str, Section]:
    """By title. A table starts at a new header, or where rows of another width follow a gap."""
    count_lines(data, 0, len(data), 1)
    lines = pc.split_pattern(pa.array([data], pa.large_string()), "\n")[0].values
    tables: list[_Table] = []
    above = 0

    def rows(start: int, end: int) -> list[Row]:
        texts = lines[start:end].to_pylist()
        return [_row(line, text, delimiter) for line, text in enumerate(texts, start)]

    for start, end in _runs_of_data(lines, delimiter):
        gap, body = rows(max(above, start - _LINES_ABOVE), start), rows(start, min(end, start + 5))
        table = _table(gap, body, end - start)
        if not tables and _are_settings(table, body):
            continue
        if not tables or _is_new(table, tables[-1], gap, body):
            tables.append(table)
            size_limits.check_tables(len(tables))
        else:
            tables[-1].n_rows += table.n_rows
        above = end
    if len(tables) < 2:
        return {}
    offsets = np.cumsum(np.r_[0, pc.binary_length(lines).to_numpy() + 1])
    edges = pairwise([0, *(int(offsets[table.line]) for table in tables[1:]), len(data)])
    titles = names.unique(t.title or f"table{place}" for place, t in enumerate(tables, 1))
    return {
        title: Section(*ends, Outline(t.n_rows, t.header.cells if t.header else [""] * t.width))
        for title, t, ends in zip(titles, tables, edges, strict=True)
    }


def _runs_of_data(lines: pa.Array, delimiter: str) -> Iterator[tuple[int, int]]:
    """Where lines that hold a number follow each other. One alone may be a title: Table 2."""
    mark = r"\s" if delimiter == WHITESPACE else f"[{re.escape(delimiter)}\t;|,]"
    is_data = pc.and_not(
        pc.match_substring_regex(lines, rf"(?:^|{mark}) *{_NUMBER} *(?:{mark}|$)"),
        pc.match_substring_regex(lines, r"^ *#"),
    )
    steps = np.diff(np.r_[0, is_data.to_numpy(zero_copy_only=False), 0])
    for start, end in zip(np.flatnonzero(steps > 0), np.flatnonzero(steps < 0), strict=True):
        above = lines[max(0, start - 2) : start].to_pylist() if end - start == 1 else []
        is_headed = len(above) == 2 and not above[0].strip() and delimiter in above[1]
        if end - start > 1 or is_headed:
            yield int(start), int(end)


def _row(line: int, text: str, delimiter: str) -> Row:
    """Tables of one file may differ in their delimiter."""
    bare = text.lstrip("# ")[:100_000]
    marks = [] if delimiter == WHITESPACE and not re.search(r"\w[,;|]\w", bare) else "\t;|,"
    mark = next((mark for mark in (delimiter, *marks) if mark in bare and len(mark) == 1), None)
    parts = next(split_rows(bare.encode(), mark)).cells if mark else bare.split()
    # A spreadsheet pads every row to the width of its widest table.
    while parts and not parts[-1]:
        parts.pop()
    return Row(line, parts, is_comment(text))


def _table(gap: list[Row], body: list[Row], n_rows: int) -> _Table:
    """What these rows, and the lines above them, would be as a table of their own."""
    width = max(len(row.cells) for row in body)
    numeric = body[-1].numbers
    headers = [
        row
        for row in gap
        if len(row.cells) == width > 1
        and numeric
        and numeric <= row.words
        and len(set(row.cells)) > width / 2
        and not is_prose(row)
        and not _is_like(row, body[0])
    ]
    header = next((row for row in headers[-2:] if not is_units(row)), None)
    header = headers[-1] if headers and not is_units(headers[-1]) else header
    top = header.line if header else body[0].line
    above = [row for row in gap if row.line < top]
    # Its title is the last paragraph above it.
    while above and not above[-1].cells:
        above.pop()
    paragraph = list(takewhile(lambda row: row.cells, reversed(above)))[::-1]
    title = next((" ".join(r.filled) for r in paragraph if re.search(r"\w", "".join(r.cells))), "")
    line = paragraph[0].line if paragraph else top
    return _Table(line, title.strip("=-*% ")[:60], header, width, n_rows)


def _is_like(row: Row, data: Row) -> bool:
    """Whether a line with no plain number is a row of data all the same, with remarks for some."""

    def shape(cell: str) -> str:
        return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell))

    pairs = list(zip(row.cells, data.cells, strict=False))
    alike = [shape(a) == shape(b) for a, b in pairs if re.search(r"\d", b)]
    has_numbers = any(re.match(r"[<>~]?[-+−]?\d*\.\d", cell) for cell in row.cells)
    return has_numbers or any(alike)


def _are_settings(table: _Table, body: list[Row]) -> bool:
    """Such as `seeing,0.9` and `EXPTIME = 30`, which stand above a table as its title does."""
    is_labelled = all(0 in row.words and len(row.numbers) == 1 for row in body)
    return table.header is None and table.n_rows <= _MOST_SETTINGS and is_labelled


def _is_new(table: _Table, last: _Table, gap: list[Row], body: list[Row]) -> bool:
    if table.header is None:
        is_apart = any(not row.cells or row.is_comment for row in gap)
        is_regular = (
            len({len(row.cells) for row in body}) == 1 and min(table.n_rows, last.n_rows) > 4
        )
        return is_apart and is_regular and table.width != last.width and last.header is None
    is_apart = any(row.is_blank or row.is_comment or len(row.filled) == 1 for row in gap)
    # A row may have remarks for all its measurements, but not for its number.
    if table.width == last.width and not is_apart and 0 not in body[0].numbers:
        return False
    if last.header is None:
        # A remark among the rows may have as many words as they have cells.
        return table.width != last.width or not table.header.is_comment
    is_alike = table.header.is_comment == last.header.is_comment or table.width != last.width
    # The same header starts another table only under a title of its own, and a page has none.
    is_titled = table.title not in ("", last.title) and not re.search(r"(?i)page|cont", table.title)
    is_titled &= any(row.line == table.line and not row.is_comment for row in gap)
    return is_alike and (is_titled or table.header.cells != last.header.cells)
