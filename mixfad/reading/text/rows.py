"""Splitting delimited text into rows, and a table's body into columns."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from mixfad.columns.dtypes import SPREADSHEET_ERRORS
from mixfad.errors import InputError
from mixfad.reading import cells, size_limits
from mixfad.text import counted, listed, quoted

_RULE = re.compile(r"[-=+|_*: ]*(?:---|===|___)[-=+|_*: ]*")
_BATCH_CELLS = 500_000


@dataclass(frozen=True)
class Row:
    line: int
    """From 1, as an editor or a spreadsheet counts."""
    cells: list[str]
    is_comment: bool = False
    start: int = 0
    """Where it starts in the text, in bytes."""

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def numbers(self) -> set[int]:
        return {j for j, cell in enumerate(self.cells) if cells.is_number(cell)}

    @cached_property
    def words(self) -> set[int]:
        """The cells that hold neither a number nor a gap."""
        return {j for j, cell in enumerate(self.cells) if not cells.is_missing(cell)} - self.numbers

    @property
    def is_blank(self) -> bool:
        """Empty, or a rule of dashes."""
        return all(_RULE.fullmatch(cell) or not cell.strip("-") for cell in self.filled) and (
            not self.filled or any(map(_RULE.fullmatch, self.filled))
        )

    @property
    def text(self) -> str:
        return quoted(" ".join(self.filled))


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith("#") and not line[:8].lower().startswith(SPREADSHEET_ERRORS)


def split_rows(
    data: bytes, delimiter: str, start: int = 0, end: int | None = None
) -> Iterator[Row]:
    """Rows of trimmed cells. A quote counts only if it closes at the end of a cell."""
    end = len(data) if end is None else end
    mark = re.escape(delimiter.encode())
    pad = b"" if delimiter == " " else b" *"
    quoted_cell = re.compile(pad + rb'"((?:[^"]++|"")*+)"' + pad + rb"(?=" + mark + rb"|\n|\Z)")
    plain_cell = re.compile(rb"[^\n" + mark + rb"]*")
    whole_row = re.compile(rb"\n.*\d" + mark + rb"|" + mark + rb"[-+\d.]+(?:" + mark + rb".*)?\n")
    line = _count_line_ends(data, 0, start) + 1
    while start < end:
        stop = data.find(b"\n", start, end) % (end + 1)
        text = data[start:stop].decode()
        if comment := is_comment(text):
            parts = [part.strip(' "') for part in text.lstrip("# ").split(delimiter)]
        elif '"' not in text:
            parts = text.split(delimiter)
        else:
            parts, stop = [], start - 1
            while stop < start or (stop < end and data[stop] != ord("\n")):
                match = quoted_cell.match(data, stop + 1, end)
                # Two stray quotes, such as ditto marks, must not swallow the rows between them.
                if match and not whole_row.search(match[1]):
                    parts.append(match[1].decode().replace('""', '"'))
                else:
                    match = plain_cell.match(data, stop + 1, end)
                    assert match
                    parts.append(match[0].decode())
                stop = match.end()
        yield Row(line, [part.strip() for part in parts], comment, start)
        line += 1 + data.count(b"\n", start, stop)
        start = stop + 1


def split_columns(
    data: bytes,
    start: int,
    end: int,
    delimiter: str,
    width: int,
    warnings: list[str],
    fractions: Collection[int] = (),
) -> list[Any]:
    """The body's cells, as an Arrow column of text each.

    The columns in `fractions` come as floats instead, if every cell of them is plainly one.
    """
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    n_lines = count_lines(data, start, end, width)
    columns = _split_regular(data, start, end, delimiter, width, n_lines, fractions)
    if fractions and not columns:
        columns = _split_regular(data, start, end, delimiter, width, n_lines, ())
    return columns or to_columns(split_rows(data, delimiter, start, end), width, warnings)


def count_lines(data: bytes, start: int, end: int, width: int) -> int:
    """Refuses a body past the limits, before any work is spent on it."""
    n_lines = _count_line_ends(data, start, end) + 1
    if (
        n_lines > size_limits.MAX_ROWS
        or n_lines * width > size_limits.MAX_CELLS
        or width > size_limits.MAX_COLUMNS
    ):
        size_limits.check_shape(n_lines - data.count(b"\n\n", start, end), width)
    return n_lines


def _count_line_ends(data: bytes, start: int, end: int) -> int:
    """Several times quicker than `bytes.count`."""
    text = np.frombuffer(data, np.uint8)[start:end]
    blocks = (text[at : at + 2**18] for at in range(0, len(text), 2**18))
    return int(sum(np.count_nonzero(block == ord("\n")) for block in blocks))


def _split_regular(
    data: bytes,
    start: int,
    end: int,
    delimiter: str,
    width: int,
    n_lines: int,
    fractions: Collection[int],
) -> list[Any] | None:
    """Arrow's parser, which is far quicker, for a body with `width` cells in every line."""
    has_quotes = data.find(b'"', start, end) >= 0
    if (has_quotes and data.find(f'{delimiter} "'.encode(), start, end) >= 0) or (
        data.find(b"#", start, end) >= 0 and re.compile(rb"\n *#").search(data, start, end)
    ):
        return None
    types = {str(j): pa.float64() if j in fractions else pa.string() for j in range(width)}
    # Wide tables need long blocks, or each column would come in hundreds of pieces.
    block_size = max(2**22, min(2**26, width * 2**14))
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            csv.ReadOptions(column_names=list(types), block_size=block_size),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types,
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if not has_quotes or table.num_rows == n_lines else None


