"""A figure as it is sent to the page."""

import hashlib
from collections.abc import Iterator
from typing import Any

from plotly.io.json import to_json_plotly

from layouts import frame
from layouts.common import notice
from layouts.run import cache, slots
from layouts.run.choices import Choices
from mixfad.figures import FIGURES, PLOT_CONFIG, NotApplicable
from mixfad.figures.canvas import GROUP_KEY
from mixfad.figures.spec import Failed

_WITH_LASSO = "scatter_2d"
# A lasso in another plot would light points that are not selected.
_WITHOUT_LASSO = PLOT_CONFIG | {
    "modeBarButtonsToRemove": [*PLOT_CONFIG["modeBarButtonsToRemove"], "lasso2d", "select2d"]
}


def drawing(name: str, choices: Choices) -> dict[str, Any]:
    """Its `state`, its `figure` as JSON, a `note`, and a `digest` that equal drawings share.

    The state is drawn; absent, with a note on why; or unwanted, when nobody is looking for it.
    """
    try:
        return cache.of_choices(_draw, name, choices)
    except Exception as error:
        return _drawing("absent", note=notice(frame.explain(error), "error"))


def _drawing(state: str, figure: dict[str, Any] | None = None, note: Any = None) -> dict[str, Any]:
    text = to_json_plotly(figure or {}, engine="json")
    whole = (text + to_json_plotly([state, note])).encode()
    digest = hashlib.blake2b(whole, digest_size=8).hexdigest()
    return {"state": state, "figure": text, "note": note, "digest": digest}


def _for_the_page(figure: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """The chips are the key to the groups. A figure that is saved gets its own key back."""
    hidden = {"showlegend": False}
    data = [trace | hidden if trace.get("meta") == GROUP_KEY else trace for trace in figure["data"]]
    layout = figure["layout"]
    if any(trace.get("meta") == GROUP_KEY for trace in data):
        legend = dict(layout.get("legend", {}))
        layout = layout | {"meta": {"keyTitle": legend.pop("title", {})}, "legend": legend}
    return {"data": data, "layout": layout, "config": config}


def _draw(name: str, choices: Choices) -> dict[str, Any]:
    try:
        figure = FIGURES[name].build(choices.view)
    except Failed:
        raise
    except NotApplicable as reason:
        return _drawing("unwanted" if reason.expected else "absent", note=slots.absent(reason))
    if name != _WITH_LASSO:
        return _drawing("drawn", _for_the_page(figure, _WITHOUT_LASSO))
    shapes = [*figure["layout"].get("shapes", ()), *_outlines(choices)]
    figure = figure | {"layout": figure["layout"] | {"shapes": shapes}}
    return _drawing("drawn", _for_the_page(figure, PLOT_CONFIG))


def _outlines(choices: Choices) -> Iterator[dict[str, Any]]:
    """Of the lasso, where it was drawn on the axes that show."""
    view = choices.view
    plane, line = list(view.plane_shown), {"color": view.theme.muted, "width": 1, "dash": "dot"}
    for outline in choices.options.get("lasso", ()):
        if (outline["plane"], outline["log"]) != (plane, [x for x in plane if x in view.log]):
            continue
        if box := outline.get("range"):
            corners = dict(zip(("x0", "x1", "y0", "y1"), box["x"] + box["y"], strict=True))
            yield {"type": "rect", "line": line, **corners}
        else:
            points = zip(outline["lassoPoints"]["x"], outline["lassoPoints"]["y"], strict=True)
            path = "L".join(f"{x},{y}" for x, y in points)
            yield {"type": "path", "line": line, "path": f"M{path}Z"}
