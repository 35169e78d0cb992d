"""The merge dendrogram, and the overlaps at each stage."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixfad.figures.canvas import Panels, categories, colourbar, figure, legend_entry, titled
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, colourscale, escape, faded, inked, shorten
from mixfad.figures.view import View
from mixfad.kinds.splits import Split
from mixfad.merging import Join, Level, Members, Merge, title

_MOST_LABELLED = 12
_MOST_STAGES = 8
_CELL = 56


def require_several_groups(view: View) -> None:
    if view.solution.cell.groups == 1:
        raise NotApplicable("This model has one group, so there is nothing to split or merge.")


def merge_of(view: View) -> Merge:
    require_several_groups(view)
    return view.solution.merge


def dendrogram(view: View) -> Json:
    """A join's height is its turn: overlaps need not fall from one stage to the next."""
    merge, theme = merge_of(view), view.theme
    count = len(merge.joins) + 1
    leaves = leaf_order(merge.joins)
    places: dict[Members, tuple[float, int]] = {(n,): (x, 0) for x, n in enumerate(leaves)}
    stability = view.solution.stability
    traces, labels = [], []
    hovers = [_group_hover(view, (number,)) for number in leaves]
    for turn, join in enumerate(merge.joins, 1):
        middle = (places[join.left][0] + places[join.right][0]) / 2
        places[join.members] = middle, turn
        traces += [_branch(view, join, side, places) for side in (join.left, join.right)]
        support = None if stability is None else stability.support[turn - 1]
        hovers.append(_group_hover(view, join.members) + _join_hover(join, support))
        text = [_equation("ω", join.overlap)] if count <= _MOST_LABELLED else []
        text += [] if support is None else [f"<b>{support:.0%}</b>"]
        place = {"x": middle, "y": turn, "xanchor": "left", "yanchor": "bottom", "xshift": 6}
        if text:
            labels.append(place | {"text": " · ".join(text), "font": {"size": 11}})
    x, y = zip(*places.values(), strict=True)
    traces.append(
        {
            **{"type": "scatter", "mode": "markers", "x": x, "y": y, "showlegend": False},
            "customdata": [title(members) for members in places],
            **{"hovertext": hovers, "hoverinfo": "text", "cliponaxis": False},
            "marker": {
                "opacity": 1,
                "size": 14 if count <= _MOST_LABELLED else 9,
                "color": [node_colour(view, members) for members in places],
                "line": {"color": theme.paper, "width": 1.5},
            },
        }
    )
    for name, dash in (("Joined by the rule", "solid"), ("After it stopped", "dot")):
        line = {"color": theme.muted, "width": 2.5, "dash": dash}
        traces.append(legend_entry(name, {}, mode="lines", line=line))
    lines, line_labels = _cuts(view, merge, count)
    levels = list(range(0, count, 1 + count // 26))
    notes = [f"With κ = {merge.kappa}, the rule stopped because {merge.stop}."]
    if stability:
        notes.append("Percentages: the resamples in which a join recurs.")
    return figure(
        traces,
        theme,
        min(520 + 5 * max(0, count - 8), 240 + 56 * count),
        notes=notes,
        margin={"t": 30, "r": 84, "b": 72 if count <= _MOST_LABELLED else 48},
        xaxis=leaf_axis(view, leaves),
        yaxis=categories([])
        | titled("Groups left", range=[-0.04 * count, count - 0.4], tickvals=levels)
        | {"ticktext": [str(count - turn) for turn in levels]},
        shapes=lines,
        annotations=labels + line_labels,
        legend={"itemclick": False, "itemdoubleclick": False},
    )


def overlaps(view: View) -> Json:
    merge = merge_of(view)
    stage_numbers = {len(level.groups): number for number, level in enumerate(merge.stages)}
    kept = [*list(stage_numbers)[: _MOST_STAGES - 1], len(merge.final.groups)]
    levels = [x for x in merge.levels if len(x.groups) in (*kept, view.count)]
    largest = len(levels[0].groups)
    most = 4 if largest <= 6 else 3 if largest <= 8 else 2 if largest <= 24 else 1
    panels = Panels.balanced(len(levels), most, 0, gap=0.075)
    # The height that a row of cells, 1.5 times as wide, has on a page of about 1100 pixels.
    height = min(_CELL * (largest - 1), 600 / panels.per_row, 560)
    width = min(1.0, 0.2 + 0.08 * largest) if len(levels) == 1 else 1.0
    panels = replace(panels, panel_height=max(120, height), width=width)
    top = max(0.01, *(np.tril(level.overlap, -1).max() for level in levels))
    traces, axes, titles, shapes = [], [], [], []
    for index, level in enumerate(levels):
        traces.append(_overlap_heatmap(view, level, top) | panels.refs(index))
        shapes += _overlap_boxes(view, level, panels.refs(index))
        names = [_short_title(name) for name in level.titles]
        small: Json = {"tickfont": {"size": 12 if len(names) <= 20 else 9}}
        # Cells keep their shape, so a panel with fewer groups is smaller.
        shape: Json = {"scaleanchor": panels.refs(index)["yaxis"], "scaleratio": 1.5}
        across = categories(names[:-1], constrain="domain", **shape, **small)
        down = categories(names[1:], downward=True, constrain="domain", **small)
        axes.append((across, down | {"constraintoward": "top"}))
        stage = stage_numbers.get(len(names))
        name = "Level shown" if stage is None else f"Stage {stage}" if stage else "Simple groups"
        titles.append(
            f"<b>{name}</b><br>{len(names)} groups, {_equation('ω̈', level.generalised_overlap)}"
        )
    scale = {"colorscale": colourscale(view.theme.sequential), "cmin": 0, "cmax": top}
    length = min(220, panels.panel_height)
    bar = colourbar("Overlap, ω", lenmode="pixels", len=length, y=1, yanchor="top", ypad=0)
    notes = [f"{len(set(stage_numbers) - set(kept))} later stages are in the table of overlaps."]
    return panels.figure(
        traces,
        view.theme,
        axes,
        titles,
        shares=[min(1, _CELL * (len(level.groups) - 1) / panels.panel_height) for level in levels],
        notes=notes if len(stage_numbers) > _MOST_STAGES else [],
        shapes=shapes,
        coloraxis=scale | {"colorbar": bar | {"x": panels.width + 0.01}},
    )


def leaf_order(joins: Sequence[Join | Split]) -> list[int]:
    order: dict[Members, list[int]] = {}
    for join in joins:
        left, right = (order.get(side, list(side)) for side in (join.left, join.right))
        order[join.members] = left + right
    return order[joins[-1].members]


def leaf_axis(view: View, leaves: list[int]) -> Json:
    sizes = view.solution.level().sizes
    if len(leaves) > _MOST_LABELLED:
        return categories([str(n) for n in leaves], tickfont={"size": 10}) | titled("Simple group")
    captions = (escape(shorten(view.caption_of([n]), 80 // len(leaves))) for n in leaves)
    labels = [f"<b>{c}</b><br>{sizes[n - 1]:,}" for c, n in zip(captions, leaves, strict=True)]
    axis = categories(labels, tickangle=0) | {"ticktext": labels}
    return axis | titled("Simple group, and its rows")


def node_colour(view: View, members: Members, otherwise: str | None = None) -> str:
    """That of the kind or group which holds the node; grey above them."""
    index = view.holder_of(members)
    colour = (otherwise or view.theme.muted) if index is None else view.colours[index]
    return faded(colour, 1 if view.lit_groups.issuperset(members) else 0.3)


def _branch(
    view: View, join: Join, side: Members, places: dict[Members, tuple[float, int]]
) -> Json:
    (x0, y0), (x1, y1) = places[side], places[join.members]
    line = {"color": node_colour(view, side), "width": 2.5}
    return {
        **{"type": "scatter", "mode": "lines", "x": [x0, x0, x1], "y": [y0, y1, y1]},
        "line": line | {"dash": "solid" if join.stage else "dot"},
        **{"hoverinfo": "skip", "showlegend": False},
    }


def _cuts(view: View, merge: Merge, count: int) -> tuple[list[Json], list[Json]]:
    """Lines across the tree between two joins, and their labels in the margin."""
    stop, shown = len(merge.final.groups), view.count or count
    cuts = {shown: ("level shown", view.theme.muted)} if shown < count else {}
    also = "<br>level shown" if stop in cuts else ""
    cuts[stop] = f"rule stopped{also}", view.theme.accent
    lines, labels = [], []
    for left, (text, colour) in cuts.items():
        y = count - left + 0.6
        line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
        dashes = {"color": colour, "width": 1.2, "dash": "dash"}
        lines.append(line | {"layer": "below", "line": dashes})
        place = {"xref": "paper", "x": 1, "xanchor": "left", "y": y, "align": "left", "xshift": 3}
        labels.append(place | {"text": text, "font": {"size": 11, "color": colour}})
    return lines, labels


def _group_hover(view: View, members: Members) -> str:
    rows = sum(view.solution.level().sizes[number - 1] for number in members)
    return f"<b>Group {escape(shorten(view.caption_of(members), 60))}</b><br>{rows:,} rows"


def _join_hover(join: Join, support: float | None) -> str:
    when = f"at stage {join.stage}" if join.stage else "after the rule stopped"
    text = f"<br>Joined {when}<br>ω = {join.overlap:.4f}, threshold κ·ω̈ = {join.threshold:.4f}"
    return text if support is None else f"{text}<br>Recurs in {support:.0%} of resamples"


def _short_title(name: str) -> str:
    members = name.split("+")
    return name if len(members) <= 4 else f"{members[0]}+{members[1]}+…+{members[-1]}"


def _overlap_text(overlap: float) -> str:
    return f"{overlap:.3f}" if overlap >= 0.0005 else "&lt;0.001"


def _equation(symbol: str, overlap: float) -> str:
    return f"{symbol} = {_overlap_text(overlap)}".replace("= &lt;", "&lt; ")


def _overlap_heatmap(view: View, level: Level, top: float) -> Json:
    """The lower triangle: cell (i, j) holds groups i + 1 and j."""
    count = len(level.groups) - 1
    captions = [escape(shorten(view.caption_of(members), 32)) for members in level.groups]
    z, text, hover, members = (np.full((count, count), None) for _ in range(4))
    for i, j in zip(*np.tril_indices(count), strict=True):
        value, error = level.overlap[i + 1, j], level.standard_error[i + 1, j]
        z[i, j] = round(float(value), 6)
        text[i, j] = inked(_overlap_text(value), value / top, view.theme.sequential)
        members[i, j] = title(sorted(level.groups[i + 1] + level.groups[j]))
        hover[i, j] = f"<b>{captions[j]}</b> and <b>{captions[i + 1]}</b><br>ω = {value:.4f}"
        hover[i, j] += f" ± {error:.4f}" if error else ""
    gap = 2 if count <= 20 else 0
    trace = {
        **{"type": "heatmap", "z": z.tolist(), "coloraxis": "coloraxis", "xgap": gap, "ygap": gap},
        **{"customdata": members.tolist(), "hovertext": hover.tolist(), "hoverinfo": "text"},
        "hoverongaps": False,
    }
    if count < _MOST_LABELLED:
        font = {"size": 12 if count <= 4 else 11 if count <= 7 else 9}
        labels = [[cell or "" for cell in row] for row in text]
        trace |= {"text": labels, "texttemplate": "%{text}", "textfont": font}
    return trace


def _overlap_boxes(view: View, level: Level, refs: Json) -> list[Json]:
    """Frames round the pairs that are wholly in focus."""
    lit = view.lit_groups if view.focus or view.parts else set()
    inside = [i for i, members in enumerate(level.groups) if lit.issuperset(members)]
    frame = {"type": "rect", "xref": refs["xaxis"], "yref": refs["yaxis"]}
    frame["line"] = {"color": view.theme.accent, "width": 2.5}
    return [
        frame | {"x0": j - 0.48, "x1": j + 0.48, "y0": i - 1.48, "y1": i - 0.52}
        for i in inside
        for j in inside
        if j < i and len(inside) <= _MOST_LABELLED
    ]