def to_columns(rows: Iterable[Row], width: int, warnings: list[str]) -> list[Any]:
    short: list[int] = []
    comments: list[int] = []

    def fitted() -> Iterator[list[str]]:
        for row in rows:
            if row.is_comment:
                comments.append(row.line)
            elif len(row.cells) == width:
                yield row.cells
            elif not row.is_blank:
                if any(row.cells[width:]):
                    raise InputError(
                        f"Line {row.line:,} has {len(row.cells)} cells, but the table has {width} "
                        f"columns: {row.text}. Put quotes round cells that hold the delimiter, or "
                        "choose the delimiter and header row (--delimiter, --header-row)."
                    )
                short.extend([row.line] * (len(row.cells) < width))
                yield (row.cells + [""] * width)[:width]

    chunks: list[list[Any]] = [[] for _ in range(width)]
    stream = fitted()
    while batch := list(islice(stream, max(100, _BATCH_CELLS // width))):
        for pieces, column in zip(chunks, zip(*batch, strict=True), strict=True):
            pieces.append(pa.array(column, pa.string()))
    if short:
        warnings.append(
            f"Cells are lacking at the end of {counted(len(short), 'line')} ({listed(short, 4)}), "
            "and count as missing."
        )
    if comments:
        lines = f"{counted(len(comments), 'line')} ({listed(comments, 4)})"
        warnings.append(f"Skipped as comments among the data, for starting with #: {lines}.")
    return [pa.chunked_array(pieces, pa.string()) for pieces in chunks]


def is_one_of(column: Any, texts: list[str], *, or_rule: bool = False) -> Any:
    """Which cells hold one of these texts, the empty one among them."""
    if pa.types.is_floating(column.type):
        return column.is_null()
    text = pc.utf8_trim_whitespace(column).fill_null("")
    is_found = pc.is_in(text, pa.array(texts))
    return pc.or_(is_found, pc.starts_with(text, "---")) if or_rule else is_found


def without_fillers(columns: list[Any], header: Sequence[str]) -> tuple[list[Any], int]:
    """Drop the rows that are empty, are rules or repeat the header, and count them."""
    suspects = None
    for column, name in zip(columns, header, strict=True):
        part = column if suspects is None else column.take(suspects)
        is_filler = is_one_of(part, ["", name], or_rule=True)
        found = pc.indices_nonzero(is_filler.combine_chunks())
        suspects = found if suspects is None else suspects.take(found)
        if not len(suspects):
            return columns, 0
    assert suspects is not None
    keep = np.ones(len(columns[0]), bool)
    keep[suspects.to_numpy()] = False
    return [column.filter(keep) for column in columns], len(suspects)
