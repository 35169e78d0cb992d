"""CSV and its kin: cells between commas, semicolons, tabs, pipes or spaces."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import pyarrow as pa

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import cells
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.raw import Options, RawTable, cut_short
from mixfad.reading.text import dialect, gluing, records, spacing, stacked
from mixfad.reading.text.layout import Layout, as_values, find_footer, find_layout, to_table
from mixfad.reading.text.rows import Row, is_comment, split_columns, split_rows
from mixfad.reading.text.stacked import Section
from mixfad.text import quoted

_HEAD_LINES, _TAIL_LINES, _SAMPLE_BYTES = 300, 60, 2**19
# How VizieR and HEASARC start each table of a file.
_SECTION = re.compile(rb"^(?:#Table\t(\S+?):?$|Results from (\w+):)", re.MULTILINE)
_LONE_NUMBER = re.compile(rb"(?m)^ *+-?\d++\.\d++$")
# For finding the delimiter, `12.3 ± 0.4` is 12.3.
_ERROR = re.compile(
    (
        r"(?<=\d)(?: *+(?:±|&plusmn;?|\+/?-) *+[\d.]+| ?\([\d.]++\)"
        r"| ?\(?\+[\d.]++[ /]*+-[\d.]++\)?(?=[,;|\t]))"
    ).encode()
)


def read(data: bytes, options: Options) -> RawTable:
    if len(sections := _sections(data)) > 1:
        raw = _read_section(data, sections, options)
    elif options.legacy or options.header_row is not None:
        raw = _read_table(data, options)
    else:
        raw = _read_one_or_several(data, options)
    limit = re.search(rb"(?m)^#.*-out\.max=(\d+)", data[:_SAMPLE_BYTES])
    if limit and raw.columns and int(limit[1]) == len(raw.columns[0].values):
        raw.warnings.append(cut_short(f"-out.max={int(limit[1])}", int(limit[1])))
    elif raw.columns and re.search(rb"(?m)^#.*(?:truncated result|OVERFLOW)", data[-2000:]):
        raw.warnings.append(cut_short("it says so at the end", len(raw.columns[0].values)))
    return raw


def _read_one_or_several(data: bytes, options: Options) -> RawTable:
    whole = None
    if len(data) > _SAMPLE_BYTES:
        # A second header would stop a column from being floats, so most long files need no search.
        with suppress(InputError):
            whole = _read_table(data, options)
        has_floats = whole and any(pa.types.is_floating(c.values.type) for c in whole.columns)
        if whole and has_floats and not whole.notes and not whole.warnings:
            return whole
    sections = stacked.find_tables(data, _delimiter(data, options))
    if not sections:
        return whole or _read_table(data, options)
    raw = _read_section(data, sections, options)
    if options.table is None:
        raw.warnings.append(
            f"The file holds {len(sections):,} tables, and only {quoted(raw.table or '')} is read. "
            "Another can be chosen (--table)."
        )
    return raw


def _read_section(data: bytes, sections: dict[str, Section], options: Options) -> RawTable:
    choice = choose_table("text", {name: s.outline for name, s in sections.items()}, options)
    start, end, _ = sections[choice.table or ""]
    # Blank lines stand in for what is above, so that lines keep their numbers.
    raw = _read_table(b"\n" * data.count(b"\n", 0, start) + data[start:end], options)
    raw.table, raw.tables = choice.table, choice.tables
    raw.tables[choice.table or ""] = len(raw.columns[0].values) if raw.columns else 0
    raw.notes += choice.notes
    return raw


def _delimiter(data: bytes, options: Options) -> str:
    if options.delimiter is not None:
        return dialect.named_delimiter(options.delimiter)
    head = data[: _head_end(data, options.header_row or 0)]
    if not options.legacy:
        head, n_lone = _ERROR.sub(b"", head), len(_LONE_NUMBER.findall(head))
        # Such a line may end a record of several lines, and shows no delimiter.
        head = _LONE_NUMBER.sub(b"", head) if n_lone < 0.6 * head.count(b"\n") else head
    return dialect.find_delimiter(head, options.decimal)


def _read_table(data: bytes, options: Options) -> RawTable:
    delimiter, remarks = _delimiter(data, options), RawTable("text", [])
    by_spaces = delimiter == dialect.WHITESPACE
    if not options.legacy:
        data = gluing.tidied(data) if by_spaces else data
        data = records.one_to_a_line(data, delimiter, options.header_row, remarks)
    data = spacing.with_tabs(data) if by_spaces else data
    head_end = _head_end(data, options.header_row or 0)
    mark = "\t" if by_spaces else delimiter

    head = [row for row in split_rows(data, mark, 0, head_end) if not row.is_blank]
    layout = find_layout(head, options, by_spaces=by_spaces)
    tail_start = _tail_start(data, layout.first.start)
    tail = [row for row in split_rows(data, mark, tail_start) if not row.is_blank]
    footer = find_footer(tail, layout, options, by_spaces=by_spaces)
    end = footer.start if footer else len(data)

    sample = [r for r in head + tail if layout.first.start <= r.start < end and not r.is_comment]
    decimal = options.decimal
    if decimal is None:
        decimal, doubt = dialect.find_decimal(as_values(sample, options), delimiter)
        layout.warnings += filter(None, [doubt])
    fractions = _fractions(sample, layout) if decimal == "." else ()
    columns = split_columns(
        data, layout.first.start, end, mark, layout.width, layout.warnings, fractions
    )
    raw = to_table("text", columns, layout)
    title = next((n for n, text in dialect.DELIMITERS.items() if text == delimiter), delimiter)
    raw.layout |= {"delimiter": title, "decimal": decimal}
    if by_spaces and sum(not row.cells[0] for row in sample) > len(sample) / 4:
        raw.warnings.append(
            "Many lines have nothing in the first column, and each is read as an object. If they "
            "continue the line above, put each object in one line."
        )
    raw.notes += remarks.notes
    raw.warnings += remarks.warnings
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


def _sections(data: bytes) -> dict[str, Section]:
    if not _SECTION.search(data[:_SAMPLE_BYTES]):
        return {}
    matches = list(_SECTION.finditer(data))
    titles = names.unique((match[1] or match[2]).decode() for match in matches)
    edges = pairwise([*(match.start() for match in matches), len(data)])
    sections = (Section(start, end, _outline(data[start:end])) for start, end in edges)
    return dict(zip(titles, sections, strict=True))


def _outline(section: bytes) -> Outline:
    """From the delimited lines below the header and any rule under it."""
    lines = re.findall(rb"(?m)^[^#\n].*[\t;|].*|^[\t;|].*", section)
    rule = next((i for i, line in enumerate(lines[:3]) if re.fullmatch(rb"[-\t;|]+", line)), 0)
    titles = re.split(r"[\t;|]", lines[0].decode()) if lines else []
    return Outline(max(0, len(lines) - rule - 1), [title.strip() for title in titles])
