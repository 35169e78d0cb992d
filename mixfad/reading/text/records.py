"""Text in which a line is not an object: records of several lines, and numbers above the table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from mixfad.errors import InputError
from mixfad.reading import cells, plus_minus
from mixfad.reading.raw import RawTable
from mixfad.reading.text.dialect import WHITESPACE
from mixfad.reading.text.rows import is_comment, split_rows
from mixfad.text import counted, quoted

_MOST_LINES, _SAMPLE_LINES, _SAMPLE_BYTES = 20, 70, 2**18
_SIZE = "which gives the table's size"


@dataclass
class _Line:
    number: int
    start: int
    text: str
    cells: list[str]

    @cached_property
    def is_data(self) -> bool:
        n_numbers = sum(cells.is_number(plus_minus.value_of(cell)) for cell in self.cells[:50])
        return n_numbers > 0 and n_numbers >= sum(map(bool, self.cells[:50])) / 4


def one_to_a_line(data: bytes, delimiter: str, header_row: int | None, remarks: RawTable) -> bytes:
    """The same text with each object in one line. Lines that are left over become blank."""
    if len(re.findall(rb" \\\n", data[:_SAMPLE_BYTES])) > 2:
        data = _continued(data)
    head = []
    for line in islice(_lines(data, delimiter), _SAMPLE_LINES + min(header_row or 0, len(data))):
        head.append(line)
        if line.start - head[0].start > _SAMPLE_BYTES:
            break
    first = next(
        (i for i, x in enumerate(head) if x.is_data and x.number > (header_row or 0)), None
    )
    if first is None:
        return data
    # A line with the number of records may come before them.
    if (period := _period(head[first + 1 :], delimiter)) and len(head[first].cells) <= 2:
        n_records = sum(1 for _ in _lines(data, delimiter, head[first + 1].start)) / period
        if f"{n_records:.10g}" in head[first].cells:
            data = _skipped(data, [head.pop(first)], remarks.notes, _SIZE)
    # A record may start with a line that has only its name, and a title may hold a number.
    for start in range(max(0, first - 1), first + 4):
        if period := _period(head[start:], delimiter):
            return _joined(data, delimiter, head[:start], head[start : start + period], remarks)
    return _without_preamble(data, head, first, remarks)


def _lines(data: bytes, delimiter: str, start: int = 0, number: int = 0) -> Iterator[_Line]:
    """Without blank lines, rules and comments."""
    while start < len(data):
        end = data.find(b"\n", start) % (len(data) + 1)
        text, number = data[start:end].decode(), number + 1
        if text.strip(" \t-=,;|") and not is_comment(text):
            if delimiter == WHITESPACE:
                parts = text.split()
            elif '"' in text:
                parts = next(split_rows(data[start:end], delimiter)).cells
            else:
                parts = [part.strip() for part in text.split(delimiter)]
            yield _Line(number, start, text, parts)
        start = end + 1


def _continued(data: bytes) -> bytes:
    """A backslash at the end of a line continues it."""
    lines, start = data.split(b"\n"), 0
    for index, line in enumerate(lines):
        if not line.endswith(b" \\"):
            parts = [part.removesuffix(b"\\") for part in lines[start : index + 1]]
            lines[start : index + 1] = [b"".join(parts), *[b""] * (index - start)]
            start = index + 1
    return b"\n".join(lines)


def _period(lines: Sequence[_Line], delimiter: str) -> int | None:
    """The lines in a record, if the first lines' shapes repeat in a pattern of two or more."""
    are_data = [line.is_data for line in lines[: 3 * _MOST_LINES]]
    shapes: list[object] = list(zip((len(line.cells) for line in lines), are_data, strict=False))
    if len(set(shapes)) == 1 and delimiter == WHITESPACE:
        # Lines of one length: a record starts with its label, and its other lines are indented.
        shapes = [_is_indented_fraction(line, lines[0]) for line in lines[: len(shapes)]]
    for period in range(2, _MOST_LINES + 1):
        span = min(max(3 * period, 12), len(lines) - len(lines) % period)
        if (
            span >= 3 * period
            and len(set(shapes[:period])) > 1
            and shapes[period:span] == shapes[: span - period]
            and all(are_data[1:period])
            and _may_continue(lines[:period], lines[:span])
        ):
            return period
    return None


def _is_indented_fraction(line: _Line, first: _Line) -> bool:
    def indent(text: str) -> int:
        return len(text) - len(text.lstrip())

    is_fraction = "." in line.cells[0] and cells.is_number(line.cells[0])
    return is_fraction and indent(line.text) > indent(first.text) and "." not in first.cells[0]


