"""Options, the lasso and the table of objects. Controls write to one store, in the browser."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, no_update

from layouts.run import ids, objects
from layouts.run.choices import Choices
from mixfad.figures.style import Json
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    gestures = {
        ("address", "keepOptions"): Input(ids.part(ids.OPTION, ALL), "value"),
        ("address", "keepOutlined"): Input(ids.ELLIPSOIDS, "checked"),
        ("selection", "keepSearch"): Input(ids.SEARCH, "value"),
        ("selection", "keepFilter"): Input(ids.OBJECTS, "filterModel"),
        ("selection", "keepColumns"): Input(ids.MORE_COLUMNS, "value"),
        ("selection", "clear"): Input(ids.CLEAR, "data"),
    }
    for function, gesture in gestures.items():
        app.clientside_callback(ClientsideFunction(*function), gesture, prevent_initial_call=True)

    @app.callback(
        Output(ids.OBJECTS, "columnDefs"),
        Input(ids.MORE_COLUMNS, "value"),
        State(ids.SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def show_columns(added: list[str], subject: Json) -> Any:
        return objects.column_definitions(Choices(workspace, subject, {}).view, added)

    @app.callback(
        Output(ids.OBJECTS, "getRowsResponse"),
        Input(ids.OBJECTS, "getRowsRequest"),
        State(ids.SUBJECT, "data"),
        State(ids.OPTIONS, "data"),
    )
    def list_objects(request: Json | None, subject: Json, options: Json) -> Any:
        if not request:
            return no_update
        # The grid asks before the options have heard of its new filter.
        options.pop("filter", None)
        if filters := request.get("filterModel"):
            options["filter"] = filters
        return objects.block(Choices(workspace, subject, options), request)
