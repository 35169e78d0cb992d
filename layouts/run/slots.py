"""Places in a tab that callbacks fill: a figure, a table or a panel, each by its name."""

from typing import Any

from dash import dcc, html

from layouts.common import aria, caption, card, empty
from layouts.run import ids
from layouts.run.choices import Choices
from layouts.tables import frame_table
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable
from mixfad.figures.spec import Failed

TABLE_FORMATS = {"csv": "CSV", "tex": "LaTeX"}

_SCENES = ("bic_surface", "scatter_3d")
"""These take turns in one plot, so a tab may have only one of them."""
_HINTS = {
    "bic_surface": "Click a point to show that model everywhere.",
    "bic_heatmap": "Click a cell to show that model everywhere.",
    "bic_lines": "Click a point to show that model everywhere.",
    "scatter_3d": "Drag to turn it.",
    "scatter_2d": "Draw around objects to select them.",
    "splits": "Click a node to show its groups.",
    "dendrogram": "Click a node to show its groups.",
    "overlaps": "Click a cell to show its two groups.",
}


def figure(name: str, *controls: Any) -> html.Section:
    """assets/figures.js asks for the drawing, and assets/plots.js puts it in `.plot`."""
    spec = FIGURES[name]
    marks: Any = {"data-figure": name, "data-state": "waiting"}
    if name in _SCENES:
        marks["data-scene"] = ""
    return card(
        html.Div(list(controls), className="toolbar") if controls else None,
        html.Div(className="plot", role="figure", **aria(label=spec.title)),
        html.Div(id=ids.part(ids.FIGURE_NOTE, name), className="plot-note"),
        dcc.Store(id=ids.part(ids.FIGURE_DUE, name)),
        dcc.Store(id=ids.part(ids.FIGURE, name)),
        caption([spec.caption, " ", html.Span(_HINTS.get(name), className="hint")]),
        title=spec.title,
        actions=_image_buttons(name),
        className="figure-card",
        **marks,
    )


def _image_buttons(name: str) -> list[html.Button]:
    """assets/run.js saves what shows."""

    def image_button(kind: str) -> html.Button:
        named = aria(label=f"{FIGURES[name].title} as {kind.upper()}")
        named |= {"data-save": name, "data-format": kind}
        return html.Button(kind.upper(), className="button button-small", **named)

    return [image_button("svg"), image_button("png")]


def table(name: str) -> html.Div:
    marks: Any = {"data-table": name}
    return html.Div(id=ids.part(ids.TABLE, name), className="slot", **marks)


def table_card(name: str, choices: Choices) -> html.Section | None:
    """None for a table that belongs to an option which was off."""
    spec = TABLES[name]
    try:
        frame = spec.build(choices.view)
    except Failed:
        raise
    except NotApplicable as reason:
        return None if reason.expected else card(absent(reason), title=spec.title)
    return card(
        frame_table(frame, spec.title),
        caption(spec.caption),
        title=spec.title,
        actions=table_links(name, choices),
    )


def table_links(name: str, choices: Choices) -> list[html.A]:
    return [
        html.A(
            label,
            href=choices.download(f"tables/{name}.{suffix}"),
            className="button button-small",
            **aria(label=f"{TABLES[name].title} as {label}"),
        )
        for suffix, label in TABLE_FORMATS.items()
    ]


def absent(reason: NotApplicable) -> html.Div:
    """One line. assets/figures.js hides the cards that would repeat it."""
    return html.Div(empty("Nothing to show.", str(reason), symbol="info"), className="absence")


def panel(name: str) -> html.Div:
    marks: Any = {"data-panel": name}
    return html.Div(id=ids.part(ids.PANEL, name), className="slot", **marks)


def row(*cards: Any) -> html.Div:
    """Cards side by side. One that is hidden leaves its room to the others."""
    return html.Div([card for card in cards if card is not None], className="card-row")
