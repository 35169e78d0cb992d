"""Lines that tell of a table's columns without being its header: comments, and rows of types."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mixfad.columns import names
from mixfad.reading import cells
from mixfad.reading.raw import RawColumn
from mixfad.reading.text.rows import Row

_TYPE = re.compile(
    r"(?i)(?:np\.|numpy\.)?(?:u?(?:big|small|tiny)?int(?:eger)?|float|double(?: precision)?|real"
    r"|long|short|byte|number|numeric|decimal|str(?:ing)?|text|(?:var|unicode)?char(?:acter)?|object"
    r"|bool(?:ean)?|logical|date(?:time)?|timestamp|category|factor|continuous|discrete|dbl|chr)"
    r"\d*(?:[(\[][\w, *]+[)\]])?|<(?:dbl|chr|int|lgl|fct)>"
)
# As Fortran, numpy, printf and RDB write types. Columns may be called so too.
_TYPE_CODE = re.compile(
    r"[AIFED]\d+(?:\.\d+)?|[<>|]?[fiuUS]\d+|%-?\d*(?:\.\d+)?[sdfeg]|\d*[NS]", re.IGNORECASE
)
_PROSE = {"the", "of", "and", "with", "that", "this", "are", "were", "was", "using"}
# These are names too, as Strömgren's b − y is.
_MAYBE_PROSE = {"is", "by", "on", "at", "in", "to", "all", "not", "for", "from"}
_LEAD_IN = re.compile(r"(?i)(?:col(?:umn)?|field|name|header)s?:")
# SExtractor's `3 MAG_AUTO Kron magnitude [mag]`, and `Column 3: mag`, `(3) mag`, `3. mag`.
_SEXTRACTOR = re.compile(r"(\d{1,5}) ([A-Za-z]\w*)\b(.*?)(?:\[(.*)\])?")
_NUMBERED = re.compile(
    r"(?i:col(?:umn)?\.? ?)?[(\[]?(\d{1,5})(?:[)\].:]+|(?= ))(?: ?[-=:] ?| )?"
    r"([A-Za-z\[][^\s:,;]*)[:,;]?(.*?)(?:\[(.*)\])?"
)
_VIZIER = re.compile(r"Column (\S+) \([^()]*\) (.*?)(?: ?\[ucd=(.*)\])?")
_EXOPLANET_ARCHIVE = re.compile(r"COLUMN (\S+): (.*)")
_LONGEST = 2000


def without_declarations(
    head: Sequence[Row], header_row: int | None
) -> tuple[list[Row], list[str]]:
    """The first rows, less those that might pass for names or data and are neither; and notes."""
    are_data = (row.numbers and not (row.is_comment or _is_title(row)) for row in head)
    top = next((i for i, is_data in enumerate(are_data) if is_data), 0)
    is_listed = len(_numbered(head[:top], _NUMBERED)) > 1
    kept, notes = [], []
    for index, row in enumerate(head[: top + 1]):
        if row.is_comment and len(row.cells) > 1 and _LEAD_IN.fullmatch(row.cells[0]):
            row = replace(row, cells=row.cells[1:])
        # Codes such as F1, F2 are names unless the line above has as many.
        has_names_above = index > 0 and len(head[index - 1].cells) == len(row.cells)
        has_names_above &= not head[index - 1].is_comment or row.is_comment
        is_remark = is_prose(row) or (is_listed and _NUMBERED.fullmatch(_text(row)))
        if row.line == header_row:
            kept.append(row)
        elif _holds_types(row, codes=has_names_above):
            notes.append(f"Skipped line {row.line}, which gives the columns' types: {row.text}.")
        elif has_names_above and _counts_columns(row, head[index + 1 : index + 4]):
            notes.append(f"Skipped line {row.line}, which numbers the columns: {row.text}.")
        elif index < top and _is_title(row):
            notes.append(f"Skipped line {row.line}, as a title: {row.text}.")
        elif not (row.is_comment and is_remark):
            kept.append(row)
    if header_row is None and head:
        kept = _with_likeliest_comment(kept, len(head[top].cells))
    return [*kept, *head[top + 1 :]], notes


def may_be_no_header(row: Row, first: Row) -> bool:
    """A comment that was taken for names: a title of as many words would be too."""
    has_spaces = any(" " in cell for cell in row.cells)
    is_title = _is_sentence(row) or (bool(row.numbers) and not has_spaces)
    return row.is_comment and (is_title or first.line - row.line > 5)


def _with_likeliest_comment(rows: list[Row], width: int) -> list[Row]:
    """Where a comment reads as names, those that are sentences or of another length give way."""

    def is_full(row: Row) -> bool:
        return len(row.cells) == width and not _is_sentence(row)

    comments = [row for row in rows if row.is_comment]
    # Programs that write many comments put the names first or last.
    ends = (*comments[:1], *comments[-3:])
    if not any(is_full(row) and len(row.words) == width for row in ends):
        return rows
    return [row for row in rows if not row.is_comment or (is_full(row) and row in ends)]


def _is_title(row: Row) -> bool:
    """A sentence that spaces have cut into cells."""
    is_wordy = "".join(row.cells[:1]).istitle() and len(row.numbers) < len(row.cells) / 3
    return is_wordy and not row.is_comment and not _PROSE.isdisjoint(row.cells)


def _is_sentence(row: Row) -> bool:
    first, *rest = [cell.strip(".,") for cell in row.cells] or [""]
    return first.istitle() and all(word.isalpha() and word.islower() for word in rest)


def _counts_columns(row: Row, below: Sequence[Row]) -> bool:
    """(1) (2) (3), or 1 2 3 above rows that hold more than whole numbers."""
    places = [str(j) for j in range(1, len(row.cells) + 1)]
    is_unlike = all(any(not cell.isdecimal() for cell in other.filled) for other in below)
    is_bare = row.cells == places and len(places) > 2 and is_unlike
    is_bare &= bool(below) and below[0].cells[0] != "2"
    return is_bare or row.cells == [f"({j})" for j in places]


def with_first_name_mended(
    header: Row | None, above: Sequence[Row], rows: Sequence[Row], width: int
) -> Row | None:
    """The header, also where a first column of labels has no name, or has `#` for its name."""
    if header is not None and not header.is_comment:
        return header
    labels = [row.cells[0] for row in rows if len(row.cells) == width]
    are_labels = len(set(labels)) == len(labels) and (
        not any(map(cells.is_number, labels)) or all(x.isdecimal() and len(x) < 20 for x in labels)
    )
    # In "#,name,mass" the sign is a cell of its own, whatever stands under it.
    for row in (x for x in above[-2:] if are_labels or (x.is_comment and x.cells[:1] == [""])):
        titles = row.cells[1:] if row.cells[:1] == [""] else _with_units_joined(row.cells)
        is_worded = not row.numbers and all(titles) and len(titles) == width - 1
        if is_worded and row.is_comment and header in (None, row):
            return replace(row, cells=["#", *titles])
        if is_worded and header is None and not row.cells[0]:
            return row
    return header


def _with_units_joined(words: list[str]) -> list[str]:
    joined = words[:1]
    for word in words[1:]:
        if word[:1] in ("[", "(") and names.is_unit(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def numbered_columns(
    comments: Sequence[Row], width: int, *, sextractor_only: bool
) -> list[RawColumn]:
    """From comments that list the columns, one to a line."""
    found = _numbered(comments, _SEXTRACTOR)
    if not sextractor_only and len(other := _numbered(comments, _NUMBERED)) > len(found):
        found = other
    if 1 not in found or len(found) < 2:
        return []
    columns = []
    place = 1
    for number in range(1, width + 1):
        # Numbers that are left out continue a vector.
        place = number if number in found else place
        suffix = f"_{number - place}" if number > place else ""
        _, name, description, unit = found[place].groups()
        columns.append(RawColumn(name + suffix, None, unit, description=description.strip(" -:")))
    return columns


def named_columns(comments: Sequence[Row]) -> dict[str, RawColumn]:
    """From the comments in which VizieR and the Exoplanet Archive explain each column."""
    found = {}
    for text in map(_text, comments):
        if match := _VIZIER.fullmatch(text):
            found[match[1]] = RawColumn(match[1], None, None, match[3], match[2].lstrip("? "))
        elif match := _EXOPLANET_ARCHIVE.fullmatch(text):
            found[match[1]] = RawColumn(match[1], None, description=match[2])
    return found


def _text(row: Row) -> str:
    return " ".join(" ".join(row.filled)[:_LONGEST].split())


def _numbered(rows: Sequence[Row], pattern: re.Pattern[str]) -> dict[int, re.Match[str]]:
    found = {int(match[1]): match for row in rows if (match := pattern.fullmatch(_text(row)))}
    return {0: found[0]} if 0 in found else found


def _holds_types(row: Row, *, codes: bool) -> bool:
    if codes and len(row.filled) > 1 and all(map(_TYPE_CODE.fullmatch, row.filled)):
        return True
    # Names differ, and types repeat: `date`, `number` and `object` are names too.
    types = list(filter(_TYPE.fullmatch, row.filled))
    is_plain = len(set(types)) < len(types) or any(re.search(r"\d", cell) for cell in types)
    is_plain |= codes and len(types) == len(row.filled)
    return is_plain and len(types) >= max(2, 0.75 * len(row.filled))


def is_prose(row: Row) -> bool:
    """A sentence or a setting, which may have as many words as the table has columns."""
    first, *rest = row.cells or [""]
    is_setting = "=" in rest or (bool(rest) and first.endswith(":"))
    return is_setting or any(w in _PROSE or (w in _MAYBE_PROSE and _is_sentence(row)) for w in rest)
