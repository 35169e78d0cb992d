"""One trace on one panel."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch

from mixfad.arrays import Floats
from mixfad.export.printing.lettering import plain, style
from mixfad.export.printing.pen import SCALE, Pen
from mixfad.figures.canvas import OBJECTS, OUTLINE
from mixfad.figures.style import Json

_SMALLEST_TEXT = 4.5
_LETTER_WIDTH = 0.64
"""Of a digit, over the font's size."""


def coordinates(trace: Json) -> Floats:
    """2 × n or 3 × n. A gap is NaN, and an absent axis counts from 0."""
    letters = "xyz" if trace["type"] == "scatter3d" else "xy"
    count = len(trace["y"] if "y" in trace else trace["x"])
    return np.array([np.asarray(trace.get(c, range(count)), dtype=float) for c in letters])


def scatter(ax: Any, trace: Json, pen: Pen, shrink: float = 1, raster: bool = False) -> None:
    """`shrink` and `raster` apply to the objects of a catalogue, not to other marks."""
    points = coordinates(trace)
    if not np.isfinite(points).any():
        return
    if "lines" in trace["mode"] and trace.get("line", {}).get("width") != 0:
        if trace.get("meta") == OUTLINE and len(points) == 2:
            # A group's outline would be lost among points of its colour.
            ax.plot(*points, color="white", linewidth=2.2, zorder=1.9)
        ax.plot(*points, **pen.line(trace), zorder=2)
    if fill := trace.get("fill"):
        paint = {"facecolor": pen.colour(trace["fillcolor"]), "linewidth": 0, "zorder": 1}
        (ax.fill if fill == "toself" else ax.fill_between)(*points, **paint)
    if bar := trace.get("error_x"):
        x, y, reach = *points, np.asarray(bar["array"])
        width = SCALE * bar["thickness"]
        ax.hlines(y, x - reach, x + reach, color=pen.colour(bar["color"]), linewidth=width)
    if "markers" in trace["mode"]:
        objects = is_objects(trace)
        _markers(ax, trace, points, pen, shrink if objects else 1, raster and objects)


def is_objects(trace: Json) -> bool:
    return trace.get("meta") == OBJECTS


def _markers(ax: Any, trace: Json, points: Floats, pen: Pen, shrink: float, raster: bool) -> None:
    marker, count = trace["marker"], points.shape[1]
    outline, opacity = marker.get("line", {}), marker.get("opacity", 1)
    colour = marker.get("color", outline.get("color"))
    symbols = np.broadcast_to(marker.get("symbol", "circle"), count)
    size = SCALE * shrink * np.asarray(marker["size"]) * (1.6 if len(points) == 3 else 1)
    parts = [(np.ones(count, dtype=bool), opacity)]
    if (selected := trace.get("selectedpoints")) is not None:
        lit = np.isin(np.arange(count), selected)
        parts = [(~lit, trace["unselected"]["marker"]["opacity"]), (lit, 1)]
    for part, opacity in parts:
        for symbol in np.unique(symbols[part]):
            keep, shape = part & (symbols == symbol), pen.shape(trace, symbol)
            if isinstance(colour, str):
                ink: Any = [pen.colour(colour, opacity)]
            elif "colorscale" in marker:
                ink = pen.scale(marker).to_rgba(colour[keep], alpha=1 if pen.opaque else opacity)
            else:
                ink = [pen.colour(colour[i], opacity) for i in np.flatnonzero(keep)]
            look = {"facecolors": ink, "linewidths": SCALE * outline.get("width", 0)}
            if symbol.endswith("-open") or symbol.startswith("arrow"):
                look = {"facecolors": "none", "edgecolors": ink}
                look["linewidths"] = SCALE * outline.get("width", 0.8)
            elif MarkerStyle(shape).is_filled() and isinstance(outline.get("color"), str):
                look["edgecolors"] = [pen.colour(outline["color"])]
            if len(points) == 3:
                look["depthshade"] = False
            # At one size a square has twice the ink of a triangle.
            area = size[keep] ** 2 if size.ndim else size**2
            area = area * {"s": 0.8, "D": 0.7, "o": 1}.get(str(shape), 1.45)
            drawn = ax.scatter(*points[:, keep], s=area, marker=shape, **look)
            drawn.set(rasterized=raster, clip_on=trace.get("cliponaxis", True))
            drawn.set_zorder(1.5 if is_objects(trace) else 3)


def bars(ax: Any, trace: Json, pen: Pen, starts: Floats | float) -> Floats:
    """Returns where they end, for the next trace of a stack."""
    flat = trace.get("orientation") == "h"
    lengths = np.asarray(trace["x" if flat else "y"], dtype=float)
    colours = [pen.colour(colour) for colour in np.atleast_1d(trace["marker"]["color"])]
    draw = ax.barh if flat else ax.bar
    drawn = draw(range(len(lengths)), lengths, trace["width"], starts, color=colours)
    if "text" in trace:
        ax.bar_label(drawn, [plain(text) for text in trace["text"]], padding=2)
    return starts + lengths


def heatmap(ax: Any, trace: Json, pen: Pen, layout: Json, width: float) -> None:
    """Cells are shapes, not pixels. Their text is left out if `width` points cannot hold it."""
    z = np.ma.masked_invalid(np.array(trace["z"], dtype=float))
    scale = pen.scale(layout["coloraxis"] if "coloraxis" in trace else trace)
    y, x = (np.arange(count + 1) - 0.5 for count in z.shape)
    look = {"edgecolors": "white", "linewidth": 0.4 * trace["xgap"], "alpha": trace.get("opacity")}
    ax.pcolormesh(x, y, z, cmap=scale.cmap, norm=scale.norm, **look)
    cells = [(j, i, t) for i, row in enumerate(trace.get("text", ())) for j, t in enumerate(row)]
    letters = max((len(plain(text)) for *_, text in cells), default=0)
    size = min(6.5, width / z.shape[1] / (_LETTER_WIDTH * max(1, letters)))
    for j, i, text in cells:
        if text and size >= _SMALLEST_TEXT:
            look = style(text, {}) | {"fontsize": size, "in_layout": False}
            ax.text(j, i, plain(text), ha="center", va="center_baseline", **look)


def key(trace: Json, pen: Pen) -> Line2D | Patch:
    """What stands for the trace in the legend."""
    marker = trace.get("marker", {})
    if trace["type"] == "bar":
        return Patch(color=pen.colour(marker["color"]))
    look = pen.line(trace) if "lines" in trace["mode"] else {"linestyle": "none"}
    if "markers" in trace["mode"]:
        symbol = marker.get("symbol", "circle")
        ink = pen.colour(marker.get("color") or marker["line"]["color"])
        hollow = symbol.endswith("-open") or symbol.startswith("arrow")
        look |= {"marker": pen.shape(trace, symbol), "markersize": 4.5, "markeredgewidth": 0.7}
        look |= {"markeredgecolor": ink, "markerfacecolor": "none" if hollow else ink}
    return Line2D([], [], **look)
