"""Removing an upload. The workspace checks whose it is."""

from dash import ALL, Dash, Input, State, ctx, set_props

from layouts import frame, storage
from mixfad.server import current_user
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input(storage.remove_id(ALL), "n_clicks"), prevent_initial_call=True)
    def ask(clicks: list[int | None]) -> None:
        if any(clicks):
            chosen = ctx.triggered_id["name"]
            names = {upload.id: upload.name for upload in workspace.uploads.of(current_user())}
            set_props(storage.CHOSEN, {"data": chosen})
            set_props(storage.QUESTION, {"children": storage.question(names.get(chosen, "It"))})
            set_props(storage.DIALOG, {"opened": True})

    @app.callback(
        Input(storage.REMOVE, "n_clicks"),
        Input(storage.KEEP, "n_clicks"),
        State(storage.CHOSEN, "data"),
        prevent_initial_call=True,
    )
    def answer(_remove: int, _keep: int, upload_id: str) -> None:
        set_props(storage.DIALOG, {"opened": False})
        if ctx.triggered_id == storage.REMOVE:
            workspace.uploads.remove(upload_id, current_user())
            frame.rebuild_page()
