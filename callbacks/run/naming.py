"""Naming groups. The workspace keeps the names, and checks whose run it is."""

import time

from dash import ALL, Dash, Input, Output, State, ctx, set_props

from layouts.run import ids, naming
from layouts.run.choices import Choices
from mixfad.figures.style import Json
from mixfad.server import current_user
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    fields = ids.part(ids.GROUP_NAME, ALL)

    @app.callback(
        Output(ids.NAME_FIELDS, "children"),
        Output(ids.NAME_DIALOG, "opened"),
        Input(ids.NAME, "n_clicks"),
        State(ids.SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def ask(_click: int, subject: Json) -> tuple:
        return naming.fields(Choices(workspace, subject, {}).view), True

    @app.callback(
        Input(ids.SAVE_NAMES, "n_clicks"),
        Input(fields, "n_submit"),
        State(fields, "id"),
        State(fields, "value"),
        State(ids.SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def save(_click: int, _enter: list, boxes: list[Json], texts: list[str], subject: Json) -> None:
        # The fields' arrival calls this too.
        if not any(trigger["value"] for trigger in ctx.triggered):
            return
        typed = {
            box["name"]: text[: naming.MAX_NAME] for box, text in zip(boxes, texts, strict=True)
        }
        names = Choices(workspace, subject, {}).names | typed
        workspace.set_group_names(subject["run"], current_user(), subject["model"], names)
        set_props(ids.NAME_DIALOG, {"opened": False})
        set_props(ids.NAMED, {"data": time.time()})
