"""Plotly's marked-up text as matplotlib's."""

import html
import re
from functools import cache
from typing import Any

from matplotlib.font_manager import findfont, get_font

from mixfad.figures.canvas import SOFT_BREAK
from mixfad.figures.style import Json

FONT = "DejaVu Sans"
"""It comes with matplotlib, and has Greek letters and subscripts."""
TEXT_SCALE = 0.6
"""Points in print for each pixel of a font on a screen."""


def plain(markup: str) -> str:
    """Users' text arrives escaped, so every tag is ours. A heading's swatch is left out."""
    text = re.sub(r"<span[^>]*>●</span> ", "", markup)
    text = text.replace(SOFT_BREAK, " ").replace("<br>", "\n")
    return literal(html.unescape(re.sub(r"<[^>]*>", "", text)))


def literal(text: str) -> str:
    """Prints as typed, with no mathematics. A character that the font lacks shows as [U+4E2D]."""
    text = re.sub(r"[^\S\n]", " ", text.replace("\u200b", ""))
    known = (c if c == "\n" or ord(c) in _glyphs() else f"[U+{ord(c):04X}]" for c in text)
    return "".join(known).replace("$", r"\$")


def style(markup: str, font: Json) -> dict[str, Any]:
    """A matplotlib text has one style, so it takes that of a tag which encloses all of it."""
    inked = re.fullmatch(r'<span style="color:(#\w+)">[^<]*</span>', markup)
    return {
        "fontsize": TEXT_SCALE * font.get("size", 12),
        "color": inked[1] if inked else font.get("color", "black"),
        "fontweight": "bold" if re.fullmatch(r"<b>[^<]*</b>", markup) else "normal",
    }


def title_of(part: Json) -> str:
    return part.get("title", {}).get("text", "")


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(get_font(findfont(FONT)).get_charmap())
