"""The form's parts for many columns: the sets that belong together, and a line for each series."""

from typing import Any
from urllib.parse import quote

import dash_mantine_components as dmc
import numpy as np
from dash import html

from layouts.common import aria, button
from layouts.new import controls, ids
from layouts.wording import LABELS
from mixfad.columns.sets import FEW
from mixfad.model.recipe import Recipe
from mixfad.preparing.preview import CurvePreview
from mixfad.reading.catalogue import Catalogue
from mixfad.text import counted

_MOST_DRAWN = 200


def set_choice(catalogue: Catalogue, recipe: Recipe) -> html.Div | None:
    measured = sum(role.role == "measurement" for role in catalogue.roles.values())
    if measured <= FEW / 2 or len(sets := catalogue.column_sets) < 2:
        return None
    labels = {
        name: f"{name}: {counted(len(x.columns), 'column')}, {counted(x.n_rows, 'row')}"
        for name, x in sets.items()
    } | {"all": f"Every measurement: {counted(measured, 'column')}"}
    select = dmc.Select(
        id=ids.COLUMN_SET,
        label=LABELS["column_set"],
        data=[{"value": name, "label": label} for name, label in labels.items()],
        value=recipe.column_set,
        placeholder="As ticked below",
        allowDeselect=False,
        flex="1 1 260px",
        maw=460,
    )
    return html.Div([select, button("Try each set", ids.TRY_SETS)], className="toolbar")


def series_lines(recipe: Recipe, curves: list[CurvePreview]) -> html.Div | None:
    if not curves:
        return None
    normalise = dmc.Autocomplete(
        id=ids.field("normalise"),
        label=LABELS["normalise"],
        description="Divide each row's curve by its mean, or by its value at one place.",
        data=["none", "mean", f"at:{np.median(curves[0].series.axis):.6g}"],
        value=recipe.normalise,
        filter={"function": "everyOption"},
        debounce=500,
        size="xs",
        maw=380,
    )
    fitted = set(recipe.columns or ())
    lines = [_line(index, curve, fitted) for index, curve in enumerate(curves)]
    return html.Div([*lines, normalise], className="stack-tight")


def _line(index: int, curve: CurvePreview, fitted: set[str]) -> html.Div:
    series = curve.series
    own = [x for name, x in zip(series.columns, series.axis, strict=True) if name in fitted]

    def end(name: str, whole: float, now: float) -> dmc.TextInput:
        return dmc.TextInput(
            id=ids.series(name.lower(), index),
            label=name,
            value="" if now == whole else controls.as_text("", now),
            placeholder=f"{whole:.6g}",
            debounce=True,
            size="xs",
            w=84,
            **aria(label=f"{name}, along {series.name}"),
        )

    about = f"{counted(len(series.axis), 'point')}{', with errors' if curve.companions else ''}"
    parts: list[Any] = [
        dmc.Checkbox(
            id=ids.series("fit", index),
            label=series.name,
            description=f"{about}; {series.axis_label}",
            checked=bool(own),
        ),
        html.Img(src=_picture(curve), alt=f"Some rows of {series.name}"),
        end("From", series.axis[0], min(own, default=series.axis[0])),
        end("To", series.axis[-1], max(own, default=series.axis[-1])),
    ]
    return html.Div(parts, className="series-line")


def _picture(curve: CurvePreview) -> str:
    step = len(curve.series.axis) // _MOST_DRAWN + 1
    axis, rows = np.array(curve.series.axis[::step]), curve.sample[:, ::step]
    known = rows[np.isfinite(rows)]
    low, high = np.quantile(known, [0.005, 0.995]) if known.size else (0, 1)
    x, ys = 300 * (axis - axis[0]) / (np.ptp(axis) or 1), 58 - 56 * (rows - low) / (high - low or 1)
    lines = (
        " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True) if np.isfinite(b))
        for y in ys
    )
    look = 'fill="none" stroke="#4c8fd6" stroke-opacity=".6" vector-effect="non-scaling-stroke"'
    body = "".join(f'<polyline points="{points}" {look}/>' for points in lines)
    frame = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 300 60" preserveAspectRatio="none"'
    return "data:image/svg+xml," + quote(f"<svg {frame}>{body}</svg>")
