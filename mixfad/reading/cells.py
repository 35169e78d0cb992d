"""From cells of text to numbers. Patterns here must mean the same to Python and to Arrow."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.arrays import Floats
from mixfad.columns.dtypes import MISSING, MISSING_TEXT

_MISSING = pa.array(sorted(MISSING))

_PLAIN = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity))"
_PLAIN_OR_NAN = re.compile(rf"{_PLAIN}|(?i:nan)|")
_POINTED = r"\d\.\d"
_GAP = "[ '’\u00a0\u2009\u202f]"
# Limits, estimates and flagged values: >360, ~2.5, 3.1:, 4.2*, (5.0)
_QUALIFIED = rf"(?:[<>~≈≤≥≲≳(=]+ ?{_PLAIN}\)?|{_PLAIN} ?[:*?+]+)"
BELOW, ABOVE = "<≤≲", ">≥≳"
"""The marks of an upper limit, and of a lower one."""
_NUMBER_IN_ANY_STYLE = re.compile(
    rf"[<>~≈≤≥]?[-+−–]?(?:(?:\d+(?:(?:[.,]|{_GAP.replace(' ', '')})\d+)*[.]?|[.,]\d+)"
    r"(?:[eEdD][-+−]?\d+)?%?|(?i:inf|infinity))"
)
_REPAIRS = (
    ("[−–]", "-"),
    (r"^([-+]?[\d.,]+)[dD]([-+]?\d+)$", r"\1e\2"),
    (r"^([-+]?\d*\.\d+)([-+]\d{3})$", r"\1e\2"),  # Fortran drops the E from exponents past 99.
    (r"^([-+]?[\d.,]+) ?[x×] ?10\^\{?([-+]?\d+)\}?$", r"\1e\2"),
    (r"^([-+]?)∞$", r"\1inf"),
)


@dataclass(frozen=True)
class Parsed:
    values: Any
    """An array of numbers, or of the text."""
    n_odd: int = 0
    """Cells that held neither a number nor a gap, in a column that is largely numbers."""
    examples: tuple[str, ...] = ()
    limits: dict[str, list[Any]] | None = None
    """The odd cells that are limits: their `rows`, `values` and `sides`."""


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether a trimmed cell is a number under either decimal mark. For finding the layout."""
    return bool(_NUMBER_IN_ANY_STYLE.fullmatch(cell))


def are_fractions(cells: Sequence[str]) -> bool:
    """Whether trimmed cells are all plain numbers or gaps, and some has a decimal point."""
    return any(re.search(_POINTED, c) for c in cells) and all(map(_PLAIN_OR_NAN.fullmatch, cells))


def are_measured(text: Any) -> bool:
    """Whether an Arrow column of text holds fractions that vary as no labels do.

    Labels with a point have a long or zero-led stem (080916.009), or a counter after it (752.01).
    """
    known = [cell.strip() for cell in spread_sample(text).to_pylist()]
    known = [cell.replace(",", ".") for cell in known if not is_missing(cell)]
    numbers = [cell for cell in known if is_number(cell)]
    ends = Counter(cell.partition(".")[2] for cell in numbers if "." in cell)
    if ends.total() <= len(known) / 2:
        return False
    if any(re.search(r"^[-−<>]|\d[eEdD][-+]?\d", cell) for cell in numbers):
        return True
    if any(re.match(r"0\d", c) for c in numbers) or all(re.match(r"\d{6}", c) for c in numbers):
        return False
    return max(ends.values()) < max(2, ends.total() / 4)


