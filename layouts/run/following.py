"""What can be done with the selected objects, and the runs and selections that came of it.

assets/following.js passes a click on any of these buttons to the FOLLOW store.
"""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import dcc, html

from layouts.common import aria, icon
from layouts.run import ids, objects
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
    """Whether it is whole kinds or groups."""

    def download(self, choices: Choices, format: str) -> str:
        ticket = choices.workspace.selections.hold(choices.subject["run"], self.rows)
        return choices.download(f"selection.{format}", rows=ticket, title=self.name)


def chosen(choices: Choices) -> Chosen | None:
    """The ticked rows, or else those that the table lists, if anything narrows them."""
    view, picked = choices.view, choices.options.get("picked")
    is_whole = not picked and choices.found is None
    if is_whole and not view.focus:
        return None
    if not len(rows := view.selection if picked else objects.listed(choices)):
        return None
    text = spell_rows(view.prepared.rows[rows])
    given = choices.workspace.selections.name_of(choices.subject["run"], text)
    name = _focus_name(view) if is_whole else f"Selection of {len(rows):,}"
    if view.focus and not is_whole and not picked:
        name += f" in {_focus_name(view)}"
    return Chosen(text, len(rows), given or clean_name(name), given is not None, is_whole)


def _focus_name(view: View) -> str:
    held = np.unique(view.partition.indices[view.focused])
    if set(view.focus) == {n for index in held if index >= 0 for n in view.partition.groups[index]}:
        noun, captions = view.noun, view.captions_at(held)
    else:
        noun, captions = "Group", [str(number) for number in view.focus]
    return f"{noun}{'s' if len(captions) > 1 else ''} {listed(captions)}"


def bar() -> html.Div:
    """It floats, so that the plot under the pointer holds still when it appears."""
    name = dmc.TextInput(
        id=ids.SELECTION_NAME,
        placeholder="Give it a name",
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
    size = html.Span(counted(selection.count, "object"), className="muted")
    title = selection.name if selection.is_named or selection.is_whole else "Selected"
    return [html.Strong(title, title=title), size]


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
    marks["data-groups"] = ",".join(map(str, view.partition.groups[index]))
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
