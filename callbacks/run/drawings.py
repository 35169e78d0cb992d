"""A figure as it is sent to the page."""

import hashlib
from dataclasses import dataclass
from typing import Any

from plotly.io.json import to_json_plotly

from layouts.run import slots
from layouts.run.choices import Choices
from mixfad.figures import FIGURES, PLOT_CONFIG, NotApplicable
from mixfad.figures.points import GROUP_KEY


@dataclass(frozen=True)
class Drawing:
    state: str
    """drawn; absent, with a note on why; or unwanted, when nobody is looking for it."""
    figure: str
    """As JSON, which is small to keep and quick to send again."""
    note: Any
    digest: str
    """Equal for equal drawings, which need not be sent again."""

    @classmethod
    def of(cls, state: str, figure: dict[str, Any] | None = None, note: Any = None) -> "Drawing":
        # In ASCII, as one wide character would widen every other in memory.
        text = to_json_plotly(figure or {}, engine="json")
        whole = (text + to_json_plotly([state, note])).encode()
        digest = hashlib.blake2b(whole, digest_size=8).hexdigest()
        return cls(state, text, note, digest)


def _for_the_page(figure: dict[str, Any]) -> dict[str, Any]:
    """The chips are the key to the groups. A figure that is saved gets its own key back."""
    hidden = {"showlegend": False}
    data = [trace | hidden if trace.get("meta") == GROUP_KEY else trace for trace in figure["data"]]
    layout = figure["layout"]
    if any(trace.get("meta") == GROUP_KEY for trace in data):
        legend = dict(layout.get("legend", {}))
        layout = layout | {"meta": {"keyTitle": legend.pop("title", {})}, "legend": legend}
    return {"data": data, "layout": layout, "config": PLOT_CONFIG}


def drawing_of(name: str, choices: Choices) -> Drawing:
    try:
        return Drawing.of("drawn", _for_the_page(FIGURES[name].build(choices.view)))
    except NotApplicable as reason:
        return Drawing.of("unwanted" if reason.expected else "absent", note=slots.absent(reason))
