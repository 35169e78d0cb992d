"""Pairs plots: scatter below the diagonal, densities on it, and correlations above."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import compact, figure, suffix
from mixfad.figures.plottable import BURST_FEATURES
from mixfad.figures.points import Points, small_on_top
from mixfad.figures.quantity import Quantity
from mixfad.figures.scales import own_ticks
from mixfad.figures.spec import NotApplicable
from mixfad.figures.statistics import correlations, densities, padded_range
from mixfad.figures.style import Json, escape, faded, shorten, signed
from mixfad.figures.survey import edge_lines, edge_note
from mixfad.figures.view import View

_MOST_COLUMNS = 10
_MOST_MARKS = 110_000
_GAP = 0.008


def pairs(view: View) -> Json:
    columns, note = view.telling_columns(_MOST_COLUMNS)
    return _matrix(view, [view.fitted_axis(j) for j in columns], note)


def burst_pairs(view: View) -> Json:
    axes = [replace(view, log=()).axis(key) for key in BURST_FEATURES if key in view.quantities]
    if len(axes) < 2:
        reason = "This needs a burst catalogue, with two of duration, fluence and hardness."
        raise NotApplicable(reason, expected=True)
    return _matrix(view, axes, "")


def _matrix(view: View, axes: Sequence[Quantity], note: str) -> Json:
    count = len(axes)
    points = Points(view, axes, min(6000, _MOST_MARKS // max(1, count * (count - 1) // 2)))
    layers = points.layers()
    ranges = [axis.span or padded_range(axis.values) for axis in axes]
    traces = points.legend(layers)
    size = 2.5 if count > 4 or len(points.rows) > 3000 else 4.0
    spotlit = points.spotlit()
    marks = [(points.flat_trace(layer, size, 0.65), layer.rows) for layer in small_on_top(layers)]
    ring = {"symbol": "circle-open", "size": 11, "color": view.theme.text, "line": {"width": 1.5}}
    marks.append(({"marker": ring, "hoverinfo": "skip", "showlegend": False}, spotlit))
    for trace, rows in marks:
        if count > 1 and rows.size:
            traces.append(trace | _below_diagonal(points.coordinates(rows)))
    layout = _correlations(view, axes)
    for i, axis in enumerate(axes):
        traces += _densities(view, axis, ranges[i], f"x{suffix(i)}", f"y{_height_axis(i, count)}")
        layout |= _axes(view, axis, ranges[i], i, count)
        for j, other in enumerate(axes[:i]):
            panel = f"x{suffix(j)}", f"y{suffix(i)}"
            for line in edge_lines(other, axis, view.theme.muted, panel):
                layout.setdefault("shapes", []).append(line)
    return figure(
        traces,
        view.theme,
        min(1000, max(380, 260 + 125 * count if count <= 4 else 100 * count + 80)),
        notes=[note, *points.notes, edge_note(axes)] if count > 1 else [note],
        margin={"t": 30, "l": 64, "b": 60},
        legend=points.legend_title,
        uirevision=" ".join(f"{axis.label} {axis.flipped} {axis.span}" for axis in axes),
        **layout,
    )


def _below_diagonal(coordinates: Floats) -> Json:
    if len(coordinates) == 2:
        # Plotly cannot draw a scatter matrix that has only one panel.
        x, y = coordinates
        return {"type": "scatter", "mode": "markers", "x": x, "y": y, "yaxis": "y2"}
    return {
        **{"type": "splom", "showupperhalf": False, "diagonal": {"visible": False}},
        "xaxes": [f"x{suffix(i)}" for i in range(len(coordinates))],
        "yaxes": [f"y{suffix(i)}" for i in range(len(coordinates))],
        "dimensions": [{"values": values} for values in coordinates],
    }


def _height_axis(i: int, count: int) -> str:
    """Of column i's density. The top row has no scatter, so the first y axis is free for it."""
    return suffix(count + i) if i else ""


