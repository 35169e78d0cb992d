"""CSV and its kin: cells between commas, semicolons, tabs, pipes or spaces."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mixfad.catalogue import cells, names
from mixfad.catalogue.raw import Options, RawTable, choose_table, cut_short
from mixfad.catalogue.text import dialect, spacing
from mixfad.catalogue.text.layout import Layout, find_footer, find_layout, to_table
from mixfad.catalogue.text.rows import Row, is_comment, split_columns, split_rows
from mixfad.errors import InputError

_HEAD_LINES, _TAIL_LINES, _SAMPLE_BYTES = 300, 60, 2**19
# How VizieR and HEASARC start each table of a file.
_SECTION = re.compile(rb"^(?:#Table\t(\S+?):?$|Results from (\w+):)", re.MULTILINE)


def read(data: bytes, options: Options) -> RawTable:
    sections = _sections(data)
    if len(sections) < 2:
        raw = _read_table(data, options)
    else:
        shapes = {name: _shape(data[start:end]) for name, (start, end) in sections.items()}
        chosen = choose_table(shapes, options.table)
        start, end = sections[chosen]
        # Blank lines stand in for what is above, so that lines keep their numbers.
        raw = _read_table(b"\n" * data.count(b"\n", 0, start) + data[start:end], options)
        raw.table, raw.tables = chosen, {name: shape[0] for name, shape in shapes.items()}
        raw.tables[chosen] = len(raw.columns[0].values)
    limit = re.search(rb"(?m)^#.*-out\.max=(\d+)", data[:_SAMPLE_BYTES])
    if limit and raw.columns and int(limit[1]) == len(raw.columns[0].values):
        raw.warnings.append(cut_short(f"-out.max={int(limit[1])}", int(limit[1])))
    elif raw.columns and re.search(rb"(?m)^#.*(?:truncated result|OVERFLOW)", data[-2000:]):
        raw.warnings.append(cut_short("it says so at the end", len(raw.columns[0].values)))
    return raw


def _read_table(data: bytes, options: Options) -> RawTable:
    head_end = _head_end(data, options.header_row or 0)
    if options.delimiter is None:
        delimiter = dialect.find_delimiter(data[:head_end], options.decimal)
    else:
        delimiter = dialect.named_delimiter(options.delimiter)
    if by_spaces := delimiter == dialect.WHITESPACE:
        data = spacing.with_tabs(data)
        head_end = _head_end(data, options.header_row or 0)
    mark = "\t" if by_spaces else delimiter

    head = [row for row in split_rows(data, mark, 0, head_end) if not row.is_blank]
    layout = find_layout(head, options.header_row, by_spaces=by_spaces)
    tail_start = _tail_start(data, layout.first.start)
    tail = [row for row in split_rows(data, mark, tail_start) if not row.is_blank]
    footer = find_footer(tail, layout, by_spaces=by_spaces)
    end = footer.start if footer else len(data)

    sample = [r for r in head + tail if layout.first.start <= r.start < end and not r.is_comment]
    decimal = options.decimal
    if decimal is None:
        decimal, doubt = dialect.find_decimal(sample, delimiter)
        layout.warnings += filter(None, [doubt])
    fractions = _fractions(sample, layout) if decimal == "." else ()
    columns = split_columns(
        data, layout.first.start, end, mark, layout.width, layout.warnings, fractions
    )
    raw = to_table("text", columns, layout)
    title = next((n for n, text in dialect.DELIMITERS.items() if text == delimiter), delimiter)
    raw.layout |= {"delimiter": title, "decimal": decimal}
    return raw


def _fractions(sample: Sequence[Row], layout: Layout) -> set[int]:
    """The columns that, by these rows, hold plain numbers with a decimal point."""
    titles = dict(enumerate(layout.names))
    columns = zip(*(row.cells for row in sample if len(row.cells) == layout.width), strict=True)
    return {
        j
        for j, column in enumerate(columns)
        if cells.are_fractions(column) and not names.is_identifier(titles.get(j, ""))
    }


def _head_end(data: bytes, header_row: int) -> int:
    """Where enough lines to judge by end. Comments and blank lines do not count."""
    end = line = n_lines = n_bytes = 0
    while end < len(data) and n_lines < _HEAD_LINES and (n_bytes < _SAMPLE_BYTES or n_lines < 12):
        start, end = end, data.find(b"\n", end) % (len(data) + 1) + 1
        line += 1
        if end - start > 2**24:
            raise InputError(f"Line {line:,} is over 16 MB long, so the file is hardly a table.")
        if line > 1_000_000:
            raise InputError("The first million lines of the file hold no table.")
        text = data[start : min(end, start + 200)].decode(errors="ignore")
        if line > header_row and not text.isspace() and not is_comment(text):
            n_lines, n_bytes = n_lines + 1, n_bytes + end - start
    return min(end, len(data))


def _tail_start(data: bytes, first: int) -> int:
    start = len(data)
    for _ in range(_TAIL_LINES):
        start = data.rfind(b"\n", first, max(first, start - 1)) + 1
        if start <= first or len(data) - start > _SAMPLE_BYTES:
            break
    return max(start, first)


def _sections(data: bytes) -> dict[str, tuple[int, int]]:
    if not _SECTION.search(data[:_SAMPLE_BYTES]):
        return {}
    matches = list(_SECTION.finditer(data))
    titles = names.unique((match[1] or match[2]).decode() for match in matches)
    edges = pairwise([*(match.start() for match in matches), len(data)])
    return dict(zip(titles, edges, strict=True))


def _shape(section: bytes) -> tuple[int, int]:
    """Rows and columns, from the delimited lines below the header and any rule under it."""
    lines = re.findall(rb"(?m)^[^#\n].*[\t;|].*|^[\t;|].*", section)
    rule = next((i for i, line in enumerate(lines[:3]) if re.fullmatch(rb"[-\t;|]+", line)), 0)
    return max(0, len(lines) - rule - 1), len(re.split(rb"[\t;|]", lines[0])) if lines else 0
