"""The catalogue before any fit: which rows were kept, and how well they are measured."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import categories, figure, titled
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, faded, shorten
from mixfad.figures.units import Units
from mixfad.figures.view import View
from mixfad.figures.violins import marked_rows, violins
from mixfad.preparing.matrix import prepare_uncut
from mixfad.preparing.prepared import Prepared

NO_ERRORS = "None of the fitted columns has an error column."

_MOST_COLUMNS = 16


def funnel(view: View) -> Json:
    steps, theme = view.prepared.funnel, view.theme
    bar = {"type": "bar", "orientation": "h", "width": 0.62, "hoverinfo": "text"}
    hover = [f"{escape(s.label)}<br>{s.kept:,} kept, {s.removed:,} left out" for s in steps]
    kept: Json = {"name": "Kept", "x": [step.kept for step in steps], "hovertext": hover}
    kept["marker"] = {"color": theme.sequential[3]}
    removed: Json = {"name": "Left out at this step", "x": [step.removed for step in steps]}
    removed |= {"marker": {"color": faded(theme.muted, 0.3)}, "hovertext": hover}
    counts = [
        {"x": step.kept + step.removed, "y": place, "xanchor": "left", "xshift": 4}
        | {"text": f"<b>{step.kept:,}</b>" + (f" (−{step.removed:,})" if step.removed else "")}
        for place, step in enumerate(steps)
    ]
    labels = [escape(shorten(step.label, 44)) for step in steps]
    return figure(
        [bar | kept, bar | removed],
        theme,
        max(170, 90 + 44 * len(steps)),
        margin={"t": 30, "r": 110},
        barmode="stack",
        xaxis=titled("Rows", range=[0, steps[0].kept + steps[0].removed], fixedrange=True)
        | {"exponentformat": "none", "separatethousands": True},
        yaxis=categories(labels, downward=True) | {"ticktext": labels},
        annotations=counts,
        legend={"traceorder": "normal"},
    )


def relative_errors(view: View) -> Json:
    prepared, theme = view.prepared, view.theme
    if prepared.errors is None:
        raise NotApplicable(NO_ERRORS)
    uncut = prepared
    if prepared.recipe.sigma_cuts:
        uncut = prepare_uncut(view.analysis.catalogue, prepared)
    ratios = _log_relative_errors(uncut)
    columns = np.flatnonzero(np.isfinite(ratios).any(axis=0))
    if not columns.size:
        raise NotApplicable("No row has both a value and an error above zero.")
    notes = []
    if len(columns) > _MOST_COLUMNS:
        notes.append(f"The first {_MOST_COLUMNS} of {len(columns):,} columns with errors.")
    if uncut is not prepared:
        notes.append(f"All {len(ratios):,} rows before the σ cuts.")
    columns = columns[:_MOST_COLUMNS]
    traces = violins(list(ratios[:, columns].T), theme.sequential[3], theme)
    if view.selection.size:
        selected = _log_relative_errors(prepared)[view.selection]
        traces.append(marked_rows(selected[:, columns], theme))
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    rule["line"] = {"color": theme.muted, "width": 1, "dash": "dash"}
    heights = {k: -float(np.log10(k)) for k in (1, 2, 3)}
    side = {"xref": "paper", "x": 1, "xanchor": "left", "font": {"size": 10, "color": theme.muted}}
    return figure(
        traces,
        theme,
        400,
        notes=notes,
        margin={"r": 32},
        xaxis=categories([prepared.symbols[j] for j in columns]),
        yaxis=titled("log₁₀ (error / value)", showgrid=False),
        shapes=[rule | {"y0": y, "y1": y} for y in heights.values()],
        annotations=[side | {"y": y, "text": f"{k}σ"} for k, y in heights.items()],
    )


def _log_relative_errors(prepared: Prepared) -> Floats:
    """n × p, of errors and values in the file's own units."""
    assert prepared.errors is not None
    ratios = np.empty(prepared.values.shape)
    with np.errstate(all="ignore"):
        for j, transform in enumerate(prepared.transforms):
            own = Units.of(prepared, j).own(prepared.values[:, j])
            ratios[:, j] = np.log10(prepared.errors[:, j] / np.abs(transform.slope(own) * own))
    return ratios
