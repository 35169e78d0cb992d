"""The formats and widths in which a figure is printed."""

from mixfad.errors import InputError
from mixfad.figures import FIGURES

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "svg": "image/svg+xml",
    "eps": "application/postscript",
    "png": "image/png",
}
WIDTHS = {"column": 3.35, "page": 7.1}
"""In inches: 85 and 180 mm."""


def width_of(name: str, width: str | None) -> float:
    """By default a page for a figure of several panels, and a column for the rest."""
    if name not in list(FIGURES):
        raise InputError(f"There is no figure {name!r}. There are {', '.join(FIGURES)}.")
    if width is None:
        width = "page" if FIGURES[name].wide else "column"
    if width not in list(WIDTHS):
        raise InputError(f"The width must be column or page, not {width!r}.")
    return WIDTHS[width]
