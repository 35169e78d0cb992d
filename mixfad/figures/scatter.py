"""The groups in three dimensions, and in two for the lasso."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtri, fdtri

from mixfad.arrays import Floats
from mixfad.figures.canvas import OUTLINE, compact, figure, titled
from mixfad.figures.points import DIMMED, Points, drawn_along, small_on_top
from mixfad.figures.quantity import Quantity
from mixfad.figures.scales import scale_of
from mixfad.figures.style import Json, blended, escape, escape_3d, faded, shorten
from mixfad.figures.survey import edge_lines, edge_note
from mixfad.figures.view import View

_LIMIT = 6000
_VECTOR_LIMIT = 3000
_HELD = 0.68
_HEIGHT = 520


def scatter_3d(view: View) -> Json:
    axes = [view.axis(key) for key in view.axes_shown]
    points = Points(view, axes, _LIMIT)
    layers = points.layers()
    size = 2.2 if len(points.rows) <= _VECTOR_LIMIT else 1.6
    traces = points.legend(layers, "scatter3d")
    for layer in layers:
        # Opaque, or the last group would be drawn in front of the others from every side.
        parts = [(layer, size, 1.0)]
        if view.lit is not None:
            lit = view.lit[layer.rows]
            parts = [(layer.where(~lit), size, DIMMED), (layer.where(lit), size + 0.8, 1.0)]
        for place, (part, *look) in enumerate(part for part in parts if part[0].rows.size):
            trace: Json = points.trace(part, *look) | {"type": "scatter3d", "mode": "markers"}
            if bar := trace["marker"].get("colorbar"):
                trace["marker"] |= {"colorbar": _over_the_scene(bar), "showscale": not place}
            traces.append(trace | dict(zip("xyz", points.coordinates(part.rows), strict=True)))
    outlines = list(_outlines(view, axes, _wire_sphere(), "scatter3d"))
    traces += outlines + spotlight(points, "scatter3d", points.coordinates(points.spotlit()))
    scene: Json = {
        f"{letter}axis": {"title": {"text": escape_3d(shorten(axis.label, 40))}, "nticks": 7}
        | scale_of(axis)
        for letter, axis in zip("xyz", axes, strict=True)
    }
    scene |= {"aspectmode": "cube", "uirevision": 1, "annotations": _name_tags(points)}
    scene["camera"] = {
        "eye": {"x": 1.1, "y": -1.95, "z": 0.7},
        "center": {"x": -0.05, "y": 0, "z": -0.15},
    }
    return figure(
        traces,
        view.theme,
        _HEIGHT,
        notes=[*points.notes, _outline_note(view, axes, "ellipsoid") if outlines else ""],
        margin={"l": 0, "r": 0, "t": 30, "b": 0},
        scene=scene,
        legend=points.legend_title | {"x": 0.015},
        uirevision=1,
    )


def scatter_2d(view: View) -> Json:
    axes = [view.axis(key) for key in view.plane_shown]
    points = Points(view, axes, _LIMIT)
    layers = points.layers()
    kind, size = flat_marks(points)
    traces = points.legend(layers)
    for layer in small_on_top(layers):
        trace = points.flat_trace(layer, size, 0.75) | {"type": kind, "mode": "markers"}
        traces.append(trace | dict(zip("xy", points.coordinates(layer.rows), strict=True)))
    angles = np.linspace(0, 2 * np.pi, 73)
    outlines = list(_outlines(view, axes, np.array([np.cos(angles), np.sin(angles)]), kind))
    return figure(
        traces + outlines + spotlight(points, kind, points.coordinates(points.spotlit())),
        view.theme,
        _HEIGHT,
        notes=[
            *points.notes,
            _outline_note(view, axes, "ellipse") if outlines else "",
            edge_note(axes),
        ],
        shapes=list(edge_lines(axes[0], axes[1], view.theme.muted, ("x", "y"))),
        margin={"t": 30},
        xaxis=titled(axes[0].label, **scale_of(axes[0])),
        yaxis=titled(axes[1].label, **scale_of(axes[1])),
        legend=points.legend_title,
        annotations=_name_tags(points),
        dragmode="lasso",
        # A zoom or a lasso means nothing on other axes.
        uirevision=str([view.plane_shown, *map(scale_of, axes)]),
    )


def flat_marks(points: Points) -> tuple[str, float]:
    """The type of trace and the size of marker that suit so many points in a plane."""
    return ("scatter", 5.0) if len(points.rows) <= _VECTOR_LIMIT else ("scattergl", 3.5)


def projected_group(view: View, axes: Sequence[Quantity], k: int) -> tuple[Floats, Floats]:
    """Simple group k's centre and a root R of its spread, so that centre + R u, |u| = 1, holds 68%.

    It is the model's own along fitted columns, and from the group's weighted rows otherwise.
    """
    mixture, dimensions = view.solution.mixture, len(axes)
    squared_radius = chdtri(dimensions, 1 - _HELD)
    if _all_linear(axes):
        directions = np.array([axis.direction for axis in axes])
        centre = directions @ mixture.means[k] + [axis.offset for axis in axes]
        if mixture.unrestricted is not None:
            covariance = directions @ mixture.unrestricted[k] @ directions.T
        else:
            loadings, uniquenesses = (array[k] for array in mixture.factor_form())
            common = directions @ loadings
            covariance = common @ common.T + (directions * uniquenesses) @ directions.T
        if mixture.dof is not None:
            squared_radius = dimensions * fdtri(dimensions, mixture.dof[k], _HELD)
    else:
        values = np.array([axis.values for axis in axes])
        known = np.isfinite(values).all(axis=0)
        weights = view.solution.responsibilities[known, k]
        if weights.sum() <= dimensions:
            return np.full(dimensions, np.nan), np.zeros((dimensions, dimensions))
        centre = np.average(values[:, known], axis=1, weights=weights)
        covariance = np.cov(values[:, known], aweights=weights, ddof=0)
    # Through correlations, since axes may differ by twenty orders of magnitude.
    scale = np.sqrt(np.diag(covariance)) + 1e-150
    lengths, turns = np.linalg.eigh(covariance / np.outer(scale, scale))
    return centre, scale[:, None] * turns * np.sqrt(squared_radius * lengths.clip(0))


def _all_linear(axes: Sequence[Quantity]) -> bool:
    return all(axis.direction is not None for axis in axes)


def _outlines(view: View, axes: Sequence[Quantity], unit: Floats, kind: str) -> Iterator[Json]:
    wanted = view.shows_groups if view.ellipsoids is None else view.ellipsoids
    if not wanted or not all(axis.measured for axis in axes):
        return
    needs_key = view.colour_by != "group" and view.colour_by in view.quantities.colour_labels()
    for number in range(1, view.solution.cell.groups + 1):
        centre, root = projected_group(view, axes, number - 1)
        outline = drawn_along(axes, np.array([*map(compact, centre[:, None] + root @ unit)]))
        trace: Json = {"type": kind, "mode": "lines", "hoverinfo": "skip", "meta": OUTLINE}
        trace |= {"showlegend": False, **dict(zip("xyz", outline, strict=False))}
        colour = view.theme.muted
        if (index := view.holder_of([number])) is not None:
            colour = view.colours[index]
            trace["name"] = f"{view.noun} {escape(shorten(view.captions[index], 32))}"
            trace["showlegend"] = needs_key and number == view.partition.groups[index][0]
            trace["legendgroup"] = f"group {index}"
        strength = 0.2 if number not in view.lit_groups else 0.4 if view.selection.size else 0.9
        yield trace | {"line": {"color": blended(colour, strength, view.theme.paper), "width": 2}}


def _outline_note(view: View, axes: Sequence[Quantity], shape: str) -> str:
    if not _all_linear(axes):
        return f"Each {shape} holds {_HELD:.0%} of a Gaussian matched to a simple group's rows."
    intrinsic = ", without measurement errors" if view.analysis.recipe.errors == "model" else ""
    return f"Each {shape} holds {_HELD:.0%} of a fitted simple group{intrinsic}."


def _wire_sphere() -> Floats:
    """3 × m, with NaN between the circles. A solid ellipsoid would block hovering on its points."""
    angles = np.append(np.linspace(0, 2 * np.pi, 41), np.nan)
    cos, sin = np.cos(angles), np.sin(angles)
    circles = [[cos * np.cos(a), cos * np.sin(a), sin] for a in np.arange(3) * np.pi / 3]
    circles += [[cos * np.cos(a), sin * np.cos(a), 0 * cos + np.sin(a)] for a in (-0.6, 0, 0.6)]
    return np.hstack(circles)


def spotlight(points: Points, kind: str, coordinates: Floats) -> list[Json]:
    """Rings round the rows of `points.spotlit()`, which are drawn at `coordinates`."""
    ring = {"symbol": "circle-open", "color": points.view.theme.text, "line": {"width": 2}}
    trace = {
        **{"type": kind, "mode": "markers", "hoverinfo": "skip", "showlegend": False},
        "marker": ring | {"size": 8 if kind == "scatter3d" else 14},
        **dict(zip("xyz", coordinates, strict=False)),
    }
    return [trace] if coordinates.size else []


def _name_tags(points: Points) -> list[Json]:
    """Annotations, since the text of a WebGL trace cannot be escaped."""
    rows = points.spotlit()
    look = {"showarrow": False, "yanchor": "bottom", "yshift": 9}
    look["bgcolor"] = faded(points.view.theme.paper, 0.8)
    return [
        look | {"text": escape(shorten(name, 32))} | dict(zip("xyz", place, strict=False))
        for name, place in zip(
            points.view.row_names(rows), points.places(rows).T.tolist(), strict=True
        )
    ]


def _over_the_scene(bar: Json) -> Json:
    """Beside it, the bar would narrow the scene and cut off the axis titles."""
    place = {"orientation": "h", "len": 0.6, "y": 1, "yanchor": "top", "thickness": 9, "ypad": 4}
    return bar | place | {"title": bar["title"] | {"side": "top", "font": {"size": 12}}}
