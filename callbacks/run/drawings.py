"""The figures drawn lately, so that going back and forth, or a second reader, costs little."""

import hashlib
import json
import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

from plotly.io.json import to_json_plotly

from layouts import frame
from layouts.common import notice
from layouts.run import slots
from layouts.run.choices import Choices
from mixfad.figures import FIGURES, PLOT_CONFIG, NotApplicable
from mixfad.figures.points import GROUP_KEY

_KEPT_BYTES = 32 * 2**20
"""Of JSON. As Python objects they take a few times that."""
_LEAST_BYTES = 2**12


@dataclass(frozen=True)
class Drawing:
    state: str
    """drawn; absent, with a note on why; or unwanted, when nobody is looking for it."""
    figure: dict[str, Any]
    note: Any
    digest: str
    """Equal for equal drawings, which need not be sent again."""
    size: int

    @classmethod
    def of(cls, state: str, figure: dict[str, Any] | None = None, note: Any = None) -> "Drawing":
        text = to_json_plotly([state, figure or {}, note]).encode()
        digest = hashlib.blake2b(text, digest_size=8).hexdigest()
        return cls(state, figure or {}, note, digest, max(len(text), _LEAST_BYTES))


class Drawings:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[str, Drawing] = OrderedDict()

    def get(self, name: str, choices: Choices) -> Drawing:
        # A deleted run is not drawn from memory, and one that was fitted again is drawn anew.
        run = choices.workspace.finished(choices.subject["run"])
        asked = name, run.finished, choices.subject, choices.options, choices.names, choices.dark
        key = json.dumps(asked, sort_keys=True)
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        try:
            drawing = _draw(name, choices)
        except Exception as error:
            return Drawing.of("absent", note=notice(frame.explain(error), "error"))
        with self._lock:
            self._kept[key] = drawing
            while sum(kept.size for kept in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
        return drawing


def _for_the_page(figure: dict[str, Any]) -> dict[str, Any]:
    """The chips are the key to the groups. A figure that is saved gets its own key back."""
    hidden = {"showlegend": False}
    data = [trace | hidden if trace.get("meta") == GROUP_KEY else trace for trace in figure["data"]]
    layout = figure["layout"]
    if any(trace.get("meta") == GROUP_KEY for trace in data):
        legend = dict(layout.get("legend", {}))
        layout = layout | {"meta": {"keyTitle": legend.pop("title", {})}, "legend": legend}
    return {"data": data, "layout": layout, "config": PLOT_CONFIG}


def _draw(name: str, choices: Choices) -> Drawing:
    try:
        return Drawing.of("drawn", _for_the_page(FIGURES[name].build(choices.view)))
    except NotApplicable as reason:
        return Drawing.of("unwanted" if reason.expected else "absent", note=slots.absent(reason))
