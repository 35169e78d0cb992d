"""The objects on the sky, with east to the left."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import figure, titled
from mixfad.figures.points import Points, small_on_top
from mixfad.figures.quantity import Quantity
from mixfad.figures.scatter import flat_marks, spotlight
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, shorten
from mixfad.figures.view import View

_LIMIT = 6000
_WIDEST_FIELD = 90
"""In degrees. A larger field is shown on the whole sky."""
_HEIGHT = 440


def sky_map(view: View) -> Json:
    if (sky := view.analysis.meanings.sky) is None:
        raise NotApplicable("This needs columns with positions on the sky.", expected=True)
    angles = (sky.longitude, sky.latitude)
    axes = [Quantity(f"{title} [deg]", x) for title, x in zip(sky.titles, angles, strict=True)]
    points = Points(view, axes, _LIMIT)
    start, width = _narrowest_span(sky.longitude)
    low, high = float(np.nanmin(sky.latitude)), float(np.nanmax(sky.latitude))
    is_field = max(width, high - low) <= _WIDEST_FIELD
    # The Galactic centre is in the middle, and so is 12 hours of right ascension.
    middle = 0 if sky.titles[0].startswith("Galactic") else 180

    def place(rows: np.ndarray) -> Floats:
        longitude, latitude = points.coordinates(rows)
        if is_field:
            return np.array([_unwrapped(longitude, start + width / 2), latitude])
        return hammer(_unwrapped(longitude, middle) - middle, latitude).round(4)

    layers, (kind, size) = points.layers(), flat_marks(points)
    traces = points.legend(layers)
    for layer in small_on_top(layers):
        trace = points.flat_trace(layer, size, 0.75) | {"type": kind, "mode": "markers"}
        traces.append(trace | dict(zip("xy", place(layer.rows), strict=True)))
    traces += spotlight(points, kind, place(points.spotlit()))
    source = " and ".join(escape(shorten(name, 24)) for name in sky.columns)
    if is_field:
        layout, note = _field(axes, start, width, (low + high) / 2), f"From {source}."
    else:
        traces.insert(0, _graticule(view))
        layout = _whole_sky(view, middle)
        note = f"{sky.titles[0]} and {sky.titles[1].lower()}, from {source}. Equal areas (Hammer)."
    return figure(
        traces,
        view.theme,
        _HEIGHT,
        notes=[note, *points.notes],
        margin={"t": 30} if is_field else {"t": 30, "l": 8, "r": 8, "b": 8},
        legend=points.legend_title,
        uirevision=1,
        **layout,
    )


def hammer(longitude: Floats, latitude: Floats) -> Floats:
    """2 × n, within an ellipse of half-axes 2 and 1. Longitudes from −180° to 180° go leftwards."""
    half, up = np.radians(longitude) / 2, np.radians(latitude)
    root = np.sqrt(1 + np.cos(up) * np.cos(half))
    return np.array([-2 * np.cos(up) * np.sin(half), np.sin(up)]) / root


def _narrowest_span(longitudes: Floats) -> tuple[float, float]:
    """Where the shortest arc that holds them all starts, and its length. It may pass 360°."""
    ordered = np.sort(longitudes[np.isfinite(longitudes)])
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()]), float(360 - gaps.max())


def _unwrapped(longitudes: Floats, middle: float) -> Floats:
    return longitudes - 360 * np.floor((longitudes - middle + 180) / 360)


def _field(axes: list[Quantity], start: float, width: float, latitude: float) -> Json:
    """A degree of longitude is drawn shorter than one of latitude, as it is on the sky."""
    across = titled(axes[0].label, autorange="reversed", scaleanchor="y")
    across["scaleratio"] = max(0.02, float(np.cos(np.radians(latitude))))
    if start + width > 360:
        step = float(
            min(s * 10.0**e for e in range(-4, 3) for s in (1, 2, 5) if s * 10.0**e > width / 5)
        )
        ticks = 360 + step * np.arange(-12, 13)
        across |= {"tickvals": ticks.tolist(), "ticktext": [f"{x % 360:.7g}" for x in ticks]}
    return {"xaxis": across, "yaxis": titled(axes[1].label)}


def _graticule(view: View) -> Json:
    along = np.append(np.linspace(-1, 1, 61), np.nan)
    lines = [hammer(0 * along + x, 90 * along) for x in range(-180, 181, 60)]
    lines += [hammer(180 * along, 0 * along + y) for y in range(-60, 61, 30)]
    x, y = np.hstack(lines).round(4)
    return {
        **{"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"},
        **{"line": {"color": view.theme.rule, "width": 0.8}, "showlegend": False},
    }


def _whole_sky(view: View, middle: int) -> Json:
    """Latitudes are named at the left edge, and longitudes along the equator."""
    look = {"font": {"size": 11, "color": view.theme.text}}
    labels = []
    for latitude in (-60, -30, 0, 30, 60):
        x, y = hammer(np.array(180), np.array(latitude)).tolist()
        side = {"xanchor": "right", "xshift": -3 - abs(latitude) // 6, "yshift": latitude // 10}
        text = f"{latitude:+}°".replace("+0", "0").replace("-", "−")
        labels.append(look | side | {"x": x, "y": y, "text": text})
    for offset in range(-120, 121, 60):
        x, y = hammer(np.array(offset), np.array(0)).tolist()
        text = f"<b>{(middle + offset) % 360}°</b>"
        labels.append(look | {"x": x, "y": y, "text": text, "bgcolor": view.theme.paper})
    bare = {"showgrid": False, "showline": False, "showticklabels": False, "ticks": ""}
    return {
        "xaxis": bare | {"range": [-2.2, 2.05], "scaleanchor": "y", "scaleratio": 1},
        "yaxis": bare | {"range": [-1.05, 1.05]},
        "annotations": labels,
    }
