"""Drawing what a reader first sees on each tab, before anyone asks for it."""

from pathlib import Path

from dash import Dash
from flask import Flask

from callbacks.run.drawings import drawing
from layouts.run import ids, objects, outline, tabs
from layouts.run.choices import Choices
from layouts.run.contents import panel_content, table_content
from mixfad.server.links import PREFIX
from mixfad.server.stored import finished_elsewhere
from mixfad.workspace.workspace import Workspace

_FILLERS = {ids.FIGURE: drawing, ids.TABLE: table_content, ids.PANEL: panel_content}


def register(app: Dash, workspace: Workspace) -> None:
    workspace.finisher = finished_elsewhere


def prepare_apart(folder: Path, run_id: str, prefix: str, _finished: float) -> None:
    """The chore that `mixfad.server.finished` orders."""
    server = Flask("mixfad")
    server.config[PREFIX] = prefix
    with server.app_context():
        prepare(Workspace(folder), run_id)


def prepare(workspace: Workspace, run_id: str) -> None:
    """Fill the cache, so that a first walk through a finished run does not open its result.

    It needs the app's context, since the views hold links.
    """
    address = outline.address_of(workspace, run_id, {})
    choices = Choices(workspace, address.subject(run_id), address.options)
    outline.facts_of(workspace, run_id)
    panel_content("legend", choices)
    objects.block(choices, {"startRow": 0})
    for key in tabs.SAME_FOR_EVERYONE:
        for kind, name in _places_in(tabs.tab(key, choices)):
            if kind in _FILLERS:
                _FILLERS[kind](name, choices)


def _places_in(part: object) -> list[tuple[str, str]]:
    """The type and name in the id of each component, in the JSON of a tab."""
    match part:
        case {"type": str(kind), "name": str(name)}:
            return [(kind, name)]
        case dict():
            return _places_in(list(part.values()))
        case list():
            return [place for inner in part for place in _places_in(inner)]
    return []
