"""Which rows of a text file or a sheet are titles, names, units, data and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median_high
from typing import Any

import pyarrow.compute as pc

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import plus_minus
from mixfad.reading.raw import Options, RawColumn, RawTable
from mixfad.reading.text import declarations, numeric_headers
from mixfad.reading.text.rows import Row, is_one_of, without_fillers
from mixfad.text import counted

_SUMMARY = re.compile(r"(?i)(?:grand )?(?:total|sum|mean|average|median)s?|.*\w:")


@dataclass
class Layout:
    first: Row
    """The first row of data."""
    width: int
    numeric: set[int]
    header: Row | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    declared: dict[str, RawColumn] = field(default_factory=dict)
    """What comments say of the columns, by name."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def as_values(rows: Sequence[Row], options: Options) -> Sequence[Row]:
    """The rows to judge by, in which a cell such as `12.3 ± 0.4` is a number."""
    if options.legacy:
        return rows
    return [
        replace(row, cells=list(map(plus_minus.value_of, row.cells)))
        if plus_minus.may_hold(" ".join(row.cells))
        else row
        for row in rows
    ]


def find_layout(head: Sequence[Row], options: Options, *, by_spaces: bool = False) -> Layout:
    """From the first rows of a table, blank ones left out."""
    head, header_row = as_values(head, options), options.header_row
    every_row, notes = head, list[str]()
    if not options.legacy:
        head, notes = declarations.without_declarations(head, header_row)
    content = [row for row in head if not row.is_comment and row.line > (header_row or 0)]
    if not content:
        raise InputError("The file has a header or comments, but no rows of data.")
    numeric, width, start = _find_data(content)
    if header_row:
        header = next((row for row in head if row.line == header_row), None)
        if header is None:
            raise InputError(f"Line {header_row} is blank, so it cannot be the header row.")
    elif header_row == 0:
        header = None
    elif not numeric:
        header = next(row for row in content if len(row.filled) >= _modal_filled(content))
    else:
        above = [row for row in head if row.line < content[start].line]
        header = _find_header(above, numeric, width, by_spaces) or numeric_headers.after_a_corner(
            content
        )
        if not options.legacy:
            header = header or numeric_headers.axis(content)
            header = declarations.with_first_name_mended(header, above, content[start:], width)

    if header is None:
        # With no header to go by, whatever has the shape of the data is data.
        first = next(
            row
            for row in content
            if row is content[start]
            or (len(row.cells) == width and (row.numbers & numeric or len(row.filled) > 1))
        )
        layout = Layout(first, width, numeric)
        if header_row is None:
            above = [row for row in every_row if row.line < first.line]
            listed = declarations.numbered_columns(above, width, sextractor_only=options.legacy)
            layout.names = [column.name for column in listed]
            layout.declared = {column.name: column for column in listed}
        if header_row is None and not layout.names:
            layout.warnings.append(
                "No header was found, so the columns are called col1, col2, … If a line holds "
                "their names, choose it as the header row (--header-row)."
            )
    else:
        layout = _below_header(header, head, numeric, width, by_spaces)
        if header_row is None and declarations.may_be_no_header(header, layout.first):
            layout.warnings.append(
                f"The comment in line {header.line} is taken as the columns' names: {header.text}. "
                "If it is not, choose the header row (--header-row; 0 for none)."
            )
    layout.declared |= declarations.named_columns([row for row in every_row if row.is_comment])
    layout.notes += notes
    if titles := [row for row in content if row.line < (header or layout.first).line]:
        layout.notes.append(f"Skipped {counted(len(titles), 'title line')}: {titles[0].text}.")
    return layout


def find_footer(
    tail: Sequence[Row], layout: Layout, options: Options, *, by_spaces: bool = False
) -> Row | None:
    """The first of the last rows that are no data."""
    footer: list[Row] = []
    for row in reversed(as_values(tail, options)):
        if row.line <= layout.first.line or not layout.numeric:
            break
        if not (row.is_comment or _is_footer(row, layout, by_spaces)):
            break
        footer.insert(0, row)
    if skipped := [row for row in footer if not row.is_comment]:
        might_be_data = any(len(row.filled) == layout.width for row in skipped)
        (layout.warnings if might_be_data else layout.notes).append(
            f"Skipped {counted(len(skipped), 'footer line')} from line {skipped[0].line:,}: "
            f"{skipped[0].text}."
        )
    return footer[0] if footer else None


def to_table(format: str, columns: list[Any], layout: Layout) -> RawTable:
    padding = [""] * layout.width
    titles, units = ((texts + padding)[: layout.width] for texts in (layout.names, layout.units))
    columns, n_fillers = without_fillers(columns, titles)
    if n_fillers:
        layout.notes.append(f"Skipped {counted(n_fillers, 'row')} of blanks, dashes or names.")
    # Outer pipes, trailing delimiters and a sheet's margins leave nameless, empty columns.
    named = [
        _described(RawColumn(title, column, bare_unit(unit)), layout)
        for title, column, unit in zip(titles, columns, units, strict=True)
        if title or pc.any(pc.invert(is_one_of(column, [""]))).as_py()
    ]
    found = {"header_row": layout.header.line if layout.header else 0}
    return RawTable(format, named, layout=found, notes=layout.notes, warnings=layout.warnings)


def _described(column: RawColumn, layout: Layout) -> RawColumn:
    stated = layout.declared.get(column.name, column)
    return replace(stated, values=column.values, unit=column.unit or stated.unit)