def _span(i: int, count: int, *, downward: bool = False) -> list[float]:
    gap = _GAP * (2 if count <= 4 else 1)
    place = count - 1 - i if downward else i
    return [place * (1 + gap) / count, min(1, (place + 1) * (1 + gap) / count - gap)]


def _axes(view: View, axis: Quantity, limits: tuple[float, float], i: int, count: int) -> Json:
    small = count > 4
    room = 18 if small else 26 if count > 2 else 40
    lines = axis.label.replace(" [", "\n[", int(len(axis.label) > room)).split("\n", 1)
    label = "<br>".join(escape(shorten(line, room)) for line in lines)
    shared: Json = {"nticks": 4 if small else 5, "showgrid": False}
    shared["range"] = sorted(limits, reverse=axis.flipped)
    shared |= {"title": {"text": label, "font": {"size": 11 if small else 13}}, "tickangle": 0}
    shared |= {"tickfont": {"size": 10 if small else 12}, "type": "linear", "anchor": "free"}
    shared |= own_ticks(axis, limits, every=2 if count > 2 else 1)
    down = _span(i, count, downward=True)
    layout = {f"xaxis{suffix(i)}": shared | {"domain": _span(i, count), "position": 0}}
    if i:
        layout[f"yaxis{suffix(i)}"] = shared | {"domain": down, "position": 0}
    heights: Json = {"domain": down, "rangemode": "tozero", "fixedrange": True, "showgrid": False}
    heights |= {"showticklabels": False, "ticks": "", "showline": not i}
    if not i:
        # The top row is named like the rest, as that says whose correlations it holds.
        heights["title"] = shared["title"] | {"text": label if count > 1 else "Density"}
    return layout | {f"yaxis{_height_axis(i, count)}": heights}


def _densities(
    view: View, axis: Quantity, limits: tuple[float, float], x: str, y: str
) -> list[Json]:
    """Of all rows, not the sample, and of none that is imputed. The groups add up to the whole."""
    values = axis.observed
    count = len(view.colours) + 1  # the last is for the strays
    positions, heights = densities(values, limits, view.partition.indices % count, count)
    heights *= len(positions) / max(1, int(np.isfinite(values).sum()))
    common = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    common |= {"xaxis": x, "yaxis": y, "x": compact(positions)}
    whole = {"y": heights.sum(axis=0).round(4), "line": {"color": view.theme.muted, "width": 1}}
    traces = [common | whole]
    for index, colour in enumerate(view.colours):
        strength = 1 if view.is_lit(index) else 0.25
        look: Json = {"fill": "tozeroy", "fillcolor": faded(colour, 0.15 * strength)}
        look |= {"line": {"color": faded(colour, strength), "width": 1.3}}
        look |= {"y": heights[index].round(4), "legendgroup": f"group {index}"}
        traces.append(common | look)
    return traces


def _correlations(view: View, axes: Sequence[Quantity]) -> Json:
    """A frame for every panel, and Pearson's r above the diagonal."""
    count, theme = len(axes), view.theme
    matrix = correlations([axis.observed for axis in axes])
    shapes, annotations = [], []
    on_paper = {"xref": "paper", "yref": "paper"}
    for i, j in np.ndindex(count, count):
        (x0, x1), (y0, y1) = _span(j, count), _span(i, count, downward=True)
        frame = {"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1, **on_paper}
        frame |= {"line": {"color": theme.grid, "width": 1}}
        r = matrix.item(i, j)
        if i < j and np.isfinite(r):
            frame["fillcolor"] = faded(theme.diverging[-1 if r > 0 else 0], round(0.22 * abs(r), 3))
            text = {"text": f"r = {signed(r)}", "font": {"size": 12 if count > 4 else 15}}
            middle = {"x": (x0 + x1) / 2, "y": (y0 + y1) / 2, **on_paper}
            annotations.append(text | middle | {"xanchor": "center", "yanchor": "middle"})
        shapes.append(frame)
    return {"shapes": shapes, "annotations": annotations}
