"""Keeping a selection, teaching its class, and starting a run on it or without it."""

import time
from pathlib import Path

from dash import Dash, Input, Output, State, no_update, set_props

from callbacks.new.tables import open_table
from layouts import shell
from layouts.run import classes, following, ids
from layouts.run.choices import Choices
from layouts.run.following import Chosen
from mixfad.api.pipeline import get_ready
from mixfad.errors import InputError
from mixfad.figures.style import Json
from mixfad.model.recipe import Recipe
from mixfad.preparing.subsets import narrowed
from mixfad.processes.chores import chore
from mixfad.server import current_user
from mixfad.server.links import run_link
from mixfad.workspace.runs import MAX_TITLE
from mixfad.workspace.selections import clean_name
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output(ids.SELECTION_BAR, "hidden"),
        Output(ids.SELECTION_LABEL, "children"),
        Output(ids.SELECTION_ACTIONS, "children"),
        Input(ids.SUBJECT, "data"),
        Input(ids.OPTIONS, "data"),
        Input(ids.KEPT, "data"),
    )
    def offer(subject: Json, options: Json, _kept: float) -> tuple:
        choices = Choices(workspace, subject, options)
        if (selection := following.chosen(choices)) is None:
            return True, no_update, no_update
        return False, following.label(selection), following.actions(choices, selection)

    @app.callback(
        Input(ids.FOLLOW, "data"),
        State(ids.SUBJECT, "data"),
        State(ids.OPTIONS, "data"),
        prevent_initial_call=True,
    )
    def follow(asked: Json, subject: Json, options: Json) -> None:
        if "focus" in asked:
            subject, options = (
                subject | {"groups": []} | {x: asked[x] for x in ("focus", "level")},
                {},
            )
        choices, name = Choices(workspace, subject, options), clean_name(asked.get("name"))
        run = workspace.get(subject["run"])
        if asked["action"] == "undo":
            workspace.labels.undo(run, current_user(), int(asked["step"]))
            is_taught = run.recipe.learn or any(x.name for x in workspace.labels.of(run.id))
            _show_labels(subject["level"] if is_taught else "kinds")
            return
        if asked["action"] == "refit":
            set_props(shell.LOCATION, {"href": run_link(_refit_on_best_columns(choices))})
            return
        if (selection := following.chosen(choices)) is None:
            raise InputError("No object is selected.")
        if asked["action"] == "teach":
            if not name:
                raise InputError("Type the class of these objects first, or “unknown” for none.")
            given = "" if name.casefold() == "unknown" else name
            workspace.labels.add(run, current_user(), given, selection.rows)
            set_props(ids.SELECTION_NAME, {"value": ""})
            _show_labels("classes" if given else subject["level"])
            return
        if asked["action"] in ("alone", "without"):
            run_id = _start(choices, selection, name or selection.name, asked["action"] == "alone")
            set_props(shell.LOCATION, {"href": run_link(run_id)})
            return
        if asked["action"] == "keep":
            workspace.selections.keep(run, current_user(), name, selection.rows)
        else:
            workspace.selections.forget(run, current_user(), selection.name)
        set_props(ids.SELECTION_NAME, {"value": ""})
        set_props(ids.FAMILY, {"children": following.family(workspace, run)})
        set_props(ids.KEPT, {"data": time.time()})
        if asked["action"] == "forget" and options.get("kept"):
            set_props(ids.CLEAR, {"data": time.time()})


def _show_labels(level: object) -> None:
    """Drop the selection, which would hide the new colours, and draw everything again."""
    set_props(ids.GO, {"data": {"level": str(level), "relabelled": time.time()}})


def _refit_on_best_columns(choices: Choices) -> str:
    workspace, analysis, user = choices.workspace, choices.view.analysis, current_user()
    parent, columns = workspace.get(choices.subject["run"]), classes.best_columns(choices.view)
    open_again = dict.fromkeys(("transform", "column_set", "factors", "error_columns"))
    recipe = analysis.recipe.replace(columns=columns, log10="auto", **open_again)
    _check(workspace.source(parent.source), recipe)
    ending = f" › {len(columns)} best columns"
    title = parent.title[: MAX_TITLE - len(ending)] + ending
    child = workspace.get(workspace.submit(parent.source, recipe, user, title, parent.id))
    for step in workspace.labels.of(parent.id):
        workspace.labels.add(child, user, step.name, step.rows)
    return child.id


def _start(choices: Choices, selection: Chosen, name: str, keep: bool) -> str:
    """Or find the run, if this user has asked for the same before."""
    workspace, analysis, user = choices.workspace, choices.view.analysis, current_user()
    parent = workspace.get(choices.subject["run"])
    recipe = narrowed(analysis.recipe, analysis.catalogue, name, selection.rows, keep)
    for child in workspace.children(parent.id):
        if (
            child.owner == user
            and child.recipe == recipe
            and (child.active or child.state == "done")
        ):
            return child.id
    _check(workspace.source(parent.source), recipe)
    ending = f" › {name}" if keep else f" › without {name}"
    title = parent.title[: MAX_TITLE - len(ending)] + ending
    return workspace.submit(parent.source, recipe, user, title, parent.id)


@chore("Checking the rows and columns")
def _check(where: Path | str, recipe: Recipe) -> None:
    """What cannot be fitted is refused here, and not in a run that fails."""
    get_ready(open_table(where, recipe), recipe, {})
