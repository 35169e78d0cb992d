"""Columns that sample one curve: each kind's median and spread, and single objects over them."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import OUTLINE, figure, group_key, legend_entry, titled
from mixfad.figures.plottable import column_key
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, faded, shorten, theme_for
from mixfad.figures.view import View
from mixfad.preparing.prepared import FittedSeries
from mixfad.results.stretches import name_stretches, where_apart

_MOST_NAMED = 4
_MOST_OBJECTS = 30
_DASHES = ("solid", "dash", "dot", "dashdot")
_LINE: Json = {"type": "scatter", "mode": "lines", "showlegend": False, "hoverinfo": "skip"}


def series_of(view: View) -> FittedSeries:
    if view.prepared.series is None:
        reason = "This needs columns that sample one curve, such as a spectrum."
        raise NotApplicable(reason, expected=True)
    return view.prepared.series


def series(view: View) -> Json:
    fitted, contrasts = series_of(view), view.quantities.contrasts
    x, typical = fitted.axis, contrasts.typical[..., fitted.indices]
    keys, bands, medians = [], [], []
    for index, (low, median, high) in enumerate(typical.swapaxes(0, 1)):
        if not (known := np.isfinite(median)).any():
            continue
        colour, strength = view.colours[index], 1 if _stands_out(view, index) else 0.25
        name = escape(shorten(view.captions[index], 32))
        own = _LINE | {"legendgroup": f"group {index}"}
        outline = np.r_[x[known], x[known][::-1]], np.r_[low[known], high[known][::-1]]
        paint = {"fill": "toself", "fillcolor": faded(colour, 0.18 * strength)}
        bands.append(own | _curve(*outline) | paint | {"line": {"width": 0}})
        line = {"color": faded(colour, strength), "width": 2}
        hover = f"<b>{view.noun} {name}</b><br>Median at %{{x}}: %{{y:.4g}}<extra></extra>"
        shown = {"line": line, "hovertemplate": hover, "hoverinfo": "all", "meta": OUTLINE}
        medians.append(own | _curve(x, median) | shown)
        key = legend_entry(name, {}, mode="lines", line=line | {"color": colour})
        keys.append(group_key(key | {"legendgroup": own["legendgroup"]}))
    objects, objects_note = _objects(view, fitted)
    shapes, note = _differences(view, fitted)
    return figure(
        keys + bands + medians + objects,
        view.theme,
        440,
        notes=[note, objects_note],
        margin={"t": 30},
        xaxis=titled(fitted.axis_label, range=[float(x[0]), float(x[-1])]),
        yaxis=_value_axis(view, fitted),
        shapes=shapes,
        legend={"title": {"text": view.noun}},
        showlegend=True,
        uirevision=1,
    )


def sample_curves(axis: Floats, rows: Floats, label: str, dark: bool = False) -> Json:
    """A small plot of a few rows (m × len(axis)), from before any fit."""
    theme = theme_for(dark)
    line = {"color": faded(theme.sequential[3], 0.5), "width": 1}
    traces = [_LINE | _joined(axis, rows) | {"line": line}]
    still = {"fixedrange": True}
    return figure(traces, theme, 200, margin={"t": 8}, xaxis=titled(label) | still, yaxis=still)


def _stands_out(view: View, index: int) -> bool:
    """A few chosen objects are shown against their own kinds."""
    if 0 < len(view.selection) <= _MOST_NAMED:
        own = view.partition.indices[view.selection]
        return bool(index in own or (own < 0).any())
    return view.is_lit(index)


def _objects(view: View, fitted: FittedSeries) -> tuple[list[Json], str]:
    """The curves of the selected rows, as they were measured, and a note if not all are drawn."""
    chosen, prepared = view.selection, view.prepared
    if not chosen.size or (view.parts and np.array_equal(chosen, np.flatnonzero(view.focused))):
        return [], ""
    rows = chosen[:: -(-len(chosen) // _MOST_OBJECTS)]
    values = prepared.values[rows]
    curves = np.transpose([prepared.transforms[j].inverse(values[:, j]) for j in fitted.indices])
    if len(rows) > _MOST_NAMED:
        line = {"color": faded(view.theme.text, 0.35), "width": 0.8}
        trace = _LINE | _joined(fitted.axis, curves) | {"line": line}
        some = f"Curves are drawn for {len(rows)} of the {len(chosen):,} selected objects."
        return [trace | {"name": "Selected", "showlegend": True}], some * (len(rows) < len(chosen))
    traces = [
        _LINE
        | _curve(fitted.axis[np.isfinite(curve)], curve[np.isfinite(curve)])
        | {"name": escape(shorten(name, 32)), "showlegend": True}
        | {"line": {"color": view.theme.text, "width": 1.3, "dash": dash}}
        for name, curve, dash in zip(view.row_names(rows), curves, _DASHES, strict=False)
    ]
    return traces, ""


def _differences(view: View, fitted: FittedSeries) -> tuple[list[Json], str]:
    if len(view.captions) < 2:
        return [], ""
    stretches = where_apart(view.quantities.contrasts.separations[:, fitted.indices])
    if not stretches:
        return [], f"No single point tells the {view.nouns.lower()} apart."
    x = fitted.axis
    edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]].tolist()
    band: Json = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    band |= {"fillcolor": view.theme.grid, "opacity": 0.6, "line": {"width": 0}}
    shapes = [band | {"x0": edges[first], "x1": edges[last + 1]} for first, last in stretches]
    where = name_stretches(x, stretches)
    return shapes, f"The {view.nouns.lower()} differ most at {where} (grey)."


def _value_axis(view: View, fitted: FittedSeries) -> Json:
    prepared, first = view.prepared, int(fitted.indices[0])
    label, unit = fitted.name, prepared.units[first]
    if (how := prepared.recipe.normalise) == "none":
        label += f" [{unit}]" if unit else ""
    else:
        label += ", over its mean" if how == "mean" else f", over its value at {how[3:]}"
    is_log = all(prepared.transforms[j].is_log for j in fitted.indices)
    flipped = view.flips(column_key(prepared.columns[first]))
    scale = {"type": "log" if is_log else "linear", "autorange": "reversed" if flipped else True}
    return titled(label) | scale


def _curve(x: Floats, y: Floats) -> Json:
    """Six digits keep a figure small, on a linear axis or a logarithmic one."""
    return {"x": x, "y": np.array(("%.6g " * len(y) % tuple(y.tolist())).split(), float)}


def _joined(axis: Floats, rows: Floats) -> Json:
    """Many curves as one trace, with a gap after each."""
    y = np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()
    return _curve(np.tile(np.r_[axis, np.nan], len(rows)), y)
