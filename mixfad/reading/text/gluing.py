"""Text with spaces between its cells, some of which have spaces within: 12.3 ± 0.4, 07 41 49."""

import re

from mixfad.reading import cells, plus_minus
from mixfad.reading.text.rows import is_comment

_SIGN = r"(?<=\d) *+(?:±|\+/?-) *+(?=[\d.])"
_ERRORS = r"(?<=\d) +(\([\d.]+\))(?!\S)|(?<=\d) +(\+[\d.]+) *(-[\d.]+)(?!\S)"
_POSITION = r"(?<!\S)(\d\d?) (\d\d) (\d\d(?:\.\d*)?)( +[-+]\d\d?) (\d\d) (\d\d(?:\.\d*)?)(?!\S)"
_WAYS = (
    [(_SIGN, "±")],
    [(_SIGN, " ")],
    [(_SIGN, "±"), (_ERRORS, r"\1\2\3")],
    [(_SIGN, "±"), (_POSITION, r"\1:\2:\3\4:\5:\6")],
    [(_SIGN, "±"), (_ERRORS, r"\1\2\3"), (_POSITION, r"\1:\2:\3\4:\5:\6")],
)
_SAMPLE_BYTES = 2**16


def tidied(data: bytes) -> bytes:
    """With as many words in a row as the header has names, if closing such gaps achieves that.

    Comments at the top that start with % or ! get a #, and rules of equals signs are blanked.
    """
    if top := re.match(rb"(?:[%!](?: .*)?\n)++", data):
        data = re.sub(rb"(?m)^[%!]", b"#", top[0]) + data[top.end() :]
    if b"== =" in data:
        data = re.sub(rb"(?m)^[= ]++$", b"", data)
    lines = list(filter(str.strip, data[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")))
    first = next((i for i, line in enumerate(lines) if _is_data(line)), 0)
    widths = {len(line.lstrip("# ").split()) for line in lines[max(0, first - 3) : first]}
    rows = lines[first : first + 5]
    fitting = (way for way in _WAYS if {len(_glued(row, way).split()) for row in rows} <= widths)
    way = next(fitting, _WAYS[0])
    if way is _WAYS[0] and not any(sign.encode() in data for sign in ("±", "+/-", "+-")):
        return data
    return _glued(data.decode(), way).encode()


def _is_data(line: str) -> bool:
    words = list(map(plus_minus.value_of, line[:1000].split()))
    return not is_comment(line) and sum(map(cells.is_number, words)) > len(words) / 3


def _glued(text: str, way: list[tuple[str, str]]) -> str:
    for pattern, replacement in way:
        text = re.sub(pattern, replacement, text)
    return text
