"""Sexagesimal coordinates, such as 07:41:49.6 and +73°28′14″, in degrees."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.columns import dtypes
from mixfad.reading import cells
from mixfad.reading.raw import RawColumn

_ANGLE = (
    r"^(?P<sign>[-+−–]?) ?(?P<whole>\d{1,3})(?P<mark>[:hd°ʰ] ?| +)"
    r"(?P<minutes>[0-5]?\d(?:[.,]\d*)?)"
    r"(?:(?:[:m'′’ᵐ] ?| +)(?P<seconds>[0-5]?\d(?:[.,]\d*)?|60(?:[.,]0*)?))?(?:[ms'\"′″”ˢ]|'')?$"
)
_START, _END = r"(?i)(?:^|[^a-z])", r"(?:$|[^a-z]|[jb]\d|icrs|hms|dms|str|sex)"
_RIGHT_ASCENSION = re.compile(rf"{_START}(?:r\.?a|right.?asc(?:ension)?|alpha|α){_END}")
_DECLINATION = re.compile(rf"{_START}(?:de|decl?|declination|delta|δ){_END}")
_OTHER_ANGLE = re.compile(rf"{_START}(?:[ge]?(?:lon|lat)|longitude|latitude|[lb]ii){_END}")


def in_degrees(texts: dict[int, RawColumn]) -> dict[int, tuple[RawColumn, cells.Parsed]]:
    """Those columns of text, by place, that hold angles. Times of day look alike, and stay text."""
    angles = {j: column for j, column in texts.items() if _holds_angles(column.values)}
    kinds = {j: _kind(column) for j, column in angles.items()}
    for j in angles:
        # Without names, an unsigned column before a signed one is a position on the sky.
        is_pair = j + 1 in angles and _is_signed(angles[j + 1]) and not _is_signed(angles[j])
        if is_pair and re.fullmatch(r"col\d+", angles[j].name):
            kinds[j], kinds[j + 1] = "pos.eq.ra", "pos.eq.dec"
    return {
        j: (replace(column, unit="deg", ucd=column.ucd or kind), _degrees(column, kind))
        for j, column in angles.items()
        if (kind := kinds[j])
    }


def _known(text: Any) -> Any:
    text = pc.utf8_trim_whitespace(text)
    return pc.if_else(pc.is_in(pc.ascii_lower(text), pa.array(sorted(dtypes.MISSING))), None, text)


def _holds_angles(text: Any) -> bool:
    sample = _known(cells.spread_sample(text)).drop_null()
    return (pc.sum(pc.match_substring_regex(sample, _ANGLE)).as_py() or 0) > 0.8 * len(sample)


def _has(column: RawColumn, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column.values, pattern)).as_py())


def _is_signed(column: RawColumn) -> bool:
    return _has(column, r"^ *[-+−–]\d")


def _kind(column: RawColumn) -> str | None:
    """The UCD of what the angles are, if anything says so."""
    ucd, unit = (column.ucd or "").lower().replace("_", "."), (column.unit or "").strip('"')
    if "pos.eq.ra" in ucd or _RIGHT_ASCENSION.search(column.name):
        return "pos.eq.ra"
    if "pos.eq.dec" in ucd or _DECLINATION.search(column.name):
        return "pos.eq.dec"
    is_angle = ucd.startswith("pos") or unit in ("d:m:s", "dms") or _OTHER_ANGLE.search(column.name)
    return "pos" if is_angle or _has(column, r"\d°") else None


def _degrees(column: RawColumn, kind: str) -> cells.Parsed:
    text = _known(column.values)
    parts = pc.extract_regex(text, _ANGLE)

    def number(name: str) -> Any:
        digits = pc.replace_substring(pc.struct_field(parts, name), ",", ".")
        digits = pc.if_else(pc.equal(digits, ""), "0", digits)
        return pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)

    def marked(name: str, pattern: str) -> Any:
        found = pc.match_substring_regex(pc.struct_field(parts, name), pattern)
        return found.fill_null(False).to_numpy(zero_copy_only=False)

    size = number("whole") + number("minutes") / 60 + number("seconds") / 3600
    # A right ascension is in hours, unless it is marked as degrees or a good part is past 24.
    is_hours = kind == "pos.eq.ra" and "d:m" not in (column.unit or "")
    is_hours &= np.sum(size > 24) <= 0.2 * np.isfinite(size).sum()
    size *= np.where(marked("mark", "[hʰ]") | (is_hours & ~marked("mark", "[d°]")), 15, 1)
    size[size > (90 if kind == "pos.eq.dec" else 360)] = np.nan
    odd = text.filter(pa.array(np.isnan(size))).drop_null()
    values = np.where(marked("sign", "[-−–]"), -size, size)
    return cells.Parsed(values, len(odd), tuple(odd[:3].to_pylist()))
