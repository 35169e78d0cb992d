"""The first card of a run with the paper's preset: its groups, and how they merge."""

from dataclasses import replace

from dash import html

from layouts.common import caption, card, icon
from layouts.run.answer import typical_values
from layouts.run.choices import Choices
from layouts.run.models import go_button
from mixfad.figures import View
from mixfad.text import counted, listed

WHY_ANOTHER_MODEL = (
    "The paper's model is fitted from its published groups, with its bound on each column's own"
    " noise. A full search tries many starts and a far lower bound, and so finds models of smaller"
    " BIC."
)


def result_card(choices: Choices) -> html.Section:
    view = choices.view
    merge, count = view.solution.merge, view.solution.cell.groups
    merged = replace(view, level=len(merge.final.groups))
    sets = listed([f"({', '.join(map(str, members))})" for members in merge.final.groups])
    steps = [
        go_button([icon("scatter"), "Explore the bursts"], tab="groups"),
        go_button(f"Show the {len(merged.captions)} merged groups", level=merged.level)
        if view.level == count
        else go_button(f"Show the {count} groups", level=count),
        go_button("See the merging", tab="merging"),
        go_button("Show MixFAD's kinds", level="kinds"),
    ]
    return card(
        html.Div(html.H2(f"{count} groups that merge into {sets}"), className="answer-head"),
        html.P(f"Dai and Maitra's (2024) model of the bursts, fitted again. {_sizes(merged)}"),
        typical_values(view),
        caption("Each group's median, and the range of its middle 68%, in the data's own units."),
        html.Div(steps, className="toolbar"),
        className="answer answer-paper",
    )


def why_another(choices: Choices) -> html.P | None:
    return html.P(WHY_ANOTHER_MODEL, className="muted") if choices.analysis.recipe.preset else None


def _sizes(merged: View) -> str:
    partition = merged.partition
    names = partition.burst_names or [""] * len(partition.titles)
    parts = [
        f"{title} holds {counted(size, f'{name} burst'.strip())}"
        for title, size, name in zip(partition.titles, partition.sizes, names, strict=True)
    ]
    return f"After merging by overlap, {listed(parts)}."
