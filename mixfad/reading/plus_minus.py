"""Cells that hold a value and its error: 12.3 ± 0.4, 12.3(4), 12.3^{+0.4}_{-0.2} and their kin."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.arrays import Floats
from mixfad.reading import cells
from mixfad.text import quoted

SIGN = r"±|&plusmn;?|&#177;|&#x[bB]1;|\+/[-−]|\+[-−]|\\pm"
"""The ways to write plus or minus."""

_HINT = (
    rf"\d[ ${{]*(?:{SIGN}|\( ?[-+−±]? ?[\d.]|[_^]?[ {{]*\+[\d.]|[_^]\{{?[-−]|[-−][\d.,]+[ /]*\+)"
)
_LONGEST = 80
# These match a cell that is rid of spaces and braces, and has `x` for "times ten to the".
_DIGITS = r"(?:\d+\.?\d*|\.\d+)"
_SIZE = rf"{_DIGITS}(?:[ex][-+]?\d{{1,3}})?"
_FORMS = [
    re.compile(rf"(?P<open>\()?(?P<value>[-+]?{_SIZE}){errors}(?(open)\))(?P<power>[ex][-+]?\d+)?")
    for errors in (
        rf"\(?±(?P<both>{_SIZE})\)??",
        rf"\(?\+(?P<upper>{_SIZE})[/,]?-(?P<lower>{_SIZE})\)??",
        rf"\(?-(?P<lower>{_SIZE})[/,]?\+(?P<upper>{_SIZE})\)??",
        r"\((?P<both>\d*\.\d+)\)",
        r"\((?P<last>\d{1,3})\)",
    )
]


class Measurement(NamedTuple):
    value: float
    lower: float
    upper: float
    doubt: str = ""


@dataclass
class Parts:
    values: Any
    """The column's text, with each value in the place of its cell."""
    errors: dict[str, Floats]
    """By what their column's name adds to that of the values."""
    doubts: list[str] = field(default_factory=list)


def split(text: Any, decimal: str, *, is_rare: bool) -> Parts | None:
    """An Arrow column of text, taken apart. Unless such cells may be rare, a sample tells."""
    sample = text if is_rare else cells.spread_sample(text)
    if not pc.any(pc.match_substring_regex(sample, _HINT)).as_py():
        return None
    values = text.to_pylist()
    lower, upper = np.full((2, len(values)), np.nan)
    doubts: dict[str, str] = {}
    for row, cell in enumerate(values):
        if cell and (found := read(cell, decimal)):
            values[row] = repr(found.value).replace(".", decimal)
            lower[row], upper[row] = found.lower, found.upper
            doubts.setdefault(found.doubt, cell)
    if not doubts:
        return None
    is_even = np.array_equal(lower, upper, equal_nan=True)
    return Parts(
        pa.array(values, pa.string()),
        {"_error": upper} if is_even else {"_error_lower": lower, "_error_upper": upper},
        [f"in cells such as {quoted(cell)}, {doubt}." for doubt, cell in doubts.items() if doubt],
    )


def unread(text: Any) -> str | None:
    """What to say of a column that stays text, if its cells seem to hold errors all the same."""
    sample = cells.spread_sample(text)
    found = sample.filter(pc.match_substring_regex(sample, r"^[ $(]*[-−]?[\d.,]+ ?(?:±|\+/-|\^|⁺)"))
    if len(found) <= len(sample) / 2:
        return None
    return f"the error in {quoted(found[0].as_py())} is in no known form. Write it as 12.3 ± 0.4."


def read(cell: str, decimal: str = ".") -> Measurement | None:
    if len(cell) > _LONGEST or not re.search(_HINT, cell):
        return None
    text = re.sub(SIGN, "±", cell).replace("−", "-").replace("–", "-").replace("E", "e")
    text = re.sub(r"(?:[x×*·]|\\times)[\s{]*10\s*\^", "x", text)
    text = re.sub(r"[\s${}^_]", "", text)
    text = re.sub(r"(?<=\d),(?=\d)", ".", text) if decimal == "," else text
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None:
        return None
    parts, doubt = match.groupdict(), ""
    value, power = parts["value"], parts["power"]
    if last := parts.get("last"):
        # The error in units of the value's last digit.
        digits, _, exponent = value.replace("x", "e").partition("e")
        parts["both"] = f"{last}e{int(exponent or 0) - len(digits.partition('.')[2])}"
        if re.search(r"\s\(", cell):
            doubt = "the number in brackets is taken as the error of the last digits"
    lower, upper = (parts.get("both") or parts[side] for side in ("lower", "upper"))
    # A power after the errors alone: print shares it with the value, and programs do not.
    ending = re.search(r"([\d.]+)([ex][-+]?\d+)$", text)
    if ending and not power and not re.search("[ex]", value):
        if ending[2][0] == "x":
            power = ending[2]
            lower, upper = lower.removesuffix(power), upper.removesuffix(power)
        elif float(ending[1]) < 1:
            doubt = "the exponent is taken to be the error's alone. Brackets would share it"
    return Measurement(_number(value, power), _number(lower, power), _number(upper, power), doubt)


def may_hold(text: str) -> bool:
    """A quick test, which any text that holds an error passes."""
    return any(mark in text for mark in "±(\\&") or text.count("+") > text.count("e+")


def value_of(cell: str) -> str:
    """The cell without its error, under either decimal mark. For finding a table's layout."""
    if not may_hold(cell) or not (read(cell) or read(cell, ",")):
        return cell
    match = re.search(r"[\d.,]*\d", cell)
    assert match
    return match[0]


def _number(text: str, power: str | None) -> float:
    digits, _, exponent = text.replace("x", "e").partition("e")
    return float(f"{digits}e{int(exponent or 0) + int(power[1:] if power else 0)}")
