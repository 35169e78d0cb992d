"""The grid of models, drawn from the cells' summaries so that it can fill in during a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mixfad.figures.canvas import categories, colourbar, figure, legend_entry, titled
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, Theme, colourscale, escape, inked, signed, theme_for
from mixfad.model.cell import Cell

_PER_GROUP = "per group"
_SCALE_TITLE = "ΔBIC (smaller is better)"
_ALONE = "One model was fitted, so there is none to compare."
_HEIGHT = 480
_TICKS = (0, 2, 10, *(10**power for power in range(2, 13)))
# Models are not groups, so they keep clear of the groups' palette.
_LINE_COLOURS = ("#8a8f99", "#5e4fa2", "#3288bd", "#2fa88a", "#c2a000", "#f46d43", "#d53e4f")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagon")


@dataclass(frozen=True)
class _Model:
    key: str
    column: int
    row: int
    delta: float | None
    """BIC above the winner's; None if the cell cannot win."""
    fitted: bool
    hover: str

    @property
    def height(self) -> float | None:
        return None if self.delta is None else _compress(self.delta)


class _Grid:
    """K runs along the columns, and q along the rows."""

    def __init__(self, summaries: Sequence[Json], shown: str | None) -> None:
        cells = [Cell.from_summary(summary) for summary in summaries]
        usable = [c.bic for c in cells if c.bic is not None and not c.degenerate]
        if not usable:
            raise NotApplicable("No model has been fitted yet.")
        self.groups = sorted({cell.groups for cell in cells})
        self.factors = sorted(
            {_row_name(cell) for cell in cells}, key=lambda q: (not q.isdigit(), q.zfill(9))
        )
        self.models = [self._place(cell, min(usable)) for cell in cells]
        self.usable = [model for model in self.models if model.delta is not None]
        self.best = min(self.usable, key=lambda model: model.delta or 0)
        self.shown = next((model for model in self.models if model.key == shown), None)
        self.shown_name = "Best" if self.shown is self.best else "Shown"
        self.top = _compress(max(10, max(usable) - min(usable)))
        self.notes = [_ALONE] if len(cells) == 1 else []

    def _place(self, cell: Cell, least: float) -> _Model:
        delta = None if cell.bic is None or cell.degenerate else cell.bic - least
        column, row = self.groups.index(cell.groups), self.factors.index(_row_name(cell))
        return _Model(cell.key, column, row, delta, cell.bic is not None, _hover(cell, delta))

    def matrix(self, field: str, rows: int | None = None) -> list[list[Any]]:
        table: list[list[Any]] = [[None] * len(self.groups) for _ in self.factors]
        for model in self.models:
            table[model.row][model.column] = getattr(model, field)
        return table[:rows]

    def ticks(self) -> Json:
        ticks = sorted([*_TICKS, 5, 30, 300] if self.top < _compress(1000) else _TICKS)
        ticks = [tick for tick in ticks if _compress(tick) <= self.top * 1.02]
        return {
            "tickvals": [_compress(t) for t in ticks],
            "ticktext": [f"{t:,}" for t in ticks],
        }


