"""Tables as LaTeX that is pure ASCII and needs no package, so that it suits any journal's class."""

import itertools
import math
import re
import unicodedata
from functools import lru_cache

import pandas as pd

from mixfad.export.text import Cells

_LINES_ON_A_PAGE = 40
_CHARACTERS_ACROSS = 84
"""At \\small, in the narrow text block of the article class."""
_NARROW = 50
_LONGEST_CELL = 34
_WRAPPED_WIDTH = 28
_CELL_PADDING = 3

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma"
)
_GREEK += " sigma tau upsilon phi chi psi omega"
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma Sigma T Upsilon Phi X Psi"
_CAPITALS += " Omega"
_MATH = {
    chr(first + place): name if len(name) == 1 else "\\" + name
    for first, names in ((0x3B1, _GREEK), (0x391, _CAPITALS))
    for place, name in enumerate(names.split())
} | {
    **{"<": "<", ">": ">", "|": "|", "−": "-", "\\": r"\backslash", "~": r"\sim", "µ": r"\mu"},
    **{"±": r"\pm", "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≈": r"\approx"},
    **{"→": r"\to", "∞": r"\infty", "ℓ": r"\ell", "☉": r"\odot", "⊙": r"\odot", "⊕": r"\oplus"},
    **{"°": r"^\circ", "′": "'", "″": "''", "{": r"\{", "}": r"\}", "≠": r"\ne", "★": r"\star"},
}
_TEXT = {character: "\\" + character for character in "&%$#_"} | {
    **{
        "^": r"\^{}",
        '"': r"\texttt{\char34}",
        "`": r"\`{}",
        "–": "--",
        "—": "---",
        "…": r"\dots{}",
    },
    # After \\, a bracket or a star would be read as its option. Two hyphens would become a dash.
    **{"[": "{[}", "*": "{*}", "-": "{-}", "‘": "{`}", "’": "'", "“": "{``}", "”": "''"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}"},
    **{"Ł": r"\L{}", "†": r"\dag{}"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308", "`'^~=.\"", strict=True)) | dict(
    zip("\u0306\u030a\u030b\u030c\u0327", "urHvc", strict=True)
)
_SCRIPTS = {"<sub>": "_", "<super>": "^"}
_PLAIN = re.compile(r"[A-Za-z0-9 .,:;+=()/−]*")


def to_latex(frame: pd.DataFrame, caption: str) -> str:
    """One `table`, or several marked "continued" where it is too long or wide for a page."""
    return cells_to_latex(Cells.of(frame), caption)


def cells_to_latex(cells: Cells, caption: str) -> str:
    text = [cells.header, *cells.rows]
    styles, widths = [], []
    for column, numeric in zip(zip(*text, strict=True), cells.numeric, strict=True):
        width = max(map(len, column))
        wraps = width > _LONGEST_CELL and not numeric
        styles.append("r" if numeric else "p{14em}" if wraps else "l")
        widths.append((_LONGEST_CELL if wraps else width) + _CELL_PADDING)
    header, *rows = [[escape_latex(cell) for cell in row] for row in text]
    # The leading columns that say what a row is, such as its group and its column.
    keys = next((n for n in (1, 2) if len({tuple(row[:n]) for row in rows}) == len(rows)), 3)
    tables: list[str] = []
    pages = _row_blocks(cells.rows)
    for columns in _column_blocks(widths, keys):
        for page in pages:
            lines = [" & ".join(row[j] for j in columns) + r" \\" for row in [header, *rows[page]]]
            kind = "table" if sum(widths[j] for j in columns) <= _NARROW else "table*"
            title = escape_latex(f"{caption} (continued)" if tables else caption)
            tables.append(_float(kind, title, "".join(styles[j] for j in columns), lines))
            if len(tables) % 12 == 0:  # LaTeX can hold back only so many floats.
                tables[-1] += "\\clearpage\n"
    return "".join(tables)


@lru_cache(maxsize=1024)
def escape_latex(text: str) -> str:
    """Prints as typed. A character that pdflatex has no glyph for shows as [U+4E2D]."""
    if _PLAIN.fullmatch(text):
        return text.replace("−", "$-$")
    text = unicodedata.normalize("NFC", text).replace("ω̈", "\0")
    parts = []
    for script, characters in itertools.groupby(text, _script):
        if script:
            plain = unicodedata.normalize("NFKC", "".join(characters)).replace("−", "-")
            parts.append(rf"${script}{{\mathrm{{{plain}}}}}$")
        else:
            parts += map(_escape_character, characters)
    return "".join(parts)


def _script(character: str) -> str | None:
    plain = unicodedata.normalize("NFKC", character).replace("−", "-")
    kind = unicodedata.decomposition(character).partition(" ")[0]
    return _SCRIPTS.get(kind) if plain.isascii() else None


def _escape_character(character: str) -> str:
    if character == "\0":
        return r"$\ddot{\omega}$"
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character in _TEXT:
        return _TEXT[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(character):04X}]"


def _column_blocks(widths: list[int], keys: int) -> list[list[int]]:
    """Columns that fit across a page. Every block starts with the first `keys` of them."""
    shared = list(range(min(keys, len(widths))))
    blocks = [shared.copy()]
    for j in range(len(shared), len(widths)):
        if blocks[-1] != shared and sum(widths[i] for i in [*blocks[-1], j]) > _CHARACTERS_ACROSS:
            blocks.append(shared.copy())
        blocks[-1].append(j)
    return blocks


def _row_blocks(rows: list[list[str]]) -> list[slice]:
    """Rows that fit down a page, where a long cell wraps onto further lines."""
    starts, used = [0], 0
    for index, row in enumerate(rows):
        height = math.ceil(max(map(len, row)) / _WRAPPED_WIDTH) or 1
        if used and used + height > _LINES_ON_A_PAGE:
            starts.append(index)
            used = 0
        used += height
    return [slice(*ends) for ends in itertools.pairwise([*starts, len(rows)])]


def _float(kind: str, caption: str, styles: str, lines: list[str]) -> str:
    return "\n".join(
        [
            rf"\begin{{{kind}}}",
            rf"\caption{{{caption}}}",
            r"\centering\small",
            rf"\begin{{tabular}}{{{styles}}}",
            *(r"\hline", lines[0], r"\hline", *lines[1:], r"\hline"),
            r"\end{tabular}",
            rf"\end{{{kind}}}" + "\n",
        ]
    )
