"""The BIC of the models, as a heatmap, as lines and as a surface."""

import math
from collections.abc import Sequence

from mixfad.figures.bic_grid import (
    BACKGROUND,
    OTHER_ROWS,
    PAPER,
    PER_GROUP,
    SHARED,
    Grid,
    Model,
    compress,
)
from mixfad.figures.canvas import categories, colourbar, figure, legend_entry, titled
from mixfad.figures.style import LINE_COLOURS, Json, Theme, colourscale, faded, inked, theme_for

_SCALE_TITLE = "ΔBIC (smaller is better)"
_HEIGHT = 480
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagon")
_OTHER_LINES = {
    "full": ("hexagon", "dot"),
    PER_GROUP: ("star", None),
    SHARED: ("square-open", "dash"),
    BACKGROUND: ("cross", "solid"),
}


def bic_heatmap(
    grid: Sequence[Json],
    dark: bool = False,
    shown: str | None = None,
    winner: str | None = None,
    is_paper: bool = False,
) -> Json:
    cells, theme = Grid(grid, shown, winner, is_paper), theme_for(dark)
    size = 12 if len(cells.groups) <= 8 else 9
    colours = theme.sequential[::-1]
    text = [
        ["" if x is None else inked(_short(x), compress(x) / cells.top, colours) for x in row]
        for row in cells.matrix("delta")
    ]
    heatmap = {
        **{"type": "heatmap", "z": cells.matrix("height"), "zmin": 0, "zmax": cells.top},
        **{"xgap": 2, "ygap": 2, "hoverongaps": False, "hoverinfo": "text"},
        **{"customdata": cells.matrix("key"), "hovertext": cells.matrix("hover")},
        "colorscale": colourscale(colours),
        "colorbar": colourbar(_SCALE_TITLE, **cells.ticks()),
    }
    if len(cells.groups) <= 14:
        heatmap |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": size}}
    traces = [heatmap]
    if rough := [model for model in cells.usable if model.sketched]:
        rim = {"width": 1, "color": theme.text}
        dots = _marks(rough, "Sketched", {"size": 5, "color": theme.paper, "line": rim})
        traces.append(
            dots | {"x": [m.column + 0.33 for m in rough], "y": [m.row + 0.3 for m in rough]}
        )
    for name, symbol, fitted in (
        ("Degenerate", "x-thin", True),
        ("Too few rows", "line-ew", False),
    ):
        if marked := [m for m in cells.models if m.delta is None and m.fitted == fitted]:
            marker = {"symbol": symbol, "size": 10, "line": {"width": 1.5, "color": theme.muted}}
            traces.append(_marks(marked, name, marker) | {"y": [m.row for m in marked]})
    shapes = []
    for name, framed, line in (
        ("Nearly tied", cells.near, {"color": theme.accent, "width": 1.5, "dash": "dot"}),
        (
            cells.shown_name,
            [cells.shown] if cells.shown else [],
            {"color": theme.accent, "width": 3},
        ),
    ):
        for model in framed:
            x, y = model.column, model.row
            box = {"x0": x - 0.48, "x1": x + 0.48, "y0": y - 0.47, "y1": y + 0.47}
            shapes.append({"type": "rect", "line": line, **box})
        if framed:
            traces.append(legend_entry(name, {}, mode="lines", line=line))
    if rows := sum(name in (SHARED, BACKGROUND) for name in cells.factors):
        edge = len(cells.factors) - rows - 0.5
        rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": edge, "y1": edge}
        shapes.insert(0, rule | {"line": {"color": theme.paper, "width": 7}})
    return figure(
        traces,
        theme,
        min(660, max(_HEIGHT, 100 + 30 * len(cells.factors)), 130 + 80 * len(cells.factors)),
        notes=cells.notes,
        margin={"t": 32},
        xaxis=_groups_axis(cells),
        yaxis=categories(cells.factors) | titled("Factors, q"),
        shapes=shapes,
        showlegend=True,
    )


