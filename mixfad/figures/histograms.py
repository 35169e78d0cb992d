"""Each fitted column's histogram by kind or group, under the curve that the model expects."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import OUTLINE, Panels, compact, group_key, legend_entry, titled
from mixfad.figures.scales import own_ticks
from mixfad.figures.style import STRAY_COLOUR, Json, escape, faded, shorten
from mixfad.figures.view import View
from mixfad.results.marginals import marginals

_MOST_COLUMNS = 24
_CURVE_POINTS = 200
_REACH = 1.0
"""Values further than this many times the width of the middle 99% from it are off the axis."""


def histograms(view: View) -> Json:
    columns, note = view.telling_columns(_MOST_COLUMNS)
    # Any other column of a wide table shows once it is an axis of the scatter.
    columns = sorted({*columns, *view.quantities.fitted_among(view.plane)})
    count = len(columns)
    panels = Panels.balanced(count, 3 if count <= 9 else 4, 170, below=20, gap=0.05)
    data = view.solution.data
    counted = "Rows" if data.weights is None else "Weighted rows"
    modelled = _modelled_parts(view)
    traces, axes, beyond = _legend(view, modelled), [], 0
    for place, j in enumerate(columns):
        axis = view.fitted_axis(j)
        edges = _edges(data.values[:, j], axis.span)
        beyond += int(((data.values[:, j] < edges[0]) | (data.values[:, j] > edges[-1])).sum())
        drawn = _bars(view, j, edges) + _curves(view, j, edges, modelled)
        traces += [trace | panels.refs(place) for trace in drawn]
        ends = edges[[-1, 0] if axis.flipped else [0, -1]].tolist()
        up = titled(counted if panels.starts_row(place) else "", rangemode="tozero", nticks=5)
        across = titled(axis.label, range=ends, showgrid=False) | own_ticks(axis, sorted(ends))
        axes.append((across, up | {"fixedrange": True}))
    notes = [note, f"Values beyond the axes: {beyond:,}." if beyond else ""]
    if len(modelled) < len(view.captions):
        notes.append(f"{view.nouns} that cut through the model's simple groups have no curve.")
    if data.limits is not None:
        notes.append("Limits are not in the bars. The curves include the objects that they hide.")
    return panels.figure(
        traces,
        view.theme,
        axes,
        [""] * count,
        notes=notes,
        margin={"t": 34, "b": 48},
        legend={"itemclick": False, "itemdoubleclick": False},
    )


def _edges(values: Floats, span: tuple[float, float] | None) -> Floats:
    """Of bins of one width. Rounded values get whole steps, or some bins would hold more."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.5, 99.5])
    reach = _REACH * (high - low) or np.inf
    near = known[(known >= low - reach) & (known <= high + reach)]
    low, high = span or (near.min(), near.max())
    bins = int(np.clip(3 * len(near) ** (1 / 3), 12, 70))
    width = (high - low) / (bins - 1) or 1.0
    if step := _lattice_step(near):
        width = step * np.ceil(width / step)
        low -= (low - near[0] + step / 2) % step
        return low + width * np.arange(-1, (high - low) // width + 3)
    if span:
        return np.linspace(low, high, bins + 1)
    return low + width * (np.arange(-1, bins + 2) - 0.5)


def _lattice_step(values: Floats) -> float:
    """The step to which they are all rounded, or 0 if it is too fine to matter."""
    distinct = np.unique(values[:: 1 + len(values) // 5000])
    gaps = np.diff(distinct)
    if not gaps.size or gaps.min() < 1e-3 * np.ptp(distinct):
        return 0.0
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.allclose(steps, steps.round(), atol=1e-3) else 0.0


def _bars(view: View, j: int, edges: Floats) -> list[Json]:
    """The whole catalogue in grey, and each kind or group before it."""
    data, bins = view.solution.data, len(edges) - 1
    places = np.floor((data.values[:, j] - edges[0]) / (edges[1] - edges[0]))
    counts = (places >= 0) & (places < bins)
    if data.limits is not None:
        counts &= data.limits[:, j] == 0
    cells = (view.partition.indices[counts] + 1) * bins + places[counts].astype(int)
    weights = None if data.weights is None else data.weights[counts]
    totals = np.bincount(cells, weights, (len(view.colours) + 1) * bins).astype(float)
    strays, *own = totals.reshape(-1, bins)
    steps = compact(edges).repeat(2)

    def bars(heights: Floats, colour: str, opacity: float) -> Json:
        return {
            **{"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False},
            **{"x": steps, "y": np.r_[0, heights.repeat(2), 0].round(3), "line": {"width": 0}},
            **{"fill": "tozeroy", "fillcolor": faded(colour, opacity)},
        }

    traces = [bars(strays + sum(own), view.theme.muted, 0.14)]
    traces += [bars(strays, STRAY_COLOUR, 0.5)] if view.n_strays else []
    return traces + [
        bars(heights, colour, 0.38 if view.is_lit(index) else 0.06)
        for index, (heights, colour) in enumerate(zip(own, view.colours, strict=True))
    ]


def _modelled_parts(view: View) -> list[int]:
    """The parts that their simple groups describe well enough to give them a curve."""
    partition, step = view.partition, 1 + len(view.prepared.values) // 20_000
    if view.shows_groups:
        return list(range(len(view.captions)))
    shares, simple = partition.probabilities[::step], view.solution.responsibilities[::step]
    simple = simple * shares.sum(axis=1, keepdims=True)
    return [
        index
        for index, (members, own) in enumerate(zip(partition.groups, shares.T, strict=True))
        if np.abs(simple[:, np.array(members, int) - 1].sum(axis=1) - own).sum() < 0.2 * own.sum()
    ]


def _curves(view: View, j: int, edges: Floats, modelled: list[int]) -> list[Json]:
    solution, data = view.solution, view.solution.data
    x = _positions(view, j, edges)
    seen = np.isfinite(data.values[:, j])
    size = seen.sum() if data.weights is None else data.weights[seen].sum()
    heights = marginals(solution.mixture, data, solution.responsibilities, j, x)
    heights *= size * (edges[1] - edges[0])
    common = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    traces = []
    for index in modelled:
        own = heights[np.array(view.partition.groups[index]) - 1].sum(axis=0)
        # The far tails of many groups would lie on top of each other along the axis.
        shown = np.flatnonzero(own >= 0.002 * own.max())
        part = slice(shown[0], shown[-1] + 1)
        colour = faded(view.colours[index], 1 if view.is_lit(index) else 0.2)
        curve = {"x": compact(x)[part], "y": own[part].round(3), "legendgroup": f"group {index}"}
        traces.append(common | curve | {"line": {"color": colour, "width": 1.8}, "meta": OUTLINE})
    if _has_sum(view):
        whole = {"x": compact(x), "y": heights.sum(axis=0).round(3), "line": _sum_line(view)}
        traces.append(common | whole)
    return traces


def _positions(view: View, j: int, edges: Floats) -> Floats:
    """Evenly spaced, and closer within any group that is too narrow for that."""
    mixture = view.solution.mixture
    even, step = np.linspace(edges[0], edges[-1], _CURVE_POINTS, retstep=True)
    deviations = np.sqrt(mixture.variances[:, j])
    narrow = deviations < 3 * step
    close = mixture.means[narrow, j, None] + np.outer(deviations[narrow], np.linspace(-4, 4, 25))
    return np.union1d(even, close.clip(edges[0], edges[-1]))


def _has_sum(view: View) -> bool:
    """Whether the whole model is more than the one curve."""
    mixture = view.solution.mixture
    return (
        len(view.captions) > 1
        or len(view.partition.groups[0]) < mixture.n_groups
        or mixture.box is not None
    )


def _sum_line(view: View) -> Json:
    return {"color": view.theme.text, "width": 1, "dash": "solid"}


def _legend(view: View, modelled: list[int]) -> list[Json]:
    entries = []
    for index, (caption, colour) in enumerate(zip(view.captions, view.colours, strict=True)):
        name = escape(shorten(f"{view.noun} {caption}", 32))
        look: Json = {"mode": "lines", "line": {"color": colour, "width": 1.8}}
        bar = {"symbol": "square", "color": faded(colour, 0.5)}
        entry = legend_entry(name, {}, **look) if index in modelled else legend_entry(name, bar)
        entries.append(group_key(entry | {"legendgroup": f"group {index}"}))
    if _has_sum(view):
        entries.append(legend_entry("Whole model", {}, mode="lines", line=_sum_line(view)))
    return entries
