"""The parts of the bar that say which model and groups show."""

from typing import Any

from dash import html

from layouts.common import aria, icon
from layouts.run.choices import Choices
from mixfad.api.analysis import Analysis
from mixfad.figures.style import STRAY_COLOUR
from mixfad.model.cell import Cell

_LEADERS = 6
_SPELT_OUT = 3


def model_options(analysis: Analysis) -> list[dict[str, Any]]:
    """Every fitted model, best first: the keyboard's way to what a click on a BIC cell does."""

    def standing(cell: Cell) -> str:
        if cell.degenerate:
            return "degenerate"
        behind = (cell.bic or 0) - (analysis.winner.bic or 0)
        if cell.sketched:
            return f"sketched, BIC {behind:+,.0f}"
        best = "the paper's" if analysis.recipe.preset else "best"
        return best if cell.key == analysis.winner.key else f"BIC {behind:+,.1f}"

    sections: dict[str, list[dict[str, str]]] = {}
    for place, cell in enumerate(x for x in analysis.by_standing if x.mixture is not None):
        rest = "Others with sharing or a background" if cell.spec.is_variant else "Others"
        option = {"value": cell.key, "label": f"{cell.spec.label} · {standing(cell)}"}
        sections.setdefault("Best by BIC" if place < _LEADERS else rest, []).append(option)
    return [{"group": name, "items": sections[name]} for name in sorted(sections)]


def swatch(colour: str) -> html.Span:
    return html.Span(className="swatch", style={"background": colour})


def go_button(children: Any, className: str = "button", **changes: object) -> html.Button:
    """assets/run.js makes these changes to the query. An empty value removes its key."""
    marks: Any = {f"data-go-{key}": str(value) for key, value in changes.items()}
    return html.Button(children, className=f"go {className}", **marks)


def legend(choices: Choices) -> html.Div:
    """A switch for each kind, class or group, which puts it in focus."""
    view = choices.view
    prefix = "Kind " if view.shows_kinds and len(view.captions) <= _SPELT_OUT else ""

    def chip(index: int, colour: str, text: str, meaning: str, size: int) -> html.Button:
        marks = aria(pressed=str(index in view.parts).lower(), label=f"Show {meaning}")
        marks["data-part"] = str(index + 1)
        count = html.Span(f"({size:,})", className="muted")
        parts = [swatch(colour), html.Span(text, className="chip-name"), count]
        return html.Button(parts, className="chip", title=text, **marks)

    sizes, noun = view.partition.sizes, view.noun.lower()
    chips = [
        chip(index, view.colours[index], prefix + caption, f"{noun} {caption}", sizes[index])
        for index, caption in enumerate(view.captions)
    ]
    if view.n_strays:
        chips.append(chip(-1, STRAY_COLOUR, view.leftovers, view.leftovers.lower(), view.n_strays))
    if (rows := choices.selection.rows) is not None:
        selected: list[Any] = [icon("close"), f"Clear {len(rows):,} selected"]
        chips.append(html.Button(selected, className="clear chip chip-selected"))
    if view.solution.cell.key != view.analysis.winner.key:
        back = [icon("warning"), "Back to the best model"]
        chips.append(go_button(back, "chip chip-warning", model=view.analysis.winner.key))
    return html.Div(chips, className="legend", role="group", **aria(label=view.nouns))
