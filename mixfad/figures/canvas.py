"""Layouts as plain data. plotly.py's validation and subplot helpers take seconds on a grid."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.style import FONT, Json, Theme, escape, shorten

# A trace's `meta` says what it is, where a page or the printer treats it in its own way.
OBJECTS = "objects"
"""One mark for each row of the catalogue."""
OUTLINE = "outline"
"""A group's curve, drawn over marks of its own colour."""
KEY = "key"
"""An entry in the legend, which draws nothing."""
GROUP_KEY = "group key"
"""The legend's entry for a kind, class or group, which the dashboard's chips repeat."""

SOFT_BREAK = "<br>  "
"""Where a note is too long for a screen's line. Print breaks it again, to its own width."""

_NOTE_LETTERS = 88
_NOTE_HEIGHT = 16
_PANEL_TITLE = 40


def figure(
    traces: list[Json],
    theme: Theme,
    height: float,
    *,
    notes: Sequence[str] = (),
    margin: dict[str, int] | None = None,
    **layout: Any,
) -> Json:
    """`notes` are lines of small print, such as "a sample is shown", that exports must keep."""
    margin = {"l": 56, "r": 16, "t": 24, "b": 48} | (margin or {})
    whole_words: Any = {"break_long_words": False, "break_on_hyphens": False}
    notes = [SOFT_BREAK.join(textwrap.wrap(x, _NOTE_LETTERS, **whole_words)) for x in notes if x]
    if notes:
        room = _NOTE_HEIGHT * sum(1 + note.count(SOFT_BREAK) for note in notes)
        margin["b"] += room + 4
        height += room + 4
        layout["title"] = {
            "text": "<br>".join(notes),
            "font": {"size": 11, "color": theme.muted},
            **{"x": 0, "xanchor": "left", "y": 0, "yanchor": "bottom"},
            "pad": {"l": 4, "b": room - _NOTE_HEIGHT + 6},
        }
    layout |= {"template": _template(theme), "height": round(height), "margin": margin}
    return {"data": traces, "layout": layout}


def titled(text: str, **axis: Any) -> Json:
    """An axis, given its title as plain text."""
    return {"title": {"text": escape(shorten(text, 60))}, **axis}


def categories(labels: Sequence[str], *, downward: bool = False, **axis: Any) -> Json:
    """An axis with plain-text labels at 0, 1, 2…, so that "041217" is not read as a number."""
    span = [-0.5, len(labels) - 0.5]
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [escape(shorten(label, 36)) for label in labels],
        "range": span[::-1] if downward else span,
        **{"showgrid": False, "showline": False, "ticks": "", "fixedrange": True},
        "ticklabelstandoff": 4,
        **axis,
    }


def colourbar(title: str, **options: Any) -> Json:
    return {
        "title": {"text": escape(shorten(title, 48)), "side": "right"},
        **{"thickness": 12, "outlinewidth": 0, "ticks": "outside", "ticklen": 3},
        **options,
    }


def legend_entry(name: str, marker: Json, kind: str = "scatter", **options: Any) -> Json:
    """A key to marks that other traces draw."""
    nowhere = {axis: [None] for axis in ("xyz" if kind == "scatter3d" else "xy")}
    return {
        **{"type": kind, "mode": "markers", "hoverinfo": "skip", "showlegend": True, "meta": KEY},
        **{"name": name, "marker": {"size": 9} | marker, **nowhere, **options},
    }


def group_key(entry: Json) -> Json:
    return entry | {"meta": GROUP_KEY}


