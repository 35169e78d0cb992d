"""The answer: how many kinds, how sure, and what tells them apart."""

from typing import Any

from dash import html

from layouts.common import aria, caption, card, icon
from layouts.run import following, slots
from layouts.run.choices import Choices
from layouts.run.models import go_button, swatch
from layouts.tables import frame_table
from mixfad.export.tables import TABLES
from mixfad.export.text import Cells
from mixfad.figures import View
from mixfad.figures.style import STRAY_COLOUR
from mixfad.results.answer import answer_of
from mixfad.results.learned_words import learned_summary


def answer_card(choices: Choices) -> html.Section:
    view = choices.view
    if view.shows_classes:
        return _classes_card(view)
    answer = answer_of(view.analysis, view.solution)
    top = [
        html.H2(answer.count),
        _fewer_and_more(view),
        html.Span(answer.sureness.capitalize(), className=f"sureness sureness-{answer.sureness}"),
        html.Span(f"The evidence allows {answer.span}", className="muted") if answer.span else None,
        html.Div(slots.table_links("kinds", choices), className="actions"),
    ]
    return card(
        html.Div(top, className="answer-head"),
        html.P(" ".join(answer.reasons)),
        html.P(" ".join(answer.compact)) if answer.compact else None,
        html.P(answer.apart, className="answer-apart" if view.solution.kinds.count > 1 else ""),
        typical_values(view.of_kinds),
        caption(TABLES["kinds"].caption),
        html.P([answer.next, " ", _show_next(view)]) if answer.next else None,
        html.P(" ".join(answer.remarks)) if answer.remarks else None,
        html.Div(_next_steps(view), className="toolbar"),
        className="answer",
    )


def _classes_card(view: View) -> html.Section:
    """In the kinds' place, whose colours would not be those of the plot beside it."""
    learned, scores = view.solution.learned, TABLES["class_scores"]
    count = len(learned.classes)
    steps = [
        go_button("See the candidates", tab="classes"),
        go_button("Show the kinds", level="kinds"),
    ]
    return card(
        html.Div(
            html.H2("One class" if count == 1 else f"{count} classes"), className="answer-head"
        ),
        html.P(learned_summary(learned)),
        frame_table(scores.build(view), scores.title) if learned.scores else None,
        caption(scores.caption) if learned.scores else None,
        html.Div(steps, className="toolbar"),
        className="answer",
    )


def _fewer_and_more(view: View) -> html.Div:
    kinds = view.solution.kinds
    most = max(cell.groups for cell in [view.solution.cell, *view.analysis.ranked])

    def step(text: str, count: int) -> html.Button:
        if not 1 <= count <= most:
            return html.Button(text, className="button button-small", disabled=True)
        return go_button(text, "button button-small", **_division(view, count))

    steps = [step("Fewer", kinds.count - 1), step("More", kinds.count + 1)]
    return html.Div(steps, className="kind-steps", role="group", **aria(label="Number of kinds"))


def _show_next(view: View) -> html.Button:
    return go_button("Show it", "text-button", **_division(view, view.solution.kinds.count + 1))


def _division(view: View, count: int) -> dict[str, Any]:
    is_usual = count == view.solution.kinds.found
    # A run that was fitted with a number of kinds opens on that number.
    usual = "" if view.prepared.recipe.kinds == "auto" else "auto"
    return {"kinds": usual if is_usual else count, "level": "kinds"}


def typical_values(view: View) -> html.Div:
    """Each median stands over its range, and a burst class under its kind, to keep it narrow."""
    frame = TABLES["kinds"].build(view)
    classes = frame.pop("Burst class") if view.partition.burst_names else [""] * len(frame)
    cells, colours = Cells.of(frame), [*view.colours, STRAY_COLOUR]

    def stacked(first: Any, second: str, **props: Any) -> html.Td:
        return html.Td([html.Div(first), html.Div(second, className="small")], **props)

    def line(index: int, texts: list[str], colour: str, burst_class: str) -> html.Tr:
        kind, rows, share, *values = texts
        parts = [text.removesuffix(")").partition(" (")[::2] for text in values]
        numbers = [stacked(*pair, className="number") for pair in [(rows, share), *parts]]
        first = stacked([swatch(colour), html.B(kind)], burst_class)
        return html.Tr([first, *numbers, html.Td(following.look_inside(view, index))])

    noun = "Objects" if view.prepared.weights is None else "Rows"
    names = [html.Th(name, className="number") for name in [noun, *cells.header[3:]]]
    table = html.Table(
        [
            html.Thead(html.Tr([html.Th(view.noun), *names, html.Td()])),
            html.Tbody(list(map(line, range(len(cells.rows)), cells.rows, colours, classes))),
        ],
        className="table",
    )
    return html.Div(
        table,
        className="table-scroll",
        role="region",
        tabIndex=0,
        **aria(label=f"The {view.nouns.lower()}"),
    )


def _next_steps(view: View) -> list[html.Button]:
    steps = [go_button([icon("scatter"), "Explore the objects"], tab="groups", level="kinds")]
    if view.solution.kinds.splits:
        steps.append(go_button("See the evidence", tab="merging", level="kinds"))
    if not view.shows_kinds:
        steps.append(go_button("Show the kinds", level="kinds"))
    return steps