def _may_continue(record: Sequence[_Line], lines: Sequence[_Line]) -> bool:
    """Rows that each start with a name, or count on, are objects that merely lack some cells."""
    starts = [line.cells[0] for line in lines]
    is_counted = all(map(str.isdecimal, starts)) and len(set(starts)) == len(starts)
    is_counted = is_counted and starts == sorted(starts, key=lambda text: (len(text), text))
    return not is_counted and all(
        cells.is_number(line.cells[0]) or cells.is_missing(line.cells[0]) for line in record[1:]
    )


def _joined(
    data: bytes, delimiter: str, above: Sequence[_Line], record: Sequence[_Line], remarks: RawTable
) -> bytes:
    period, pattern = len(record), [len(line.cells) for line in record]
    n_values = sum(len(line.cells) - (not line.cells[-1]) for line in record)
    start = record[0]
    if [len(line.cells) for line in above[-period:]] == pattern:
        start = above[-period]
    elif above and len(above[-1].cells) == max(pattern) < n_values:
        if delimiter != WHITESPACE:
            return data  # Short rows under a full header.
        raise InputError(
            f"From line {start.number:,} each object seems to take {period} lines, but the header "
            "names the values of only one. Put each object in one line, or name all its values."
        )
    lines, glue = data.decode().split("\n"), " " if delimiter == WHITESPACE else delimiter
    rest = _lines(data, delimiter, start.start, start.number - 1)
    while group := list(islice(rest, period)):
        if [len(line.cells) for line in group] != pattern:
            if not any(line.is_data for line in (*group, *rest)):
                break
            raise InputError(
                f"Each object takes {period} lines, of {', '.join(map(str, pattern))} values, but "
                f"the one in line {group[0].number:,} does not: {quoted(group[0].text)}."
            )
        for line in group:
            lines[line.number - 1] = ""
        parts = (line.text.strip(" ").removesuffix(glue) for line in group)
        lines[group[0].number - 1] = glue.join(parts)
    remarks.warnings.append(f"Each object takes {period} lines of the file, which are read as one.")
    return "\n".join(lines).encode()


def _without_preamble(data: bytes, head: Sequence[_Line], first: int, remarks: RawTable) -> bytes:
    """Without the table's size, or other numbers that stand above it and are too few for a row."""
    line, below = head[first], head[first + 1 :]
    widths = [len(row.cells) for row in below if row.is_data]
    if len(widths) < 3:
        return data
    width = max(set(widths), key=widths.count)
    filled = list(filter(None, line.cells))
    sizes = [int(cell) for cell in filled[:2] if cell.isdecimal() and len(cell) < 10]
    # scikit-learn's tables state their rows and columns, and then name the classes.
    has_width = len(sizes) == 2 and any(width - 1 <= size <= width for size in sizes)
    is_short = len(filled) < width and len(sizes) == len(filled)
    if is_short or (has_width and not any(map(cells.is_number, filled[2:])) and width > 2):
        n_lines = len(re.findall(rb"\n *[^\s#]", data[line.start :]))
        # A header or a footer may be among them.
        if any(0 <= n_lines - size <= min(3, size // 4) for size in sizes):
            return _skipped(data, [line], remarks.notes, _SIZE)
    n_short = next((i for i, row in enumerate(head[first:]) if len(row.cells) >= width), 0)
    is_alone = all(count == width for count in widths[n_short:])
    is_on_top = all(len(title.cells) < width for title in head[:first])
    if is_on_top and 0 < n_short <= 3 and is_alone and all(map(cells.is_number, line.cells)):
        short = [row for row in head[first:][:n_short] if row.is_data]
        if all(_differs(row, head[first + n_short :]) for row in short):
            return _skipped(data, short, remarks.warnings, "with too few numbers for a row")
    return data


def _differs(line: _Line, rows: Sequence[_Line]) -> bool:
    """Whether it is more than a row that lacks its last cell or two."""
    row = next((row for row in rows if row.is_data), rows[0])
    has_points = [["." in cell for cell in x.cells[: len(line.cells)]] for x in (line, row)]
    return len(line.cells) <= len(row.cells) / 2 or has_points[0] != has_points[1]


def _skipped(data: bytes, lines: Sequence[_Line], messages: list[str], why: str) -> bytes:
    """Spaces take the lines' place, so that nothing moves."""
    for line in lines:
        size = len(line.text.encode())
        data = data[: line.start] + b" " * size + data[line.start + size :]
    where = f"line {lines[0].number}" if len(lines) == 1 else counted(len(lines), "first line")
    messages.append(f"Skipped {where}, {why}: {quoted(lines[0].text)}.")
    return data
