"""Pairs plots: scatter below the diagonal, densities on it, and correlations above."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.figures.canvas import compact, figure, quartile_range, suffix
from mixfad.figures.points import Points
from mixfad.figures.quantities import BURST_FEATURES, Quantity
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, faded, shorten, signed
from mixfad.figures.view import View

_MOST_COLUMNS = 10
_MOST_MARKS = 110_000
_GAP = 0.008
_BINS = 120


def pairs(view: View) -> Json:
    columns, note = view.telling_columns(_MOST_COLUMNS)
    return _matrix(view, [view.quantities.column(j) for j in columns], note)


def burst_pairs(view: View) -> Json:
    axes = [view.quantities[key] for key in BURST_FEATURES if key in view.quantities]
    if len(axes) < 2:
        reason = "This needs a burst catalogue, with two of duration, fluence and hardness."
        raise NotApplicable(reason, expected=True)
    return _matrix(view, axes, "")


def density(values: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """A Gaussian kernel estimate with Silverman's bandwidth, binned so that its cost is O(n).

    Returns positions, and rows for each unit of `values`.
    """
    counts, edges = np.histogram(values, _BINS, (low, high))
    step = (high - low) / _BINS
    positions = edges[:-1] + step / 2
    if not values.size:
        return positions, np.zeros(_BINS)
    quartiles = quartile_range(values) / 1.349
    width = max(0.9 * min(values.std(), quartiles or np.inf) * len(values) ** -0.2, 0.7 * step)
    kernel = np.exp(-0.5 * ((positions[:, None] - positions) / width) ** 2)
    return positions, kernel @ counts / (width * np.sqrt(2 * np.pi))


def padded_range(values: Floats) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    pad = 0.06 * ((high - low) or abs(low) or 1)
    return low - pad, high + pad


def _matrix(view: View, axes: Sequence[Quantity], note: str) -> Json:
    count = len(axes)
    points = Points(view, axes, min(6000, _MOST_MARKS // max(1, count * (count - 1) // 2)))
    layers = points.layers()
    ranges = [padded_range(axis.values) for axis in axes]
    traces = points.legend(layers)
    size = 2.5 if count > 4 or len(points.rows) > 3000 else 4.0
    spotlit = points.spotlit()
    grid = {
        **{"type": "splom", "showupperhalf": False, "diagonal": {"visible": False}},
        "xaxes": [f"x{suffix(i)}" for i in range(count)],
        "yaxes": [f"y{suffix(i)}" for i in range(count)],
    }
    marks = [(points.flat_trace(layer, size, 0.65), layer.rows) for layer in layers]
    ring = {"symbol": "circle-open", "size": 11, "color": view.theme.text, "line": {"width": 1.5}}
    marks.append(({"marker": ring, "hoverinfo": "skip", "showlegend": False}, spotlit))
    for trace, rows in marks:
        if count > 1 and rows.size:
            dimensions = [{"values": values} for values in points.coordinates(rows)]
            traces.append(trace | grid | {"dimensions": dimensions})
    layout: Json = {}
    for i, axis in enumerate(axes):
        traces += _densities(view, axis, ranges[i], f"x{suffix(i)}", f"y{_height_axis(i, count)}")
        layout |= _axes(view, axis, ranges[i], i, count)
    return figure(
        traces,
        view.theme,
        min(1000, max(380, 260 + 125 * count if count <= 4 else 100 * count + 80)),
        notes=[note, *points.notes],
        margin={"t": 30, "l": 64, "b": 60},
        legend=points.legend_title,
        uirevision=" ".join(axis.label for axis in axes),
        **_correlations(view, axes),
        **layout,
    )


def _height_axis(i: int, count: int) -> str:
    """Of column i's density. The top row has no scatter, so the first y axis is free for it."""
    return suffix(count + i) if i else ""


