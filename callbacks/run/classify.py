"""Classifying an uploaded file with the model that shows."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update

from layouts.run import classify, ids
from layouts.run.choices import Choices
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output(ids.CLASSIFIED, "children"),
        Input(ids.NEW_OBJECTS, "data"),
        Input(ids.SUBJECT, "data"),
        Input(ids.MATCHED, "data"),
    )
    def show(upload: dict[str, str] | None, subject: dict[str, Any], matched: Any) -> Any:
        upload_id = upload["id"] if upload else None
        mapping = matched["map"] if matched and matched["upload"] == upload_id else {}
        return classify.result(Choices(workspace, subject, {}), upload_id, mapping)

    @app.callback(
        Output(ids.MATCHED, "data"),
        Input(ids.MATCH_DONE, "n_clicks"),
        State(ids.part(ids.MATCH, ALL), "value"),
        State(ids.NEEDED, "data"),
        State(ids.NEW_OBJECTS, "data"),
        prevent_initial_call=True,
    )
    def match(clicks: int | None, chosen: list[str | None], needed: Any, upload: Any) -> Any:
        if not clicks:
            return no_update
        pairs = zip(needed, chosen, strict=True)
        mapping = {name: other for (name, found), other in pairs if other and other != found}
        return {"upload": upload["id"], "map": mapping}
