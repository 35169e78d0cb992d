"""Telling the delimiter and the decimal mark from the first lines of a table."""

import re
from collections import Counter
from collections.abc import Sequence

from mixfad.errors import InputError
from mixfad.reading import cells
from mixfad.reading.text.rows import Row, is_comment, split_rows

WHITESPACE = "whitespace"
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", WHITESPACE: WHITESPACE}

_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


def named_delimiter(text: str) -> str:
    aliases = {"\\t": "\t", " ": WHITESPACE, "space": WHITESPACE}
    delimiter = (DELIMITERS | aliases).get(text.lower(), text)
    if delimiter != WHITESPACE and not re.fullmatch(r"[\t!$-/:-@\[-`{-~]", delimiter):
        raise InputError(
            f"The delimiter cannot be {text!r}: give one punctuation mark, or one of "
            f"{', '.join(DELIMITERS)}."
        )
    return delimiter


def find_delimiter(head: bytes, decimal: str | None) -> str:
    """The one that sets the most digits free as numbers."""
    lines = [line for line in head.decode().split("\n") if line.strip(" \t,;|")]
    content = [line for line in lines if not is_comment(line)]
    # Titles are at the top and footers are few, so the later half is mostly data.
    sample = content[len(content) // 2 :]
    text = "\n".join(sample).encode()
    splits = {mark: list(split_rows(text, mark)) for mark in "\t;|," if mark.encode() in text}
    scores = {mark: _score(rows) for mark, rows in splits.items()}
    best = max(scores, key=lambda mark: scores[mark], default=WHITESPACE)
    words = [line.split() for line in sample]
    if not scores.get(best):
        n_numeric = sum(any(map(cells.is_number, row)) for row in words)
        n_marked = sum(len(row.cells) > 1 for row in splits.get(best, ()))
        return best if n_marked > len(sample) / 2 and (best != "," or not n_numeric) else WHITESPACE
    if best == "\t":
        # Tabs that only line the columns up stand in for spaces.
        widths = {len(line.split()) for line in content[:1] + sample}
        by_tabs = {len(line.strip().split("\t")) for line in content[:1] + sample}
        is_irregular = len(by_tabs) > 1 or min(by_tabs) > min(widths) or _is_spaced(splits[best])
        return WHITESPACE if len(widths) == 1 and is_irregular else best
    if best == "," and _commas_may_be_decimal(words):
        return _comma_or_whitespace(lines, sample, decimal)
    return best


def find_decimal(rows: Sequence[Row], delimiter: str | None) -> tuple[str, str | None]:
    """The decimal mark of these rows of data, and a note if it was a close call."""
    numbers = [(row.line, row.cells[j]) for row in rows for j in sorted(row.numbers)]
    commas = [(line, cell) for line, cell in numbers if re.search(r"^[^,]*,[^.,]*$", cell)]
    n_points = sum(bool(re.search(r"^[^.]*\.[^.,]*$", cell)) for _, cell in numbers)
    n_certain = sum(not _THOUSANDS.fullmatch(cell) for _, cell in commas)
    if not commas or (n_points and n_points >= n_certain):
        return ".", None
    if n_certain:
        return ",", None
    line, cell = commas[0]
    if delimiter == ";":
        return (
            ",",
            f"The comma in “{cell}” is taken as a decimal mark, as is usual with semicolons.",
        )
    raise InputError(
        f"The decimal mark is ambiguous: “{cell}” in line {line} could be {cell.replace(',', '.')} "
        f"or {cell.replace(',', '')}. Choose the decimal mark (--decimal , or --decimal .)."
    )


def _score(rows: Sequence[Row]) -> int:
    split = [row for row in rows if len(row.cells) > 1]
    is_common = len(split) >= len(rows) / 2
    return is_common * sum(len(row.cells[j]) for row in split for j in row.numbers)


def _is_spaced(rows: Sequence[Row]) -> bool:
    """Whether some cell holds two decimal numbers."""
    return any(re.search(r"\.\d+ +[-+]?\d*\.\d", cell) for row in rows for cell in row.cells)


def _commas_may_be_decimal(words: Sequence[Sequence[str]]) -> bool:
    def is_decimal(word: str) -> bool:
        return bool(re.fullmatch(r"[-+−]?\d+,\d+(?:[eEdD][-+]?\d+)?", word))

    fits = [all(is_decimal(word) for word in row if "," in word) for row in words]
    return sum(fits) >= 0.9 * len(fits)


def _comma_or_whitespace(lines: Sequence[str], sample: Sequence[str], decimal: str | None) -> str:
    """`1,5` is two numbers or one. The header's width tells, if there is a header."""
    if decimal:
        return WHITESPACE if decimal == "," else ","
    n_commas = Counter(line.count(",") for line in sample).most_common(1)[0][0]
    worded = [line for line in lines if not any(map(cells.is_number, line.split()))]
    if any(line.count(",") == n_commas for line in worded):
        return ","
    if worded or len(sample[0].split()) > 1:
        return WHITESPACE
    raise InputError(
        f"The delimiter is ambiguous: “{sample[0].strip()}” could be two numbers, or one with a "
        "decimal comma. Choose the delimiter or the decimal mark (--delimiter , or --decimal ,)."
    )
