"""The model behind the answer, and what to doubt, in plain words."""

from typing import Any

from dash import html

from layouts.common import card, icon, stat
from layouts.run.answer import answer_card
from layouts.run.choices import Choices
from layouts.run.models import go_button
from mixfad.figures import View
from mixfad.figures.style import signed
from mixfad.results.findings import findings_of


def answer_and_doubts(choices: Choices) -> html.Div:
    return html.Div([answer_card(choices), _doubts(choices.view)], className="answer-column")


def finding(choices: Choices) -> html.Section:
    view = choices.view
    return card(
        html.P(findings_of(view.analysis, view.solution).summary, className="finding"),
        html.Div(_figures(view), className="stats"),
        html.Div(_next_steps(view), className="toolbar"),
        title="The model behind the answer",
        className="found",
    )


def _doubts(view: View) -> html.Section:
    found = findings_of(view.analysis, view.solution).doubts
    doubts = [_line("warning", doubt.text, _show_model(view, doubt.model)) for doubt in found]
    said = {doubt.text for doubt in found}
    doubts += [_line("info", text) for text in view.analysis.warnings if text not in said]
    doubts = doubts or [_line("check", "None of the checks on this fit raised a doubt.")]
    return card(html.Ul(doubts, className="doubts"), title="What to doubt")


def _figures(view: View) -> list[html.Div]:
    cell, merge = view.solution.cell, view.solution.merge
    fitted, read = len(view.prepared.rows), len(view.prepared.excluded)
    figures = [
        stat(signed(cell.bic or 0, 1), "BIC, smaller is better"),
        stat(f"{fitted:,}", f"of {read:,} rows fitted"),
    ]
    if len(merge.stages) > 1:
        counts = " → ".join(str(len(stage.groups)) for stage in merge.stages)
        figures.append(stat(counts, "groups, by the paper's rule"))
    return figures


def _next_steps(view: View) -> list[html.Button]:
    counts = {len(view.solution.merge.final.groups): "merged", view.solution.cell.groups: "simple"}
    return [
        go_button(f"Show the {count} {how} groups", level=count)
        for count, how in counts.items()
        if count not in (1, view.count)
    ]


def _show_model(view: View, key: str | None) -> html.Button | None:
    if key is None or key == view.solution.cell.key:
        return None
    return go_button(f"Show {view.analysis.models[key].spec.label}", "text-button", model=key)


def _line(symbol: str, text: str, action: Any = None) -> html.Li:
    return html.Li([icon(symbol), html.Div([text, " ", action])])
