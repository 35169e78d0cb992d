"""The Classes tab: what the run was taught, how well it has learned, and what it predicts."""

from typing import Any

from dash import html

from layouts.common import card, empty, icon
from layouts.run import doubts
from layouts.run.choices import Choices
from layouts.run.models import go_button
from layouts.run.slots import figure, panel, row, table
from mixfad.export.tables.classes import ranked_columns
from mixfad.figures import View
from mixfad.results.learned_words import learned_doubts, learned_summary
from mixfad.server import current_user
from mixfad.text import listed

_HOW = (
    "Select objects that you know: draw around them in a plot, or search or tick them in the "
    "table. Then type their class in the bar that appears, and press “These are…”. A column of "
    "classes can be chosen in the form, under “Refit with changes”."
)


def tab(_choices: Choices) -> list[Any]:
    return [
        row(
            html.Div([panel("teaching"), table("class_scores")], className="column"),
            figure("class_cuts"),
        ),
        table("candidates"),
        row(table("confusion"), table("telling_columns")),
        row(table("mislabelled"), table("helpful")),
        table("unlike"),
    ]


def teaching_card(choices: Choices) -> html.Section:
    view, run = choices.view, choices.workspace.get(choices.subject["run"])
    is_mine, steps = run.owner == current_user(), choices.workspace.labels.of(run.id)
    undo = None
    if steps and is_mine:
        undo = _button(f"Undo “{steps[-1].name or 'unknown'}”", "undo", step=steps[-1].number)
    if (learned := view.solution.learned) is None:
        start = go_button([icon("scatter"), "Select objects"], tab="groups")
        return card(empty("Teach it what you know", _HOW, start, undo, symbol="edit"))
    lines = [doubts.line("warning", text) for text in learned_doubts(view.solution)]
    actions = [
        None if view.shows_classes else go_button("Show the classes", level="classes"),
        html.A(
            [icon("download"), "Labels"], href=choices.download("labels.csv"), className="button"
        ),
        undo,
    ]
    if (best := best_columns(view)) and set(best) != set(view.prepared.columns):
        actions.append(_button(f"Refit on {listed(best, 3)}", "refit"))
    return card(
        html.P(learned_summary(learned)),
        html.Ul(lines, className="doubts") if lines else None,
        html.Div(actions, className="toolbar"),
        title="The classes",
    )


def best_columns(view: View) -> list[str]:
    if view.solution.learned.scores is None:
        return []
    ranked = ranked_columns(view)
    return [name for place, (name, x) in enumerate(ranked) if x.together is not None or place < 2]


def _button(text: str, action: str, **data: object) -> html.Button:
    marks: Any = {f"data-{key}": str(x) for key, x in ({"follow": action} | data).items()}
    return html.Button(text, className="button", **marks)
