"""Headers whose names are numbers, such as wavelengths."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns import names
from mixfad.reading.text.rows import Row

_FLOAT = re.compile(r"[-+]?(?:\d{1,30}\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?", re.ASCII)


def after_a_corner(content: Sequence[Row]) -> Row | None:
    """Rising numbers after an identifier's name or a blank, or pandas' 0, 1, 2, …"""
    first, rest = content[0].cells, content[1:4]
    try:
        values = [float(cell) for cell in first[1:]]
    except ValueError:
        return None
    if not rest or len(values) < 1 or any(a >= b for a, b in pairwise(values)):
        return None
    is_count = first == [str(j) for j in range(len(first))]
    is_count &= not all(cell.isdigit() for row in rest for cell in row.cells)
    is_corner = names.is_identifier(first[0]) or (not first[0] and all(r.cells[0] for r in rest))
    return content[0] if is_count or is_corner else None


def axis(content: Sequence[Row]) -> Row | None:
    """A first row whose numbers rise or fall all the way, and which is unlike the rows below."""
    width = Counter(len(row.cells) for row in content).most_common(1)[0][0]
    # A spreadsheet pads a title to the table's width.
    whole = [row for row in content if len(row.cells) >= width - 1 and len(row.filled) > 1]
    first, *rest = whole[:21] or content[:1]
    places = sorted(first.numbers)
    top = _numbers(first, places)
    if len(places) < 5 or len(rest) < 3 or not _is_monotonic(top):
        return None
    if any(all(j in row.numbers for row in rest) for j in first.words):
        return first
    below = np.array([_numbers(row, places) for row in rest])
    low, high = np.fmin.reduce(below), np.fmax.reduce(below)
    # A red spectrum rises all the way too, but in uneven steps, and among the values below it.
    is_apart = np.mean(np.maximum(low - top, top - high) > high - low) > 0.5
    is_even = _is_even(top) and not any(map(_is_even, below))
    is_alone = np.mean([_is_monotonic(row) for row in below]) < 0.5
    return first if (is_apart and is_alone) or (is_even and (is_apart or len(top) >= 12)) else None


def _numbers(row: Row, places: list[int]) -> Floats:
    texts = (row.cells[j].replace(",", ".") if j in row.numbers else "" for j in places)
    return np.array([float(text) if _FLOAT.fullmatch(text) else np.nan for text in texts])


def _is_monotonic(values: Floats) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def _is_even(values: Floats) -> bool:
    """Whether nearly all steps are equal. An axis may leave out a stretch."""
    steps = np.diff(values)
    return _is_monotonic(values) and bool(
        np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.85
    )