def _find_data(content: Sequence[Row]) -> tuple[set[int], int, int]:
    """The numeric columns, the usual width, and the index of a row that is surely data."""
    counts = [len(row.numbers) for row in content if row.numbers]
    least = median_high(counts) / 2 if counts else 0
    rich = [row for row in content if len(row.numbers) >= least]
    numbers = Counter(j for row in rich for j in row.numbers)
    words = Counter(j for row in rich for j in row.words)
    numeric = {j for j, count in numbers.items() if count > words[j]}
    width = Counter(len(row.cells) for row in reversed(rich)).most_common(1)[0][0]
    is_sure = [
        len(row.numbers & numeric) >= max(least, 1) > len(row.words & numeric) * 4
        for row in content
    ]
    runs = (i for length in (3, 1) for i in range(len(content)) if all(is_sure[i : i + length]))
    return numeric, width, next(runs, len(content) - 1)


def _modal_filled(content: Sequence[Row]) -> int:
    return Counter(len(row.filled) for row in reversed(content)).most_common(1)[0][0]


def _find_header(
    above: Sequence[Row], numeric: set[int], width: int, by_spaces: bool
) -> Row | None:
    """The row with the most different words over the numeric columns."""

    def is_candidate(row: Row) -> bool:
        if row.is_comment and (len(row.cells) != width or row not in above[-3:]):
            return False
        if by_spaces and declarations.is_prose(row) and len(row.cells) > 8:
            return False
        # One more than the header has: R writes no name over its row names.
        n_filled = sum(1 for j in numeric if j < len(row.cells) and row.cells[j])
        n_filled += len(row.cells) == width - 1 > 1
        n_words = len(row.words & numeric)
        is_wordy = n_words >= len(numeric) / 2 or (n_words > 0 and not row.numbers & {0, 1})
        return n_filled >= 0.75 * len(numeric) and is_wordy and n_words > 0

    def score(row: Row) -> tuple[bool, int, bool]:
        n_names = len({row.cells[j] for j in row.words & numeric})
        has_width = len(row.cells) in (width, width - 1) or not by_spaces
        # Only among rows of like standing: columns may well share a name.
        return has_width, min(n_names, 2), not row.is_comment

    def is_units_of(row: Row, upper: Row) -> bool:
        is_close = row.line - upper.line <= 2 and (len(upper.cells) == width or not by_spaces)
        return (
            is_close and is_units(row) and (row.is_comment or not upper.is_comment or not by_spaces)
        )

    candidates = [row for row in above if is_candidate(row)]
    candidates[1:] = [row for upper, row in pairwise(candidates) if not is_units_of(row, upper)]
    if not candidates:
        return None
    best = [row for row in candidates if score(row) == max(map(score, candidates))]
    if by_spaces:
        return best[-1] if score(best[-1])[0] or len(best[-1].cells) > width else None
    # Of two full rows the one with shorter cells has the names, and the other describes them.
    return min(reversed(best), key=lambda row: (-len(row.filled), sum(" " in c for c in row.cells)))


def _below_header(
    header: Row, head: Sequence[Row], numeric: set[int], width: int, by_spaces: bool
) -> Layout:
    units: list[str] = []
    warnings = []
    for row in (row for row in head if row.line > header.line):
        has_numbers = len(row.numbers & numeric) > len(row.words & numeric)
        if (
            numeric
            and not units
            and not has_numbers
            and is_units(row)
            and _may_be_units(row, numeric)
        ):
            units = row.cells if len(row.cells) == len(header.cells) or not by_spaces else [""]
        elif row.is_comment:
            continue
        elif row.line == header.line + 1 and _is_dashes(row):
            warnings.append(f"Skipped line {row.line}, which has only dashes, as a row of units.")
        elif len(numeric) > 1 and numeric <= row.words:
            warnings.append(f"Skipped line {row.line}, which has words for numbers: {row.text}.")
        else:
            break
    else:
        raise InputError("The table has a header but no rows.")
    titles = header.cells
    if len(titles) == width - 1 and len(row.cells) == width and row.cells[-1] and titles[-1]:
        titles, units = ["", *titles], ["", *units]
        warnings.append("The header is one name short. The first column is taken to have none.")
    elif by_spaces and len(titles) != width:
        raise InputError(
            f"Line {header.line} has {len(titles)} names, but the rows have {width} values: "
            f"{header.text}. Put quotes round names with spaces, or choose the header row "
            "(--header-row; 0 for none)."
        )
    width = max(width, len(titles))
    return Layout(row, width, numeric, header, titles, units, warnings=warnings)


def is_units(row: Row) -> bool:
    words = [row.cells[j] for j in row.words]
    n_units = sum(names.is_unit(word) or word[0] + word[-1] in ("[]", "()") for word in words)
    return n_units >= len(words) / 2 > 0


def _is_dashes(row: Row) -> bool:
    return len(row.cells) > 1 and not "".join(row.filled).strip("-–—")


def _may_be_units(row: Row, numeric: set[int]) -> bool:
    """Not an object with a name such as `A` or `M` and nothing measured."""
    return bool(row.words & numeric) or row.is_comment


def bare_unit(unit: str) -> str | None:
    if unit[:1] + unit[-1:] in ("()", "[]", '""'):
        unit = unit[1:-1]
    return unit or None


def _is_footer(row: Row, layout: Layout, by_spaces: bool) -> bool:
    n_numbers, n_words = len(row.numbers & layout.numeric), len(row.words & layout.numeric)
    label = row.filled[0]
    if (_SUMMARY.fullmatch(label) and not label[0].isdigit()) or (
        by_spaces and len(row.cells) != layout.width
    ):
        return True
    if n_numbers:
        return n_words > n_numbers + 1
    is_prose = len(row.cells) < layout.width or ":" in label or label.count(" ") > 2
    return n_words > 0 or (len(row.filled) == 1 and is_prose)
