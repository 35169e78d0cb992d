"""Classifying an uploaded file with the model that shows."""

from typing import Any

from dash import Dash, Input, Output

from layouts.run import classify, ids
from layouts.run.choices import Choices
from mixfad.jobs.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output(ids.CLASSIFIED, "children"),
        Input(ids.NEW_OBJECTS, "data"),
        Input(ids.SUBJECT, "data"),
    )
    def show(upload: dict[str, str] | None, subject: dict[str, Any]) -> Any:
        return classify.result(Choices(workspace, subject, {}), upload["id"] if upload else None)
