"""The dendrogram of the kinds, with the verdict on each split."""

from mixfad.figures.canvas import categories, figure, legend_entry
from mixfad.figures.merging import leaf_axis, leaf_order, node_colour, require_several_groups
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, shorten
from mixfad.figures.view import View
from mixfad.kinds.splits import REASONS, Split
from mixfad.merging import Members, title

_LOOKS = {
    "separate": ("Separate", "square", "solid"),
    "overlapping": ("Overlapping", "diamond", "dash"),
    "open": ("Unsupported, only just", "diamond-open", "dot"),
    "unsupported": ("Unsupported", "circle-open", "dot"),
}
"""The name, marker and line of each verdict."""
_MOST_LABELLED = 12


def splits_of(view: View) -> list[Split]:
    if (other := view.solution.kind_cell) is not view.solution.cell:
        raise NotApplicable(
            f"This model has too few groups for these kinds, which come from {other.spec.label}."
        )
    require_several_groups(view)
    if not (splits := view.solution.kinds.splits):
        raise NotApplicable(
            "This model's one kind is a single group, so there is no split to judge."
        )
    return splits


def verdict_name(split: Split) -> str:
    return _LOOKS[_look(split)][0]


def splits(view: View) -> Json:
    """A split's height is its turn: those within the kinds come first."""
    tree, theme, shown = view.solution.kinds.tree, view.theme, view.of_kinds
    leaves = leaf_order(splits_of(view))
    places: dict[Members, tuple[float, int]] = {(n,): (x, 0) for x, n in enumerate(leaves)}
    traces, labels = [], []
    for turn, split in enumerate(tree.splits, 1):
        (x0, y0), (x1, y1) = places[split.left], places[split.right]
        places[split.members] = (x0 + x1) / 2, turn
        name, symbol, dash = _LOOKS[_look(split)]
        ink = _colour(shown, split.members)
        traces += [
            _line([x0, x0], [y0, turn], _colour(shown, split.left)),
            _line([x1, x1], [y1, turn], _colour(shown, split.right)),
            _line([x0, x1], [turn, turn], ink, dash),
            _node(places, [split.members], [_hover(split)], {"symbol": symbol, "color": ink}),
        ]
        if len(leaves) <= _MOST_LABELLED and split.verdict != "unsupported":
            place = {"x": (x0 + x1) / 2, "y": turn, "xanchor": "left", "yanchor": "bottom"}
            labels.append(place | {"text": name.lower(), "xshift": 7, "font": {"size": 11}})
    simple: list[Members] = [(number,) for number in leaves]
    hovers = [f"<b>Simple group {number}</b>" for number in leaves]
    traces.append(_node(places, simple, hovers, {"color": [_colour(shown, x) for x in simple]}))
    for look, (name, symbol, _) in _LOOKS.items():
        if any(_look(split) == look for split in tree.splits):
            traces.append(legend_entry(name, {"symbol": symbol, "color": theme.text}))
    for members, caption, colour in zip(
        shown.partition.groups, shown.captions, shown.colours, strict=True
    ):
        x, y = places[tuple(members)]
        text = f"<b>{'Kind ' if tree.count <= 8 else ''}{escape(shorten(caption, 14))}</b>"
        tag = {"text": text, "font": {"color": colour}, "xshift": -4, "yshift": 5}
        labels.append(tag | {"x": x, "y": y, "xanchor": "right", "yanchor": "bottom"})
    strays = ", ".join(map(str, tree.stray_groups))
    return figure(
        traces,
        theme,
        min(560, 240 + 44 * len(leaves)),
        notes=[f"Simple groups of strays, which are in no kind: {strays}." if strays else ""],
        margin={"t": 30, "l": 24, "r": 24, "b": 72 if len(leaves) <= _MOST_LABELLED else 48},
        xaxis=leaf_axis(view, leaves),
        yaxis=categories([]) | {"range": [-0.05 * len(leaves), 1.08 * len(leaves) - 0.8]},
        annotations=labels,
        legend={"itemclick": False, "itemdoubleclick": False},
        showlegend=True,
    )


def _look(split: Split) -> str:
    return "open" if split.open else split.verdict


def _colour(view: View, members: Members) -> str:
    return node_colour(view, members, view.theme.text)


def _line(x: list[float], y: list[int], colour: str, dash: str = "solid") -> Json:
    return {
        **{"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"},
        **{"line": {"color": colour, "width": 2, "dash": dash}, "showlegend": False},
    }


def _node(
    places: dict[Members, tuple[float, int]], nodes: list[Members], hovers: list[str], marker: Json
) -> Json:
    x, y = zip(*(places[node] for node in nodes), strict=True)
    return {
        **{"type": "scatter", "mode": "markers", "x": x, "y": y, "showlegend": False},
        **{"customdata": [title(node) for node in nodes], "hovertext": hovers, "hoverinfo": "text"},
        **{"marker": {"size": 11, "line": {"width": 2, "color": marker["color"]}} | marker},
        **{"cliponaxis": False, "zorder": 1},
    }


def _hover(split: Split) -> str:
    return (
        f"<b>{verdict_name(split)}</b><br>{title(split.left)} against {title(split.right)}<br>"
        f"{REASONS[split.reason].capitalize()}<br>"
        f"Confusion {split.confusion:.3f}<br>"
        f"Valley {split.valley:.2f}, significance {split.significance:.1f}σ"
    )
