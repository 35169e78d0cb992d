"""What every figure shares: colours, the two themes, and the escaping of users' text."""

import colorsys
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]
"""What goes to a browser or comes from one, such as a figure or a part of it, as plain data."""

PLOT_CONFIG: Json = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["toImage", "autoScale2d", "resetCameraLastSave3d"],
}

FONT = "Inter, system-ui, sans-serif"

# The first six are after Okabe and Ito, and show on white and on black. Any two of the twenty and
# the strays' grey are more than 20 apart in CIELAB.
PALETTE = (
    *("#0b79bd", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#a12a5e", "#b9b06a", "#6f4cc9", "#78d850", "#884000", "#f888f8", "#006838"),
    *("#9080f8", "#40d0d0", "#b048b0", "#907048", "#e0b0c8", "#185878", "#786088"),
)
STRAY_COLOUR = "#8b919c"
LINE_COLOURS = ("#8a8f99", "#5e4fa2", "#3288bd", "#2fa88a", "#c2a000", "#f46d43", "#d53e4f")
"""For models, factors and whatever else is no group, and so keeps clear of the palette."""
_LIGHTNESS_SHIFTS = (0.0, 0.12, -0.08, 0.06, -0.04)

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


@dataclass(frozen=True)
class Theme:
    paper: str
    text: str
    muted: str
    grid: str
    rule: str
    """For lines that must show among points."""
    accent: str
    sequential: tuple[str, ...]
    """From little to much."""
    diverging: tuple[str, ...]
    markers: tuple[str, ...]
    """For points: viridis, without the end that would vanish on this paper."""


LIGHT = Theme(
    paper="#ffffff",
    text="#1c2230",
    muted="#5b6475",
    grid="#e6e9ef",
    rule="#b8bec9",
    accent="#d55e00",
    sequential=("#f3f8fc", "#c3dcee", "#7fb6dc", "#3582bd", "#0b3f78"),
    diverging=("#1b5a9c", "#7db4d8", "#f7f7f7", "#ee9b78", "#a81829"),
    markers=("#b5de2b", "#35b779", "#26828e", "#3e4989", "#440154"),
)
DARK = Theme(
    paper="#1a1d24",
    text="#e3e6ec",
    muted="#9aa2b1",
    grid="#2d323d",
    rule="#4d5462",
    accent="#ff9f43",
    sequential=("#202a38", "#24486e", "#2f76b0", "#6cb2e2", "#cfe9fa"),
    diverging=("#7cc0f0", "#33689a", "#272b34", "#a04c3c", "#f79a7b"),
    markers=("#4b62b0", "#2a8ca0", "#35b779", "#90d743", "#fde725"),
)


def theme_for(dark: bool) -> Theme:
    return DARK if dark else LIGHT


def group_colour(index: int) -> str:
    """Of the kind or simple group with this index, from 0. Past twenty, the shades change."""
    turn, place = divmod(index, len(PALETTE))
    hue, lightness, saturation = colorsys.rgb_to_hls(*(c / 255 for c in _channels(PALETTE[place])))
    lightness += _LIGHTNESS_SHIFTS[turn % len(_LIGHTNESS_SHIFTS)]
    shade = colorsys.hls_to_rgb(hue, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in shade)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = _channels(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def blended(colour: str, share: float, paper: str) -> str:
    """Faded without transparency, which turns WebGL's lines garish."""
    pairs = zip(_channels(colour), _channels(paper), strict=True)
    return "#" + "".join(f"{round(share * a + (1 - share) * b):02x}" for a, b in pairs)


def colourscale(colours: tuple[str, ...]) -> list[list[Any]]:
    return [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)]


def inked(text: str, share: float, colours: tuple[str, ...]) -> str:
    """A heatmap cell's text in black or white, whichever shows `share` of the way up `colours`."""
    position = min(max(share, 0), 1) * (len(colours) - 1)
    below = min(int(position), len(colours) - 2)
    low, high = (_luma(colour) for colour in colours[below : below + 2])
    light = low + (high - low) * (position - below) > 128
    return f'<span style="color:{"#111" if light else "#fff"}">{text}</span>'


def escape(text: object) -> str:
    """Text that Plotly shows as typed: no tags, no `%{…}` fields and no MathJax."""
    return str(text).translate(_ENTITIES)


def escape_3d(text: str) -> str:
    """The same for a scene's axis titles, where WebGL reads tags but decodes no entities."""
    return text.replace("<", "<\u200b")


def shorten(text: str, limit: int) -> str:
    """Cut from the middle, as long names tend to differ at their ends."""
    if len(text) <= limit:
        return text
    tail = (limit - 1) // 2
    return f"{text[: limit - 1 - tail]}…{text[-tail:]}"


def signed(value: float, digits: int = 2) -> str:
    """With a true minus sign, and never −0.00."""
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def _luma(colour: str) -> float:
    red, green, blue = _channels(colour)
    return 0.299 * red + 0.587 * green + 0.114 * blue


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