def spread_sample(column: Any) -> Any:
    """Up to a thousand of an Arrow column's values, from all through it."""
    known = column.drop_null() if column.null_count else column
    return known.take(np.arange(0, len(known), len(known) // 1000 + 1))


def count_missing(text: pd.Series) -> int:
    return int((text.isna() | text.str.lower().isin(MISSING_TEXT)).sum())


def parse(text: Any, decimal: str = ".", *, is_identifier: bool = False) -> Parsed:
    """An Arrow column of text as numbers, if nearly all that it holds are numbers."""
    if (integers := _clean_integers(text)) is not None:
        return Parsed(integers)
    text = pc.utf8_trim(text, " \t\r\n\u00a0\u2009\u202f\u200b\ufeff")
    is_gap = pc.is_in(pc.ascii_lower(text), _MISSING)
    cells = pc.if_else(is_gap, None, text)
    if cells.null_count == len(cells):
        if _any(text, r"^\*$") and _any(text, r"^\*\*$"):
            return Parsed(from_arrow(pc.if_else(pc.equal(text, ""), None, text)))
        return Parsed(np.full(len(cells), np.nan))
    if not is_identifier and (floats := _clean_fractions(cells, decimal)) is not None:
        return Parsed(floats)
    # Leading zeros mark a label, such as 041217, which no number would keep.
    is_label = _any(_zero_led(cells), r"^0\d+[A-Za-z]?$") and not _any(cells, r"\d[.,]\d")
    if not is_label and _all(cells, r"^[-+]?\d+$"):
        try:
            return Parsed(from_arrow(pc.cast(pc.utf8_ltrim(cells, "+"), pa.int64())))
        except pa.ArrowInvalid:
            is_label = _all(cells, r"^\d{15,}$")
    is_text = is_label or is_identifier or _is_wordy(cells)
    parsed = Parsed(None) if is_text else _fractions(cells, decimal)
    if parsed.values is not None:
        return parsed
    return replace(parsed, values=from_arrow(pc.if_else(pc.equal(text, ""), None, text)))


def from_arrow(column: Any) -> Any:
    """Values for a DataFrame. Integers with gaps stay integers, as 64 bits fit in no float."""
    if pa.types.is_integer(column.type) and column.null_count:
        mask = np.asarray(column.is_null())
        return pd.arrays.IntegerArray(np.array(column.fill_null(0)), mask)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.to_numpy(zero_copy_only=False)
    return pd.array(column, dtype="str")


def _clean_integers(text: Any) -> Any:
    """The quick way, for a column of nothing but whole numbers."""
    try:
        pc.cast(text[:100], pa.int64())
        if text.null_count == len(text) or len(_zero_led(text)):
            return None
        return from_arrow(pc.cast(text, pa.int64()))
    except pa.ArrowInvalid:
        return None


def _clean_fractions(cells: Any, decimal: str) -> Floats | None:
    """The quick way, for a column of nothing but plain numbers, some with a decimal mark."""
    if not _any(cells[:1000], rf"^[-+]?\d+[{decimal}]\d"):
        return None
    if decimal == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _zero_led(cells: Any) -> Any:
    return cells.filter(pc.and_(pc.starts_with(cells, "0"), pc.greater(pc.binary_length(cells), 1)))


def _is_wordy(cells: Any) -> bool:
    """Whether cells from all through a long column show that it holds no numbers."""
    sample = spread_sample(cells)
    return not _any(sample, r"^[^A-Za-z:]*\d[^A-Za-z:]*$|\d[eEdDx ]+[-+−]?\d|(?i:inf)|∞")


def _fractions(cells: Any, decimal: str) -> Parsed:
    """With no values for a column that stays text."""
    repaired = cells
    if decimal != "." or not _all(cells, f"^{_PLAIN}$"):
        repaired = _repaired(cells, decimal)
    is_plain = pc.match_substring_regex(repaired, f"^{_PLAIN}$")
    is_odd = pc.invert(is_plain)
    odd = cells.filter(is_odd)
    n_numbers = len(cells) - cells.null_count - len(odd)
    n_qualified = pc.sum(pc.match_substring_regex(repaired.filter(is_odd), f"^{_QUALIFIED}$"))
    n_words = len(odd) - (n_qualified.as_py() or 0)
    # Whole numbers among others with letters, such as 990123 and 990123A, are names.
    if _any(odd, r"^\d{4,}[A-Za-z]$") and not _any(repaired, _POINTED):
        return Parsed(None)
    if not n_numbers or n_words > 0.2 * (n_numbers + len(odd)):
        is_close = n_numbers >= n_words and _any(repaired.filter(is_plain), _POINTED)
        is_close |= n_words > 0 and _all(odd, r"^[-+]?[\d.]+,\d+$") and _any(odd, r",\d\d")
        return Parsed(None, len(odd), _examples(odd)) if is_close else Parsed(None)
    values = pc.cast(pc.if_else(is_plain, repaired, None), pa.float64())
    limits = _limits(cells, decimal) if len(odd) else None
    return Parsed(values.to_numpy(zero_copy_only=False), len(odd), _examples(odd), limits)


def _limits(cells: Any, decimal: str) -> dict[str, list[Any]] | None:
    mark = f"^[{BELOW}{ABOVE}]=? ?"
    rows = np.flatnonzero(np.asarray(pc.match_substring_regex(cells, mark).fill_null(False)))
    marked = cells.take(rows)
    bare = _repaired(pc.replace_substring_regex(marked, mark, ""), decimal)
    values = pc.if_else(pc.match_substring_regex(bare, f"^{_PLAIN}$"), bare, None)
    values = pc.cast(values, pa.float64()).to_numpy(zero_copy_only=False)
    sides = np.where(np.asarray(pc.match_substring_regex(marked, f"^[{BELOW}]")), -1, 1)
    found, kept = {"rows": rows, "values": values, "sides": sides}, np.isfinite(values)
    return {key: x[kept].tolist() for key, x in found.items()} if kept.any() else None


def _repaired(cells: Any, decimal: str) -> Any:
    for pattern, replacement in _REPAIRS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return _with_decimal_point(cells, decimal)


def _examples(odd: Any) -> tuple[str, ...]:
    """Three, of different kinds where there are."""
    distinct = pc.unique(odd[:1000]).to_pylist()
    kinds: dict[str, str] = {}
    for text in distinct:
        kinds.setdefault(re.sub(r"\d", "0", text[0]), text)
    return tuple(dict.fromkeys([*kinds.values(), *distinct]))[:3]


def _with_decimal_point(cells: Any, decimal: str) -> Any:
    """Take out marks between thousands, where every one of them in the column stands as such."""
    for mark in (r"\." if decimal == "," else ",", _GAP):
        marked = cells.filter(pc.match_substring_regex(cells, rf"^[-+\d.,]*\d{mark}\d"))
        grouped = rf"^[-+]?[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?:[{decimal}]\d*)?$"
        if len(marked) and _all(marked, grouped):
            cells = pc.replace_substring_regex(cells, mark, "")
    return pc.replace_substring(cells, ",", ".") if decimal == "," else cells


def _any(cells: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _all(cells: Any, pattern: str) -> bool:
    # The first cells nearly always settle it.
    parts = (cells[:100], cells[100:])
    return all(pc.all(pc.match_substring_regex(p, pattern), min_count=0).as_py() for p in parts)
