"""From cells of text to numbers. Patterns here must mean the same to Python and to Arrow."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.arrays import Floats

SPREADSHEET_ERRORS = ("#n/a", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!")
MISSING = frozenset(
    (
        *("", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "+nan", "null", "none", "nil"),
        *("nd", "n.d.", "missing", "unknown", "undefined", "indef", "masked", "no data", "nodata"),
        *("tbd", "\\nodata", "\\ldots", "\\dots", "\\n", "?", ".", "..", "...", "…", "~"),
        *("*", "**", "***", "-", "--", "---", "----", "-----", "–", "—", "−"),
        *SPREADSHEET_ERRORS,
    )
)
_MISSING = pa.array(sorted(MISSING))

_PLAIN = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity))"
_GAP = "[ '’\u00a0\u2009\u202f]"
# Limits, estimates and flagged values: >360, ~2.5, 3.1:, 4.2*, (5.0)
_QUALIFIED = rf"(?:[<>~≈≤≥≲≳(=]+ ?{_PLAIN}\)?|{_PLAIN} ?[:*?+]+)"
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
    """Cells of a numeric column that held something other than a number or a gap."""
    examples: tuple[str, ...] = ()


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether a trimmed cell is a number under either decimal mark. For finding the layout."""
    return bool(_NUMBER_IN_ANY_STYLE.fullmatch(cell))


def is_numeric(dtype: Any) -> bool:
    return dtype.kind in "iuf"


def as_floats(series: pd.Series) -> Floats:
    """A numeric column as float64, not to be written to."""
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy(dtype=float)
    return series.to_numpy(dtype=float, na_value=np.nan)


def count_missing(text: pd.Series) -> int:
    return int((text.isna() | text.str.lower().isin(MISSING)).sum())


def parse(text: Any, decimal: str = ".", *, is_identifier: bool = False) -> Parsed:
    """An Arrow column of text as numbers, if nearly all that it holds are numbers."""
    if decimal == "." and not is_identifier and (floats := _clean_fractions(text)) is not None:
        return Parsed(floats)
    text = pc.utf8_trim(text, " \t\r\n\u00a0\u2009\u202f\u200b\ufeff")
    is_gap = pc.is_in(pc.utf8_lower(text), _MISSING)
    cells = pc.if_else(is_gap, None, text)
    if cells.null_count == len(cells):
        return Parsed(np.full(len(cells), np.nan))
    # Leading zeros mark a label, such as 041217, which no number would keep.
    is_label = _any(cells, r"^0\d+[A-Za-z]?$") and not _any(cells, r"\d[.,]\d")
    if _all(cells, r"^[-+]?\d+$") and not is_label:
        try:
            return Parsed(from_arrow(pc.cast(pc.utf8_ltrim(cells, "+"), pa.int64())))
        except pa.ArrowInvalid:
            is_label = _all(cells, r"^\d{15,}$")
    parsed = None if is_label or is_identifier else _fractions(cells, decimal)
    return parsed or Parsed(from_arrow(pc.if_else(pc.equal(text, ""), None, text)))


def from_arrow(column: Any) -> Any:
    """Values for a DataFrame. Integers with gaps stay integers, as 64 bits fit in no float."""
    if pa.types.is_integer(column.type) and column.null_count:
        mask = np.asarray(column.is_null())
        return pd.arrays.IntegerArray(np.array(column.fill_null(0)), mask)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.to_numpy(zero_copy_only=False)
    return pd.array(column, dtype="str")


def _clean_fractions(text: Any) -> Floats | None:
    """The quick way, for a column of nothing but plain numbers that are not all whole."""
    try:
        head = pc.cast(text[:100], pa.float64()).to_numpy(zero_copy_only=False)
        if not (head[np.isfinite(head)] % 1).any():
            return None
        return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _fractions(cells: Any, decimal: str) -> Parsed | None:
    repaired = cells
    if decimal != "." or not _all(cells, f"^{_PLAIN}$"):
        for pattern, replacement in _REPAIRS:
            repaired = pc.replace_substring_regex(repaired, pattern, replacement)
        repaired = _with_decimal_point(repaired, decimal)
    is_plain = pc.match_substring_regex(repaired, f"^{_PLAIN}$")
    is_odd = pc.invert(is_plain)
    odd = cells.filter(is_odd)
    n_numbers = len(cells) - cells.null_count - len(odd)
    n_qualified = pc.sum(pc.match_substring_regex(repaired.filter(is_odd), f"^{_QUALIFIED}$"))
    n_words = len(odd) - (n_qualified.as_py() or 0)
    if not n_numbers or n_words > 0.2 * (n_numbers + len(odd)):
        return None
    # Whole numbers among others with letters, such as 990123 and 990123A, are names.
    if _any(odd, r"^\d{4,}[A-Za-z]$") and not _any(repaired, r"\d\.\d"):
        return None
    values = pc.cast(pc.if_else(is_plain, repaired, None), pa.float64())
    examples = tuple(pc.unique(odd[:1000]).to_pylist()[:3])
    return Parsed(values.to_numpy(zero_copy_only=False), len(odd), examples)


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
