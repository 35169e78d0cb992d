"""Plotly's colours, symbols and dashes as matplotlib's, with a shape and a dash for each group."""

from dataclasses import dataclass, field
from typing import Any

from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from mixfad.figures.style import Json

SCALE = 0.55
"""Points in print for each pixel of a mark on a screen."""

_ARROW = Path([(-1, 0), (1, 0), (0.2, 0.6), (1, 0), (0.2, -0.6)], [1, 2, 2, 1, 2])
_SYMBOLS: dict[str, Any] = {
    **{"circle": "o", "square": "s", "diamond": "D", "pentagon": "p", "hexagon": "h", "star": "*"},
    **{"triangle-up": "^", "triangle-down": "v", "cross": "P", "x-thin": "x", "line-ew": "_"},
} | {
    f"arrow-{way}": _ARROW.transformed(Affine2D().rotate_deg(90 * turn))
    for turn, way in enumerate(("right", "up", "left", "down"))
}
_GROUP_SHAPES = "o^sXv*P<>ph"
_DASHES = {"solid": "-", "dot": (0, (1, 1.4)), "dash": (0, (4, 2)), "dashdot": "-."}
_GROUP_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2, 2)), (0, (8, 1.5)))


@dataclass
class Pen:
    opaque: bool = False
    """PostScript has no transparency, so there a faint colour is mixed with white."""
    groups: list[str] = field(default_factory=list)
    """The legend's groups, as they come."""
    scales: dict[str, tuple[ScalarMappable, Json]] = field(default_factory=dict)
    """The colour scales that were used, with their bars."""

    def colour(self, css: str, opacity: float = 1) -> tuple[float, float, float, float]:
        if css.startswith("rgba("):
            *channels, alpha = map(float, css[5:-1].split(","))
            red, green, blue = (channel / 255 for channel in channels)
        else:
            red, green, blue, alpha = to_rgba(css)
        alpha *= opacity
        if self.opaque:
            return 1 - alpha * (1 - red), 1 - alpha * (1 - green), 1 - alpha * (1 - blue), 1
        return red, green, blue, alpha

    def shape(self, trace: Json, symbol: str) -> Any:
        """On a screen all groups are circles, which grey print would not tell apart."""
        symbol = symbol.removesuffix("-open")
        if symbol == "circle":
            return _GROUP_SHAPES[self._group(trace) % len(_GROUP_SHAPES)]
        return _SYMBOLS[symbol]

    def line(self, trace: Json) -> dict[str, Any]:
        """Of a trace or a shape."""
        line = trace.get("line", {})
        own = _GROUP_DASHES[self._group(trace) % len(_GROUP_DASHES)]
        return {
            "color": self.colour(line.get("color", "black")),
            "linewidth": SCALE * line.get("width", 2),
            "linestyle": _DASHES.get(line.get("dash"), own),
        }

    def scale(self, holder: Json) -> ScalarMappable:
        """Of a marker, a heatmap, a surface or a layout's colour axis."""
        low, high = (holder.get(f"c{end}", holder.get(f"z{end}")) for end in ("min", "max"))
        colours = LinearSegmentedColormap.from_list("", [c for _, c in holder["colorscale"]])
        scale = ScalarMappable(Normalize(low, high), colours)
        if bar := holder.get("colorbar"):
            self.scales[bar["title"]["text"]] = scale, bar
        return scale

    def _group(self, trace: Json) -> int:
        if (key := trace.get("legendgroup")) is None:
            return 0
        if key not in self.groups:
            self.groups.append(key)
        return self.groups.index(key)