def bic_lines(
    grid: Sequence[Json],
    dark: bool = False,
    shown: str | None = None,
    winner: str | None = None,
    is_paper: bool = False,
) -> Json:
    cells, theme = Grid(grid, shown, winner, is_paper), theme_for(dark)
    heights, keys, hovers = (cells.matrix(field) for field in ("height", "key", "hover"))
    rough, traces = cells.matrix("sketched"), list[Json]()
    for row, name in enumerate(cells.factors):
        colour = LINE_COLOURS[row % len(LINE_COLOURS)] if name.isdigit() else theme.text
        symbol, dash = _OTHER_LINES.get(name, (_SYMBOLS[row % len(_SYMBOLS)], None))
        traces.append(
            {
                **{"type": "scatter", "mode": "lines+markers", "y": heights[row]},
                **{"customdata": keys[row], "hovertext": hovers[row], "hoverinfo": "text"},
                "name": f"q = {name}" if name.isdigit() else name,
                "line": {"color": colour, "width": 1.5, "dash": dash},
                "marker": {"color": colour, "size": 8, "symbol": symbol},
            }
        )
        if any(rough[row]):
            # Given a list of sizes, Plotly would halve, fade and outline the marks.
            traces[-1]["marker"] |= {"sizeref": 0.5, "opacity": 1, "line": {"width": 0}}
            traces[-1]["marker"]["size"] = [4 if sketched else 9 for sketched in rough[row]]
    if any(map(any, rough)):
        traces.append(legend_entry("Sketched (small marks)", {"size": 4, "color": theme.muted}))
    if cells.shown in cells.usable:
        traces.append(_marks([cells.shown], cells.shown_name, _ring(theme, 18)))
    band: Json = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": compress(10)}
    band |= {"fillcolor": theme.grid, "opacity": 0.6, "line": {"width": 0}, "layer": "below"}
    band["label"] = {"text": "within 10 of the best", "textposition": "bottom left"}
    band["label"]["font"] = {"size": 11, "color": theme.muted}
    return figure(
        traces,
        theme,
        _HEIGHT,
        notes=cells.notes,
        xaxis=_groups_axis(cells) | {"showline": True, "ticks": "outside"},
        yaxis=titled(_SCALE_TITLE, range=[-0.05 * cells.top, 1.05 * cells.top], **cells.ticks()),
        shapes=[band],
        showlegend=True,
    )


