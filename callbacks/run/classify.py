"""Classifying an uploaded file with the model that shows."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props

from layouts.run import classify, ids
from layouts.run.choices import Choices
from mixfad.preparing.sources import READING
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output(ids.CLASSIFIED, "children"),
        Input(ids.NEW_OBJECTS, "data"),
        Input(ids.SUBJECT, "data"),
        Input(ids.MATCHED, "data"),
        [Input(ids.reading(name), "value") for name in READING],
    )
    def show(upload: dict[str, str] | None, subject: Any, matched: Any, *given: Any) -> Any:
        upload_id = upload["id"] if upload else None
        mapping = matched["map"] if matched and matched["upload"] == upload_id else {}
        reading = {name: x for name, x in zip(READING, given, strict=True) if x not in (None, "")}
        if reading and ctx.triggered_id == ids.NEW_OBJECTS:
            for name in reading:
                set_props(ids.reading(name), {"value": "" if name == "header_row" else None})
            reading = {}
        found = classify.result(Choices(workspace, subject, {}), upload_id, mapping, reading)
        if "tables" in found:
            set_props(ids.reading("table"), found["tables"])
        return found["card"]

    # In the options, they outlive a change of tab.
    app.clientside_callback(
        ClientsideFunction("address", "keepReading"),
        Input(ids.reading(ALL), "value"),
        prevent_initial_call=True,
    )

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