def _span(i: int, count: int, *, downward: bool = False) -> list[float]:
    gap = _GAP * (2 if count <= 4 else 1)
    place = count - 1 - i if downward else i
    return [place * (1 + gap) / count, min(1, (place + 1) * (1 + gap) / count - gap)]


def _axes(view: View, axis: Quantity, limits: tuple[float, float], i: int, count: int) -> Json:
    small = count > 4
    lines = axis.label.replace(" [", "\n[", 1).split("\n", 1)
    label = "<br>".join(escape(shorten(line, 18 if small else 26)) for line in lines)
    shared = {"range": list(limits), "nticks": 4 if small else 5, "showgrid": False}
    shared |= {"title": {"text": label, "font": {"size": 11 if small else 13}}, "tickangle": 0}
    shared |= {"tickfont": {"size": 10 if small else 12}, "type": "linear", "anchor": "free"}
    down = _span(i, count, downward=True)
    layout = {f"xaxis{suffix(i)}": shared | {"domain": _span(i, count), "position": 0}}
    if i:
        layout[f"yaxis{suffix(i)}"] = shared | {"domain": down, "position": 0}
    heights = {"domain": down, "rangemode": "tozero", "fixedrange": True, "showgrid": False}
    heights |= {"showticklabels": False, "ticks": "", "showline": not i}
    if not i:
        heights["title"] = shared["title"] | {"text": "Density"}
    return layout | {f"yaxis{_height_axis(i, count)}": heights}


def _densities(
    view: View, axis: Quantity, limits: tuple[float, float], x: str, y: str
) -> list[Json]:
    """Of all rows, not the sample, and of none that is imputed. The groups add up to the whole."""
    known = np.isfinite(axis.values)
    if axis.imputed is not None:
        known &= ~axis.imputed
    values, labels = axis.values[known], view.partition.labels[known]
    traces, total = [], np.zeros(_BINS)
    common = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    for index, colour in enumerate(view.colours):
        positions, heights = density(values[labels == index], *limits)
        heights *= (limits[1] - limits[0]) / max(1, len(values))
        total += heights
        common |= {"xaxis": x, "yaxis": y, "x": compact(positions)}
        strength = 1 if view.in_focus(view.partition.groups[index]) else 0.25
        look = {"fill": "tozeroy", "fillcolor": faded(colour, 0.15 * strength)}
        look |= {"line": {"color": faded(colour, strength), "width": 1.3}}
        traces.append(common | look | {"y": heights.round(4), "legendgroup": f"group {index}"})
    whole = common | {"y": total.round(4), "line": {"color": view.theme.muted, "width": 1}}
    return [whole, *traces]


def _correlations(view: View, axes: Sequence[Quantity]) -> Json:
    """A frame for every panel, and Pearson's r above the diagonal."""
    count, theme = len(axes), view.theme
    measured = [
        axis.values
        if axis.imputed is None or not axis.imputed.any()
        else np.where(axis.imputed, np.nan, axis.values)
        for axis in axes
    ]
    correlations = pd.DataFrame(np.transpose(measured), copy=False).corr().to_numpy()
    shapes, annotations = [], []
    on_paper = {"xref": "paper", "yref": "paper"}
    for i, j in np.ndindex(count, count):
        (x0, x1), (y0, y1) = _span(j, count), _span(i, count, downward=True)
        frame = {"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1, **on_paper}
        frame |= {"line": {"color": theme.grid, "width": 1}}
        r = correlations[i, j]
        if i < j and np.isfinite(r):
            frame["fillcolor"] = faded(theme.diverging[-1 if r > 0 else 0], round(0.22 * abs(r), 3))
            text = {"text": f"r = {signed(r)}", "font": {"size": 12 if count > 4 else 15}}
            middle = {"x": (x0 + x1) / 2, "y": (y0 + y1) / 2, **on_paper}
            annotations.append(text | middle | {"xanchor": "center", "yanchor": "middle"})
        shapes.append(frame)
    return {"shapes": shapes, "annotations": annotations}
