"""Renaming, cancelling, retrying and deleting. The workspace checks whose run it is."""

import time
from typing import Any

from dash import Dash, Input, State, set_props

from layouts import frame, manage, shell
from mixfad.errors import InputError
from mixfad.server import current_user
from mixfad.server.links import link
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    asked, here = State(manage.ASKED, "data"), State(shell.LOCATION, "pathname")

    @app.callback(Input(manage.ASKED, "data"), here, prevent_initial_call=True)
    def begin(asked: dict[str, Any], pathname: str) -> None:
        run = workspace.get(asked["run"])
        if asked["action"] == "rename":
            set_props(manage.NEW_TITLE, {"value": run.title, "error": None})
            set_props(manage.RENAME_DIALOG, {"opened": True})
        elif asked["action"] == "delete":
            set_props(manage.DELETE_QUESTION, {"children": manage.delete_question(run)})
            set_props(manage.DELETE_DIALOG, {"opened": True})
        else:
            change = workspace.retry if asked["action"] == "retry" else workspace.cancel
            change(run.id, current_user())
            _show_change(pathname)

    @app.callback(
        Input(manage.RENAME, "n_clicks"),
        Input(manage.NEW_TITLE, "n_submit"),
        State(manage.NEW_TITLE, "value"),
        asked,
        here,
        prevent_initial_call=True,
    )
    def rename(_click: int, _enter: int, title: str, asked: dict[str, Any], pathname: str) -> None:
        try:
            workspace.rename(asked["run"], current_user(), title or "")
        except InputError as error:
            set_props(manage.NEW_TITLE, {"error": str(error)})
        else:
            set_props(manage.RENAME_DIALOG, {"opened": False})
            _show_change(pathname)

    @app.callback(Input(manage.DELETE, "n_clicks"), asked, here, prevent_initial_call=True)
    def delete(_click: int, asked: dict[str, Any], pathname: str) -> None:
        set_props(manage.DELETE_DIALOG, {"opened": False})
        workspace.delete(asked["run"], current_user())
        if asked["run"] in pathname:
            set_props(shell.LOCATION, {"href": link()})
        else:
            _show_change(pathname)

    @app.callback(Input(manage.KEEP, "n_clicks"), prevent_initial_call=True)
    def keep(_click: int) -> None:
        set_props(manage.DELETE_DIALOG, {"opened": False})


def _show_change(pathname: str) -> None:
    """The home page keeps its search and its place; any other is built again."""
    if pathname == link():
        set_props(manage.CHANGED, {"data": time.time()})
    else:
        frame.rebuild_page()
