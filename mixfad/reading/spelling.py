"""Numbers as people type them: with the unit in each cell, full-width digits or the minus last."""

import re
from typing import Any

import pyarrow.compute as pc

from mixfad.columns import names
from mixfad.reading import cells
from mixfad.text import listed, quoted

_FULL_WIDTH = "[０-９]"
_MINUS_LAST = r"^ *(\d*[.,]\d+)- *$"
_WITH_UNIT = r"^ *[<>~]?[-+−(]?(?:[\d.](?:[-+−\d.,±/() ]|[eE][-+]?\d)*)?[\d)] ?"
_UNIT = r"(?P<unit>[A-Za-zµμÅ%°][^,;]{0,24}?) *$"


def plain(text: Any, *, is_rare: bool) -> tuple[Any, str | None, str | None]:
    """An Arrow column of text with plain numbers, the unit that they had, and what is unclear.

    Unless such cells may be rare, a sample tells. A column with none is returned itself.
    """
    sample = text if is_rare else cells.spread_sample(text)

    def count(pattern: str) -> int:
        return pc.sum(pc.match_substring_regex(sample, pattern), min_count=0).as_py()

    if count(_FULL_WIDTH):
        text = pc.utf8_normalize(text, "NFKC")
    if count(_MINUS_LAST):
        text = pc.replace_substring_regex(text, _MINUS_LAST, r"-\1")
    n_numbers = count(r"\d")
    if count(r"^ *\(\d*[.,]\d+\) *$") > n_numbers / 2:
        return text, None, "numbers in brackets could be negative or uncertain. Write them plainly."
    # Without a point or a space, 12d and 990123K are names.
    if count(_WITH_UNIT + _UNIT) <= n_numbers / 2 or not count(r"\d[.,]\d|\d [^\d]"):
        return text, None, None
    found = pc.struct_field(pc.extract_regex(text, _WITH_UNIT + _UNIT), "unit")
    # The end of 1.5e-7 is no unit.
    units = [u for u in pc.unique(found.drop_null()).to_pylist() if not re.match(r"[eE][-+\d]", u)]
    if not units or not all(names.is_unit(u) and not re.search(r"\d[A-Za-z.]", u) for u in units):
        return text, None, None
    if units == ["%"] and count("±"):
        return text, None, "the per cent could be a unit or a relative error. Write it as a number."
    if len(units) > 1:
        return text, None, f"its cells' units differ ({listed(map(quoted, units))}). Convert them."
    unit = re.sub(r"([^\w ])", r"\\\1", units[0])
    return pc.replace_substring_regex(text, rf"([\d)]) ?{unit} *$", r"\1"), units[0], None
