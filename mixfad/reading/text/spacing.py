"""Text whose columns are set apart by spaces → the same lines, with tabs between the cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from mixfad.errors import InputError
from mixfad.reading import cells
from mixfad.reading.text.rows import Row, count_lines, is_comment

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_NAME = re.compile(r'"[^"]*"(?!\S)|[^\s\[(]\S*(?: [\[(][^\[\]()]*[\])](?!\S))*|\S+')
_TWO_DECIMALS = re.compile(r"\.\d+\s+[-+]?\d*\.\d")
_OCCUPIED = bytes(byte != ord(" ") for byte in range(256))
_END_BYTES = 2**17

Split = Callable[[str], list[str]]


def with_tabs(data: bytes) -> bytes:
    count_lines(data, 0, len(data), 1)
    return _long_and_regular(data) or _line_by_line(data)


def _long_and_regular(data: bytes) -> bytes | None:
    """The quick way: study both ends, and require the middle to be plain words like theirs."""
    start = data.find(b"\n", _END_BYTES) + 1
    end = data.rfind(b"\n", 0, max(0, len(data) - _END_BYTES)) + 1
    if not 0 < start < end or any(data.find(mark, start, end) >= 0 for mark in (b'"', b"#")):
        return None
    try:
        ends = _line_by_line(data[:start] + data[end:]).split(b"\n")
    except InputError:
        return None
    n_above = data.count(b"\n", 0, start)
    n_tabs = ends[n_above].count(b"\t")
    if ends[n_above].split(b"\t") != data[end : data.find(b"\n", end)].split():
        return None
    blocks = []
    while start < end:
        stop = data.find(b"\n", min(start + 2**20, end - 1))
        lines = [b"\t".join(line.split()) for line in data[start:stop].split(b"\n")]
        if any(line.count(b"\t") != n_tabs for line in lines):
            return None
        blocks.append(b"\n".join(lines))
        start = stop + 1
    return b"\n".join([*ends[:n_above], *blocks, *ends[n_above:]])


def _line_by_line(data: bytes) -> bytes:
    lines = data.decode().split("\n")
    content = [
        i for i, line in enumerate(lines) if re.search(r"[^-=\s]", line) and not is_comment(line)
    ]
    if not content:
        return data
    counts = [len(_words(lines[i])) for i in content]
    width = Counter(reversed(counts)).most_common(1)[0][0]
    first, last = _extent([lines[i] for i in content], counts, width)
    body = [lines[i] for i in content[first : last + 1]]
    above = [lines[i] for i in content[max(0, first - 2) : first]]
    is_regular = all(count == width for count in counts[first : last + 1])

    # Spaces within cells, or blank cells, show as rows and a header of unequal lengths.
    headers: list[str | None] = [*reversed(above), *([] if is_regular else [None])]
    if is_regular and any(len(_names(line, width)) == width for line in above):
        headers = []
    splits = (way(header, body) for header in headers for way in (_by_wide_gaps, _by_position))
    split = next(filter(None, splits), None)
    if headers and not is_regular:
        blocks = (_by_blocks(header, body) for header in headers if header)
        split = (
            split
            if split and _keeps_words(split, above[-1:])
            else next(filter(None, blocks), split)
        )
    titles = _spaced_titles(above, width) if headers and is_regular and not split else {}
    if split is None and not is_regular:
        odd = next(i for i in range(first, last + 1) if counts[i] != width)
        raise InputError(
            f"Line {content[odd] + 1:,} has {counts[odd]} values where most lines have {width}, "
            "and with spaces between them there is no telling which is which. Mark gaps with NaN, "
            "put quotes round names with spaces, or choose the delimiter (--delimiter)."
        )

    aligned = range(content[max(0, first - 2)], content[last] + 1)
    for i, line in enumerate(lines):
        if is_comment(line):
            lines[i] = "#" + "\t".join(_names(line.lstrip("# "), width))
        elif line in titles and i < content[first]:
            lines[i] = "\t".join(titles[line])
        elif split and i in aligned:
            lines[i] = "\t".join(split(line))
        else:
            lines[i] = "\t".join(_words(line) if i >= content[first] else _names(line, width))
    return "\n".join(lines).encode()


def _words(line: str) -> list[str]:
    line = line.partition(" # ")[0]
    return _WORD.findall(line) if '"' in line else line.split()


def _names(line: str, width: int) -> list[str]:
    """The words of a line that may be a header, in which `T90 [s]` is one name."""
    return words if len(words := _words(line)) == width else _NAME.findall(line)


def _extent(lines: Sequence[str], counts: Sequence[int], width: int) -> tuple[int, int]:
    """The first and last lines of data."""

    def row(index: int) -> Row:
        return Row(0, _words(lines[index]))

    usual = [i for i, count in enumerate(counts) if count == width]
    middle = row(usual[len(usual) // 2])

    def is_data(index: int) -> bool:
        here = row(index)
        is_label = any(cell.endswith(":") for cell in here.cells[:4] if not cell[0].isdigit())
        n_found = len(here.cells) - len(here.words)
        is_alike = len(here.words) <= len(middle.words) + (counts[index] > width)
        return (
            bool(here.numbers) and n_found >= len(middle.numbers) / 2 and is_alike and not is_label
        )

    first = next((i for i in usual if is_data(i)), usual[0])
    last = next((i for i in reversed(usual) if is_data(i)), usual[-1])
    while first > 0 and is_data(first - 1):
        first -= 1
    while last + 1 < len(lines) and is_data(last + 1):
        last += 1
    return first, last


def _by_wide_gaps(header: str | None, body: Sequence[str]) -> Split | None:
    """Two spaces or more between cells, and single ones within them."""

    def split(line: str) -> list[str]:
        return re.split(r"\s{2,}|\t", line.strip())

    widths = {len(split(line)) for line in filter(None, [header, *body])}
    return split if len(widths) == 1 and min(widths) > 1 and _is_sound(split, body) else None


def _by_position(header: str | None, body: Sequence[str]) -> Split | None:
    """Columns that line up, with a gutter of spaces between each and the next."""
    spans = _occupied_spans([header or "", *body])
    # What has no name of its own, such as the 104 of NGC 104, belongs to the column before it.
    starts = [start for start, end in spans if header is None or header[start:end].strip()]
    if len(starts) < 2 or (header and len(starts) != len(_NAME.findall(header))):
        return None
    edges = list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))

    def split(line: str) -> list[str]:
        return [line[start:end].strip() for start, end in edges]

    return split if _is_sound(split, body) else None


def _by_blocks(header: str, body: Sequence[str]) -> Split | None:
    """Columns that line up with each other, but not with their names: 12 30 21.33 is one cell."""
    spans: list[tuple[int, int]] = []
    for start, end in _occupied_spans(body):
        joined = [line[spans[-1][0] : end] for line in body[:1000]] if spans else []
        if spans and start == spans[-1][1] + 1 and not any(map(_TWO_DECIMALS.search, joined)):
            start = spans.pop()[0]
        spans.append((start, end))
    if len(spans) != len(titles := _NAME.findall(header)):
        return None
    return lambda line: titles if line == header else [line[a:b].strip() for a, b in spans]


def _keeps_words(split: Split, lines: Sequence[str]) -> bool:
    return all(" ".join(split(line)).split() == line.split() for line in lines)


def _spaced_titles(above: Sequence[str], width: int) -> dict[str, list[str]]:
    """Names with spaces in them and wider gaps between, and any units that stand under them."""
    found = [list(re.finditer(r"\S+(?: \S+)*", line)) for line in above]
    named = next((i for i, cells in enumerate(found) if len(cells) == width), None)
    if named is None:
        return {}
    middles = [sum(cell.span()) for cell in found[named]]
    titles = {above[named]: [cell[0] for cell in found[named]]}
    for line, units in zip(above[named + 1 :], found[named + 1 :], strict=True):
        titles[line] = [""] * width
        for unit in units:
            under = min(range(width), key=lambda j: abs(middles[j] - sum(unit.span())))
            titles[line][under] = f"{titles[line][under]} {unit[0]}".strip()
    return titles


def _occupied_spans(lines: Sequence[str]) -> list[tuple[int, int]]:
    occupied = 0
    for line in lines:
        occupied |= int.from_bytes(line.encode("ascii", "replace").translate(_OCCUPIED), "little")
    profile = occupied.to_bytes(occupied.bit_length() // 8 + 1, "little")
    return [match.span() for match in re.finditer(b"\x01+", profile)]


def _is_sound(split: Split, body: Sequence[str]) -> bool:
    """No two measurements fall into one cell."""
    found = [cell for line in body[:1000] for cell in split(line)]
    return any(map(cells.is_number, found)) and not any(map(_TWO_DECIMALS.search, found))
