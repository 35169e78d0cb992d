"""Cells that hold a number and a remark: 5.178 (VLT: absorption), or 1.71, PL."""

from typing import Any, NamedTuple

import pyarrow.compute as pc

from mixfad.reading import cells

_NUMBER = r"[<>~≈≤≥]?=? ?[-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
# A remark has a word of its own. So 12.3(4) is an error, and 12.3, 45.6 is two numbers.
_CELL = (
    rf"(?s)^ *(?P<number>{_NUMBER}(?: ?± ?[\d.,]*\d)?)(?:[,;] +| *)"
    r"(?P<remark>[(\[].*\pL\pL.*|[(\[] ?\pL.*|\pL.*)$"
)
_MARKED = rf"^ *{_NUMBER}(?: ?± ?[\d.,]*\d)?(?:[,;] +\pL| *[(\[] ?(?:\pL|.*\pL\pL))"


class Remarked(NamedTuple):
    numbers: Any
    """The column's text, with each number in the place of its cell."""
    remarks: Any


def split(text: Any, decimal: str, *, is_rare: bool) -> Remarked | None:
    """An Arrow column of text, taken apart. Unless such cells may be rare, a sample tells."""
    sample = text if is_rare else cells.spread_sample(text)
    marked = sample.filter(pc.match_substring_regex(sample, _MARKED))
    # Whole numbers with words after them are mostly names, such as 4 (Vesta).
    has_fractions = pc.any(
        pc.match_substring_regex(marked, rf"^[^\pL(\[]*\d[.{decimal}]\d")
    ).as_py()
    if not len(marked) or not (is_rare or has_fractions):
        return None
    is_marked = pc.match_substring_regex(text, _MARKED).fill_null(False)
    parts = pc.extract_regex(pc.if_else(is_marked, text, None), _CELL)
    remarks = pc.utf8_trim_whitespace(pc.struct_field(parts, "remark"))
    remarks = pc.replace_substring_regex(remarks, r"^\( *([^()]*?) *\)$", r"\1")
    return Remarked(pc.coalesce(pc.struct_field(parts, "number"), text), remarks)