def bic_heatmap(grid: Sequence[Json], dark: bool = False, shown: str | None = None) -> Json:
    cells, theme = _Grid(grid, shown), theme_for(dark)
    size = 12 if len(cells.groups) <= 8 else 9
    colours = theme.sequential[::-1]
    text = [
        ["" if x is None else inked(_short(x), _compress(x) / cells.top, colours) for x in row]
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
    for name, symbol, fitted in (
        ("Degenerate", "x-thin", True),
        ("Too few rows", "line-ew", False),
    ):
        if marked := [m for m in cells.models if m.delta is None and m.fitted == fitted]:
            marker = {"symbol": symbol, "size": 10, "line": {"width": 1.5, "color": theme.muted}}
            traces.append(_marks(marked, name, marker) | {"y": [m.row for m in marked]})
    shapes = []
    if cells.shown:
        x, y = cells.shown.column, cells.shown.row
        box = {"x0": x - 0.48, "x1": x + 0.48, "y0": y - 0.47, "y1": y + 0.47}
        shapes.append({"type": "rect", "line": {"color": theme.accent, "width": 3}, **box})
        outline = {"symbol": "square-open", "color": theme.accent, "line": {"width": 2}}
        traces.append(legend_entry(cells.shown_name, outline))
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


def bic_lines(grid: Sequence[Json], dark: bool = False, shown: str | None = None) -> Json:
    cells, theme = _Grid(grid, shown), theme_for(dark)
    heights, keys, hovers = (cells.matrix(field) for field in ("height", "key", "hover"))
    traces = []
    for row, name in enumerate(cells.factors):
        colour = _LINE_COLOURS[row % len(_LINE_COLOURS)] if name.isdigit() else theme.text
        symbol = "star" if name == _PER_GROUP else _SYMBOLS[row % len(_SYMBOLS)]
        traces.append(
            {
                **{"type": "scatter", "mode": "lines+markers", "y": heights[row]},
                **{"customdata": keys[row], "hovertext": hovers[row], "hoverinfo": "text"},
                "name": f"q = {name}" if name.isdigit() else name,
                "line": {"color": colour, "width": 1.5, "dash": "dot" if name == "full" else None},
                "marker": {"color": colour, "size": 8, "symbol": symbol},
            }
        )
    if cells.shown in cells.usable:
        traces.append(_marks([cells.shown], cells.shown_name, _ring(theme, 18)))
    band: Json = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": _compress(10)}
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


def bic_surface(grid: Sequence[Json], dark: bool = False, shown: str | None = None) -> Json:
    cells, theme = _Grid(grid, shown), theme_for(dark)
    floor = 1.05 * cells.top
    rows = len(cells.factors) - (_PER_GROUP in cells.factors)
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
    stems = [m for m in cells.usable if not traces or m.row >= rows]
    traces.append(_wires(cells, rows, stems, floor, theme))
    layers = [
        ("Fitted", cells.usable, {"size": 3, "color": theme.text}),
        ("Best", [cells.best], {"size": 8, "color": theme.accent, "symbol": "diamond"}),
        ("Shown", [m for m in [cells.shown] if m and m is not cells.best], _ring(theme, 13)),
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
    tag = {"text": cells.best.hover.partition("<br>")[0], "showarrow": False, "yshift": 22}
    scene = {
        "xaxis": {key: across[key] for key in keep},
        "yaxis": {key: along[key] for key in keep},
        "zaxis": titled(_SCALE_TITLE, range=[floor * 1.02, -0.06 * floor], **cells.ticks()),
        "annotations": [tag | {"x": cells.best.column, "y": cells.best.row, "z": 0}],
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


def _wires(cells: _Grid, rows: int, stems: list[_Model], floor: float, theme: Theme) -> Json:
    """Lines between neighbouring cells, and down to the floor from those on no surface."""
    heights, columns = cells.matrix("height"), range(len(cells.groups))
    paths = [[(k, q, heights[q][k]) for k in columns] for q in range(rows)]
    paths += [[(k, q, heights[q][k]) for q in range(rows)] for k in columns]
    paths += [[(m.column, m.row, m.height), (m.column, m.row, floor)] for m in stems]
    x, y, z = zip(*(point for path in paths for point in (*path, (None,) * 3)), strict=True)
    return {
        **{"type": "scatter3d", "mode": "lines", "x": x, "y": y, "z": z, "showlegend": False},
        **{"line": {"color": theme.muted, "width": 2}, "hoverinfo": "skip"},
    }


def _marks(models: list[_Model], name: str, marker: Json) -> Json:
    return {
        **{"type": "scatter", "mode": "markers", "name": name, "marker": marker},
        **{"x": [m.column for m in models], "y": [m.height for m in models], "hoverinfo": "text"},
        "customdata": [model.key if model.fitted else None for model in models],
        "hovertext": [model.hover for model in models],
    }


def _ring(theme: Theme, size: int) -> Json:
    return {"symbol": "circle-open", "size": size, "color": theme.accent, "line": {"width": 2}}


def _groups_axis(cells: _Grid) -> Json:
    step = math.ceil(len(cells.groups) / 17)
    labels = [str(k) if place % step == 0 else "" for place, k in enumerate(cells.groups)]
    return categories(labels, tickangle=0) | titled("Groups, K")


def _row_name(cell: Cell) -> str:
    return _PER_GROUP if isinstance(cell.factors, tuple) else str(cell.factors)


def _hover(cell: Cell, delta: float | None) -> str:
    lines = [f"<b>{cell.spec.label}</b>"]
    if delta is not None:
        lines.append(f"ΔBIC {delta:,.1f}" if delta else "The best model")
    if cell.bic is not None and cell.loglik is not None:
        lines.append(f"BIC {signed(cell.bic, 1)}, ℓ {signed(cell.loglik, 1)}")
        unfinished = "" if cell.converged else ", not converged"
        lines.append(f"{cell.n_parameters:,} parameters{unfinished}")
    if cell.note:
        lines.append(escape(cell.note))
    return "<br>".join(lines)


def _compress(delta: float) -> float:
    """Linear near the best and logarithmic far from it, as the worst may be 25,000 above."""
    return math.log10(1 + delta / 2)


def _short(delta: float) -> str:
    if delta >= 1e5:
        return f"{delta / 1e6:.1f}M" if delta >= 1e6 else f"{delta / 1e3:.0f}k"
    return f"{delta:.1f}" if 0 < delta < 100 else f"{delta:,.0f}"
