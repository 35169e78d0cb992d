"""A whole figure: its panels, legend, colour bar and notes."""

from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from mixfad.export.printing import frames, marks
from mixfad.export.printing.arrangement import Arrangement, Panel, arrange
from mixfad.export.printing.lettering import FONT, plain, title_of
from mixfad.export.printing.pen import Pen
from mixfad.export.printing.sizes import width_of
from mixfad.figures import FIGURES, View
from mixfad.figures.spec import contained
from mixfad.figures.style import Json

MOST_VECTOR_POINTS = 30_000

_STYLE: Any = {
    **{"font.family": FONT, "font.size": 7, "text.usetex": False, "text.parse_math": True},
    **{"axes.linewidth": 0.6, "axes.spines.top": False, "axes.spines.right": False},
    **{"axes.labelsize": 7.5, "axes.labelpad": 3, "axes.titlesize": 7, "axes.titlepad": 3},
    **{"xtick.major.width": 0.6, "ytick.major.width": 0.6, "axes.formatter.limits": (-4, 6)},
    **{"grid.color": "0.9", "grid.linewidth": 0.4, "savefig.bbox": None},
    # TrueType, as journals refuse Type 3. An SVG's letters are outlines.
    **{"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "mixfad"},
}


def save_figure(
    view: View, name: str, target: Path | IO[bytes], format: str, width: str | None = None
) -> None:
    inches, figure = width_of(name, width), Figure()
    with contained(FIGURES[name].title), matplotlib.rc_context(_STYLE):
        draw(describe(view, name), figure, inches, opaque=format == "eps")
        _in_one_image(figure)
        figure.savefig(target, format=format, dpi=300, facecolor="white")


def _in_one_image(figure: Figure) -> None:
    """matplotlib keeps a page of pixels for each panel's points, unless all are drawn together."""
    panels = [ax for ax in figure.axes if any(x.get_rasterized() for x in ax.collections)]
    for ax in panels if len(panels) > 1 else ():
        ax.autoscale_view()
        ax.patch.set_visible(False)
        for points in [x for x in ax.collections if x.get_rasterized()]:
            points.remove()
            points.set(zorder=-1, in_layout=False)
            figure.add_artist(points)


def describe(view: View, name: str) -> Json:
    return FIGURES[name].build(replace(view, dark=False, every_row=True))


def draw(described: Json, figure: Any, width: float, ax: Any = None, opaque: bool = False) -> None:
    """On all of `figure`, made `width` inches wide, or else in the place of its `ax`."""
    layout, pen = described["layout"], Pen(opaque)
    plan = arrange(described, width)
    with matplotlib.rc_context(_STYLE):
        if ax is None:
            figure.set_size_inches(width, plan.height)
            gap = 0.012 if plan.is_matrix else 0.04
            figure.set_layout_engine("constrained", w_pad=gap, h_pad=gap, wspace=0, hspace=0)
            if "scene" in layout:
                figure.get_layout_engine().set(rect=(0, 0, 0.95, 1))
        # The legend comes first, as its order gives each group its shape.
        keys = _keys(described, pen)
        axes = _make_axes(figure, ax, plan, "scene" in layout)
        _fill(axes, plan, layout, pen, width)
        for scale, bar in pen.scales.values():
            look = {"aspect": 22, "pad": 0.1 if "scene" in layout else 0.02, "fraction": 0.05}
            drawn = figure.colorbar(scale, ax=axes, shrink=min(1, 2.4 / plan.height), **look)
            drawn.set_label(plain(title_of(bar)))
            drawn.outline.set_visible(False)
            drawn.solids.set(rasterized=False, edgecolor="face")
            if "tickvals" in bar:
                drawn.set_ticks(bar["tickvals"], labels=bar["ticktext"])
        _legend(figure if ax is None else axes[0], keys, width, layout.get("legend", {}))
        if notes := frames.wrapped(plain(title_of(layout)), 21 * width):
            small: Any = {"fontsize": 6, "color": "0.3", "ha": "left"}
            if ax is None:
                figure.supxlabel(notes, x=0.01, **small)
            else:
                last = axes[(plan.shape[0] - 1) * plan.shape[1]]
                below = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
                last.annotate(notes, (0, 0), (0, -34), **below, **small)


def _make_axes(figure: Any, ax: Any, plan: Arrangement, solid: bool) -> list[Any]:
    """The caller's `ax` gives up its place if it cannot hold the figure."""
    if ax is not None and len(plan.panels) == 1 and solid == (ax.name == "3d"):
        return [ax]
    kind = {"projection": "3d", "computed_zorder": False} if solid else {}
    if ax is None:
        grid = figure.add_gridspec(*plan.shape)
    elif (place := ax.get_subplotspec()) is None:
        sides = zip(("left", "bottom", "right", "top"), ax.get_position().extents, strict=True)
        grid = figure.add_gridspec(*plan.shape, **dict(sides))
    else:
        grid = place.subgridspec(*plan.shape)
    if ax is not None:
        ax.remove()
    return [figure.add_subplot(grid[place], **kind) for place in plan.panels]


def _fill(axes: list[Any], plan: Arrangement, layout: Json, pen: Pen, width: float) -> None:
    rows, columns = plan.shape
    size = max(40, 72 * width - plan.margins) / columns, (72 * plan.height - 45) / rows
    counts = [
        sum(len(trace["x"]) for trace in panel.traces if marks.is_objects(trace))
        for panel in plan.panels.values()
    ]
    # Points shrink with their panel, and as they crowd it.
    shrink = np.clip((size[0] / 200) ** 0.3 * (3000 / max(3000, *counts)) ** 0.25, 0.3, 1.2)
    for ax, panel in zip(axes, plan.panels.values(), strict=True):
        _traces(ax, panel, layout, pen, size[0], shrink, sum(counts) > MOST_VECTOR_POINTS)
        if "scene" in layout:
            frames.scene(ax, layout["scene"])
            continue
        frames.dress(ax, "x", panel.x, size[0])
        frames.dress(ax, "y", panel.y, size[1])
        if plan.is_matrix:
            ax.spines[:].set(visible=True, color="0.6", linewidth=0.4)
        for shape in panel.shapes:
            frames.shape(ax, shape, pen)
        for annotation in panel.annotations:
            frames.annotate(ax, annotation)
        if panel.title:
            ax.set_title(frames.wrapped(plain(panel.title), max(12, size[0] / 3.9)), fontsize=6.5)


def _traces(
    ax: Any, panel: Panel, layout: Json, pen: Pen, width: float, shrink: float, raster: bool
) -> None:
    ends: Any = 0
    for trace in panel.traces:
        match trace["type"]:
            case "scatter" | "scattergl" | "scatter3d":
                marks.scatter(ax, trace, pen, shrink, raster)
            case "bar":
                ends = marks.bars(ax, trace, pen, ends if layout.get("barmode") == "stack" else 0)
            case "heatmap":
                marks.heatmap(ax, trace, pen, layout, width)
            case "surface":
                scale, z = pen.scale(trace), np.array(trace["z"], dtype=float)
                look = {"cmap": scale.cmap, "norm": scale.norm, "linewidth": 0, "zorder": 1}
                ax.plot_surface(*np.meshgrid(trace["x"], trace["y"]), z, **look)
            case other:
                raise NotImplementedError(f"A trace of type {other} cannot be printed.")


def _keys(described: Json, pen: Pen) -> list[tuple[Any, str]]:
    return [
        (marks.key(trace, pen), plain(trace["name"]))
        for trace in described["data"]
        if trace.get("name") and trace.get("showlegend", True)
    ]


def _legend(holder: Any, keys: list[tuple[Any, str]], width: float, legend: Json) -> None:
    """Above the panels, in as few rows as fit, to be read across."""
    if not keys:
        return
    widths = [26 + 4.1 * len(name) for _, name in keys]
    across = len(keys)
    while across > 1 and sum(max(widths[i::across]) for i in range(across)) > 72 * width:
        across -= 1
    handles, names = zip(*(key for i in range(across) for key in keys[i::across]), strict=True)
    look: Json = {"frameon": False, "handlelength": 1.6, "handletextpad": 0.3, "columnspacing": 1}
    look |= {"ncols": across, "borderaxespad": 0.1, "labelspacing": 0.3}
    look |= {"title": plain(title_of(legend)) or None, "title_fontsize": 7}
    if isinstance(holder, Figure):
        holder.legend(handles, names, loc="outside upper center", **look)
    else:
        holder.legend(handles, names, loc="lower left", bbox_to_anchor=(0, 1), **look)
