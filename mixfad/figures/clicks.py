"""What a click or a lasso in a figure means. The events come from a browser, so may be anything."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.arrays import Bools, Floats
from mixfad.figures.style import Json
from mixfad.figures.view import View


def clicked_model(point: Json) -> str | None:
    """The key of a fitted cell in a BIC figure."""
    key = point.get("customdata")
    return key if isinstance(key, str) else None


def clicked_groups(point: Json) -> tuple[int, ...]:
    """The simple groups under a dendrogram's node or an overlap cell."""
    parts = str(point.get("customdata")).split("+")
    return tuple(int(part) for part in parts if part.isdecimal())


def clicked_rows(points: Iterable[Json]) -> list[int]:
    """The fitted rows among a scatter plot's points."""
    data: list[Any] = [point.get("customdata") for point in points]
    return sorted({d[0] for d in data if isinstance(d, list | tuple) and isinstance(d[0], int)})


def selected_rows(view: View, selection: Json | None) -> list[int]:
    """Every fitted row in the 2D scatter's lasso or box, whether or not the sample drew it.

    The selection's `log` lists the axes that were logarithmic when it was drawn.
    """
    selection = selection or {}
    region = selection.get("lassoPoints") or selection.get("range") or {}
    if "x" not in region or "y" not in region:
        return clicked_rows(selection.get("points", ()))
    xs, ys = np.array(region["x"], dtype=float), np.array(region["y"], dtype=float)
    if "lassoPoints" not in selection:
        xs, ys = xs[[0, 1, 1, 0]], ys[[0, 0, 1, 1]]
    drawn_on = replace(view, log=selection.get("log", ()), whole=True)
    axes = [drawn_on.axis(key) for key in view.plane_shown]
    x, y = (axis.values for axis in axes)
    # The outline's edges are straight on the screen.
    xs, ys = (np.log10(c) if axis.log_axis else c for c, axis in zip((xs, ys), axes, strict=True))
    near = np.flatnonzero((x >= xs.min()) & (x <= xs.max()) & (y >= ys.min()) & (y <= ys.max()))
    return near[_inside(x[near], y[near], xs, ys)].tolist()


def _inside(x: Floats, y: Floats, xs: Floats, ys: Floats) -> Bools:
    """A point is inside a polygon when a ray from it crosses an odd number of edges."""
    inside = np.zeros(len(x), dtype=bool)
    for x0, y0, x1, y1 in zip(xs, ys, np.roll(xs, 1), np.roll(ys, 1), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside
