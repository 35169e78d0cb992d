"""What could change the answer, and what could change the paper's merging."""

from typing import Any

from dash import html

from layouts.common import card, icon
from layouts.run.choices import Choices
from layouts.run.models import go_button
from layouts.wording import in_page_words
from mixfad.figures import View
from mixfad.results.findings import Doubt, findings_of
from mixfad.results.learned_words import learned_doubts

_MOST_OF_THE_FILE = 2


def doubts_card(choices: Choices) -> html.Section:
    view = choices.view
    found = findings_of(view.analysis, view.solution).about_answer
    lines = [_doubt(view, doubt) for doubt in found]
    if view.shows_classes:
        lines[:0] = [line("warning", text) for text in learned_doubts(view.solution)]
    said = {doubt.text for doubt in found}
    warnings = [text for text in view.analysis.warnings if text not in said]
    # A table that is full of odd cells must not bury the doubts.
    of_file = [text for text in warnings if text in view.analysis.catalogue.warnings]
    folded = of_file if len(of_file) > _MOST_OF_THE_FILE else []
    lines += [line("info", text) for text in warnings if text not in folded]
    lines = lines or [line("check", "None of the checks on this fit raised a doubt.")]
    notes = html.Ul([line("info", text) for text in folded], className="doubts")
    fold = html.Details([html.Summary(f"{len(folded)} warnings from reading the file"), notes])
    return card(html.Ul(lines, className="doubts"), fold if folded else None, title="What to doubt")


def close_joins_card(choices: Choices) -> html.Section | None:
    found = findings_of(choices.view.analysis, choices.view.solution).about_merging
    return _card(choices.view, found, "Near ties of the paper's rule")


def close_models_card(choices: Choices) -> html.Section | None:
    found = findings_of(choices.view.analysis, choices.view.solution).about_models
    return _card(choices.view, found, "On the choice of model")


def _card(view: View, doubts: list[Doubt], title: str) -> html.Section | None:
    lines = [_doubt(view, doubt) for doubt in doubts]
    return card(html.Ul(lines, className="doubts"), title=title) if lines else None


def line(symbol: str, text: str, action: Any = None) -> html.Li:
    return html.Li([icon(symbol), html.Div([in_page_words(text), " ", action])])


def _doubt(view: View, doubt: Doubt) -> html.Li:
    if doubt.kinds or doubt.level:
        shown = {"kinds": doubt.kinds, "level": "kinds"} if doubt.kinds else {"level": doubt.level}
        return line("warning", doubt.text, go_button("Show them", "text-button", **shown))
    if doubt.model in (None, view.solution.cell.key):
        return line("warning", doubt.text)
    label = view.analysis.models[doubt.model].spec.label
    return line("warning", doubt.text, go_button(f"Show {label}", "text-button", model=doubt.model))