def bic_surface(
    grid: Sequence[Json],
    dark: bool = False,
    shown: str | None = None,
    winner: str | None = None,
    is_paper: bool = False,
) -> Json:
    cells, theme = Grid(grid, shown, winner, is_paper), theme_for(dark)
    floor = 1.05 * cells.top
    rows = sum(name not in OTHER_ROWS for name in cells.factors)
    traces = []
    if rows > 1 and len(cells.groups) > 1:
        flat = {"highlight": False}
        traces.append(
            {
                **{"type": "surface", "z": cells.matrix("height", rows), "hoverinfo": "text"},
                **{"x": list(range(len(cells.groups))), "y": list(range(rows))},
                "customdata": cells.matrix("key", rows),
                "text": cells.matrix("hover", rows),
                **{"colorscale": colourscale(theme.sequential[:0:-1]), "showscale": False},
                **{"cmin": 0, "cmax": cells.top},
                "lighting": {"ambient": 0.85, "diffuse": 0.35, "specular": 0.02},
                "contours": {"x": flat, "y": flat, "z": flat},
            }
        )
    alone = [m for m in (cells.best, cells.shown) if m in cells.usable and m.row >= rows]
    stems = alone if traces else cells.usable
    traces.append(_wires(cells, rows, stems, floor, theme))
    marked = cells.best, cells.paper
    diamond = {"size": 8, "color": theme.text if cells.paper else theme.accent, "symbol": "diamond"}
    layers = [
        ("Fitted", [m for m in cells.usable if not m.sketched], {"size": 4, "color": theme.text}),
        (
            "Sketched",
            [m for m in cells.usable if m.sketched],
            {"size": 3, "color": theme.muted, "symbol": "circle-open"},
        ),
        ("Least BIC" if cells.paper else "Best", [cells.best], diamond),
        (PAPER, [cells.paper] if cells.paper else [], {"size": 9, "color": theme.accent}),
        ("Shown", [m for m in [cells.shown] if m and m not in marked], _ring(theme, 13)),
        (
            "Degenerate or too few rows",
            [model for model in cells.models if model.delta is None],
            {"size": 4, "color": theme.muted, "symbol": "square-open"},
        ),
    ]
    for name, models, marker in layers:
        if models:
            heights = [floor if m.height is None else m.height - 0.01 * floor for m in models]
            place = {"type": "scatter3d", "y": [m.row for m in models], "z": heights}
            traces.append(_marks(models, name, marker) | place)
    keep = ("tickvals", "ticktext", "range", "title")
    across, along = _groups_axis(cells), categories(cells.factors) | titled("Factors, q")
    named = cells.paper or cells.best
    tag = {"text": named.hover.partition("<br>")[0], "showarrow": False, "yshift": 22}
    tag["bgcolor"] = faded(theme.paper, 0.75)
    scene = {
        "xaxis": {key: across[key] for key in keep},
        "yaxis": {key: along[key] for key in keep},
        "zaxis": titled(_SCALE_TITLE, range=[floor * 1.02, -0.06 * floor], **cells.ticks()),
        "annotations": [tag | {"x": named.column, "y": named.row, "z": named.height}],
        "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.85},
        "camera": {
            "eye": {"x": -1.15, "y": -1.7, "z": 0.75},
            "center": {"x": 0, "y": 0, "z": -0.15},
        },
    }
    margin = {"l": 0, "r": 0, "t": 28, "b": 0}
    return figure(
        traces, theme, _HEIGHT, notes=cells.notes, margin=margin, scene=scene, uirevision=1
    )


def _wires(cells: Grid, rows: int, stems: list[Model], floor: float, theme: Theme) -> Json:
    """Lines between neighbouring cells, and down to the floor from those on no surface."""
    heights, columns = cells.matrix("height"), range(len(cells.groups))
    paths = [[(k, q, heights[q][k]) for k in columns] for q in range(len(heights))]
    paths += [[(k, q, heights[q][k]) for q in range(rows)] for k in columns]
    paths += [[(m.column, m.row, m.height), (m.column, m.row, floor)] for m in stems]
    x, y, z = zip(*(point for path in paths for point in (*path, (None,) * 3)), strict=True)
    return {
        **{"type": "scatter3d", "mode": "lines", "x": x, "y": y, "z": z, "showlegend": False},
        **{"line": {"color": theme.muted, "width": 2}, "hoverinfo": "skip"},
    }


def _marks(models: list[Model], name: str, marker: Json) -> Json:
    return {
        **{"type": "scatter", "mode": "markers", "name": name, "marker": marker},
        **{"x": [m.column for m in models], "y": [m.height for m in models], "hoverinfo": "text"},
        "customdata": [model.key if model.fitted else None for model in models],
        "hovertext": [model.hover for model in models],
    }


def _ring(theme: Theme, size: int) -> Json:
    return {"symbol": "circle-open", "size": size, "color": theme.accent, "line": {"width": 2}}


def _groups_axis(cells: Grid) -> Json:
    step = math.ceil(len(cells.groups) / 17)
    labels = [str(k) if place % step == 0 else "" for place, k in enumerate(cells.groups)]
    return categories(labels, tickangle=0) | titled("Groups, K")


def _short(delta: float) -> str:
    if delta >= 1e5:
        return f"{delta / 1e6:.1f}M" if delta >= 1e6 else f"{delta / 1e3:.0f}k"
    return f"{delta:.1f}" if 0 < delta < 100 else f"{delta:,.0f}"
