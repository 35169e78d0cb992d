"""What can be done with the selected objects, and the runs and selections that came of it.

assets/selection.js passes a click on any of these buttons to the FOLLOW store.
"""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, icon
from layouts.run import ids
from layouts.run.choices import Choices
from mixfad.figures import View
from mixfad.model.recipe import MAX_SUBSET_NAME
from mixfad.preparing.subsets import spell_rows
from mixfad.server import current_user
from mixfad.server.links import run_link
from mixfad.text import counted, listed
from mixfad.workspace.runs import Run
from mixfad.workspace.selections import clean_name
from mixfad.workspace.workspace import Workspace


@dataclass(frozen=True)
class Chosen:
    rows: str
    """Input rows, spelt as in a subset."""
    count: int
    name: str
    """Its own, or else one that describes it."""
    is_named: bool
    is_whole: bool
    """Whether it is whole kinds, classes or groups."""
    made_of: str
    """Such as "Kind 2, in the lasso"."""

    def download(self, choices: Choices, format: str) -> str:
        ticket = choices.workspace.selections.hold(choices.subject["run"], self.rows)
        return choices.download(f"selection.{format}", rows=ticket, title=self.name)


def chosen(choices: Choices) -> Chosen | None:
    """The selection, if it holds any object."""
    if not choices.has_selection:
        return None
    view, selection = choices.view, choices.selection
    if (rows := selection.rows) is None or not rows.size:
        return None
    text = spell_rows(view.prepared.rows[rows])
    given = choices.workspace.selections.name_of(choices.subject["run"], text)
    focus = [_focus_name(view)] if selection.has_focus else []
    name = focus[0] if selection.is_whole else " in ".join([f"Selection of {len(rows):,}", *focus])
    made_of = "ticked" if selection.ticked.size else ", ".join(focus + selection.conditions)
    name = given or clean_name(name)
    return Chosen(text, len(rows), name, given is not None, selection.is_whole, made_of)


def _focus_name(view: View) -> str:
    if not view.parts:
        return f"Group{'s' if len(view.focus) > 1 else ''} {listed(view.focus)}"
    own = [view.captions[index] for index in view.parts if index >= 0]
    named = [f"{view.nouns if len(own) > 1 else view.noun} {listed(own)}"] if own else []
    return listed(named + [view.leftovers] * (-1 in view.parts))


def bar() -> html.Div:
    """It floats, so that the plot under the pointer holds still when it appears."""
    name = dmc.TextInput(
        id=ids.SELECTION_NAME,
        placeholder="A name or a class",
        inputProps={"maxLength": MAX_SUBSET_NAME},
        size="xs",
        w=150,
        **aria(label="Name of the selection"),
    )
    return html.Div(
        [html.Div(id=ids.SELECTION_LABEL), name, html.Div(id=ids.SELECTION_ACTIONS)],
        id=ids.SELECTION_BAR,
        className="selection-bar",
        role="region",
        hidden=True,
        **aria(label="The selection"),
    )


def label(selection: Chosen) -> list[Any]:
    size = counted(selection.count, "object")
    if selection.is_named or selection.is_whole:
        title, rest = selection.name, size
    else:
        title, rest = size, selection.made_of
    return [html.Strong(title, title=title), html.Span(rest, className="muted", title=rest)]


def actions(choices: Choices, selection: Chosen) -> list[Any]:
    mine = choices.workspace.get(choices.subject["run"]).owner == current_user()
    keep = _button("Keep", "keep", "Keep this selection with the run, under that name")
    if selection.is_named:
        keep = _button("Forget", "forget", "No longer keep this selection with the run")
    download = html.A(
        [icon("download"), "Download"],
        href=selection.download(choices, "csv"),
        className="button",
        title="These rows with every column, as CSV. The Export tab has other formats.",
    )
    alone = "Look inside" if selection.is_whole else "Fit alone"
    return [
        _button("These are…", "teach", "Teach the run that these are of the class you type")
        if mine
        else None,
        keep if mine else None,
        download,
        _button("Fit without", "without", "Start a run on the other rows"),
        _button(alone, "alone", "Start a run on these rows alone", "button button-primary"),
    ]


def look_inside(view: View, index: int) -> html.Button | None:
    """For one of several kinds or groups, whatever is selected. The strays' line has none."""
    if len(view.captions) == 1 or index == len(view.captions):
        return None
    marks = aria(label=f"Look inside {view.noun.lower()} {view.captions[index]}")
    marks["data-focus"] = str(index + 1)
    marks["data-level"] = str(view.level)
    hint = "Start a run on its members alone"
    return _button("Look inside", "alone", hint, "button button-small", **marks)


def family(workspace: Workspace, run: Run) -> list[html.Div]:
    """Where the run's rows were chosen, and what was chosen in it."""
    lines = []
    if subsets := run.recipe.subsets:
        origin: list[Any] = [html.Span(listed(subsets))]
        if run.parent:
            origin += [html.Span("from", className="muted"), _link(workspace.get(run.parent))]
        lines.append(_line("Rows", origin))
    if children := workspace.children(run.id):
        lines.append(_line("Followed up in", [_link(child, run.title) for child in children]))
    if names := workspace.selections.names(run.id):
        chips = [
            _button(name, "show", "Select these objects", "chip", **{"data-name": name})
            for name in names
        ]
        lines.append(_line("Selections", chips))
    return lines


def _line(title: str, parts: list[Any]) -> html.Div:
    heading = html.Span(title, className="muted")
    return html.Div([heading, *parts], role="group", **aria(label=title))


def _link(run: Run, within: str = "") -> dcc.Link:
    return dcc.Link(run.title.removeprefix(f"{within} › "), href=run_link(run.id))


def _button(text: str, action: str, hint: str, kind: str = "button", **marks: Any) -> html.Button:
    marks["data-follow"] = action
    return html.Button(text, className=kind, title=hint, **marks)