def quartile_range(values: Floats) -> float:
    """Roughly, from at most two thousand of the finite values."""
    some = values[:: 1 + len(values) // 2000]
    some = np.sort(some[np.isfinite(some)])
    return float(some[3 * len(some) // 4] - some[len(some) // 4]) if some.size else 0.0


def compact(values: Floats) -> Floats:
    """Rounded to a hundred-thousandth of their typical spread, which halves a figure's size."""
    spread = quartile_range(values)
    return values.round(5 - math.ceil(math.log10(spread))) if spread > 1e-200 else values


@dataclass(frozen=True)
class Panels:
    """A grid of titled subplots. Heights are in pixels; widths follow the page."""

    count: int
    per_row: int
    panel_height: float
    below: int = 36
    """Room under each panel for its ticks."""
    gap: float = 0.02
    width: float = 1.0
    """The share of the figure's width to use, so that a lone panel is not stretched."""

    @classmethod
    def balanced(cls, count: int, most: int, panel_height: float, **options: Any) -> "Panels":
        """At most `most` in a row, in rows of nearly equal length."""
        return cls(count, math.ceil(count / math.ceil(count / most)), panel_height, **options)

    def refs(self, index: int) -> Json:
        """What puts a trace in this panel."""
        return {"xaxis": f"x{suffix(index)}", "yaxis": f"y{suffix(index)}"}

    def starts_row(self, index: int) -> bool:
        return index % self.per_row == 0

    def figure(
        self,
        traces: list[Json],
        theme: Theme,
        axes: Sequence[tuple[Json, Json]],
        titles: Sequence[str],
        shares: Sequence[float] = (),
        **layout: Any,
    ) -> Json:
        """`axes` holds each panel's x and y; `titles` are escaped, and one or two lines long.

        `shares` says how much of its height each panel uses, if not all.
        """
        pitch = self.panel_height + self.below + _PANEL_TITLE + 8
        inner = (math.ceil(self.count / self.per_row) - 1) * pitch + self.panel_height
        across = (self.width + self.gap) / self.per_row
        annotations = list(layout.pop("annotations", ()))
        for index, ((x, y), title) in enumerate(zip(axes, titles, strict=True)):
            row, column = divmod(index, self.per_row)
            left, top = column * across, 1 - row * pitch / inner
            wide = [left, min(1, left + across - self.gap)]
            tall = [max(0, top - (shares[index] if shares else 1) * self.panel_height / inner), top]
            refs = self.refs(index)
            layout[f"xaxis{suffix(index)}"] = x | {"domain": wide, "anchor": refs["yaxis"]}
            layout[f"yaxis{suffix(index)}"] = y | {"domain": tall, "anchor": refs["xaxis"]}
            place = {"x": sum(wide) / 2, "y": top, "xref": "paper", "yref": "paper", "yshift": 3}
            annotations.append(place | {"text": title, "xanchor": "center", "yanchor": "bottom"})
        margin = {"t": _PANEL_TITLE + 8, "b": self.below} | layout.pop("margin", {})
        height = inner + margin["t"] + margin["b"]
        return figure(traces, theme, height, margin=margin, annotations=annotations, **layout)


def suffix(index: int) -> str:
    """Plotly's axes are x, x2, x3…"""
    return str(index + 1) if index else ""


def _template(theme: Theme) -> Json:
    numbers = {"zeroline": False, "gridcolor": theme.grid, "exponentformat": "power"}
    axis = numbers | {
        **{"showline": True, "linecolor": theme.muted, "automargin": True},
        **{"ticks": "outside", "ticklen": 4, "tickcolor": theme.muted},
        "title": {"standoff": 8, "font": {"size": 13}},
    }
    wall = numbers | {
        **{"showbackground": False, "showspikes": False, "exponentformat": "e"},
        **{"showline": True, "linecolor": theme.muted},
        "tickfont": {"size": 11, "color": theme.muted},
        "title": {"font": {"size": 13}},
    }
    layout = {
        "font": {"family": FONT, "size": 12, "color": theme.text},
        "paper_bgcolor": theme.paper,
        "plot_bgcolor": theme.paper,
        "xaxis": axis,
        "yaxis": axis,
        "scene": {"xaxis": wall, "yaxis": wall, "zaxis": wall},
        "hovermode": "closest",
        "hoverlabel": {
            **{"bgcolor": theme.paper, "bordercolor": theme.muted, "align": "left"},
            "font": {"family": FONT, "size": 12, "color": theme.text},
        },
        "legend": {
            **{"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            **{"itemsizing": "constant", "bgcolor": "rgba(0,0,0,0)", "tracegroupgap": 0},
        },
        "modebar": {"bgcolor": theme.paper, "color": theme.muted, "activecolor": theme.text},
        "annotationdefaults": {"showarrow": False},
        "newselection": {"line": {"color": theme.text}},
    }
    return {"layout": layout}
