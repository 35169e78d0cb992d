"""The URL says what shows. Controls and clicks change it, so reload, back and links all work."""

from typing import Any
from urllib.parse import parse_qsl

from dash import ClientsideFunction, Dash, Input, Output, State, no_update

from layouts import shell
from layouts.run import ids, outline, tabs
from layouts.run.choices import Choices
from mixfad.figures.clicks import clicked_groups, clicked_model
from mixfad.figures.style import Json
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    app.clientside_callback(
        ClientsideFunction("address", "followControls"),
        Input(ids.TABS, "value"),
        Input(ids.MODEL, "value"),
        Input(ids.LEVEL, "value"),
        prevent_initial_call=True,
    )
    # Dash makes a page's first call only to a callback that has an output there.
    app.clientside_callback(
        ClientsideFunction("address", "followAddress"),
        Output(ids.NOTICE, "hidden"),
        Input(ids.ADDRESS, "data"),
    )
    app.clientside_callback(
        ClientsideFunction("selection", "follow"), Input(ids.GO, "data"), prevent_initial_call=True
    )

    app.clientside_callback(
        ClientsideFunction("address", "compareLink"),
        Output(ids.COMPARE, "href"),
        Input(ids.SUBJECT, "data"),
        State(ids.COMPARE, "href"),
    )

    @app.callback(Output(ids.GO, "data"), Input(ids.CLICKED, "data"), prevent_initial_call=True)
    def follow_click(click: Json) -> Any:
        if click["figure"].startswith("bic_") and (model := clicked_model(click)):
            return {"model": model}
        if click["figure"] in ("splits", "dendrogram", "overlaps") and (
            groups := clicked_groups(click)
        ):
            return {"groups": ",".join(map(str, groups))}
        return no_update

    @app.callback(
        Output(ids.ADDRESS, "data"),
        Output(ids.SUBJECT, "data"),
        Output(ids.BODY, "children"),
        Output(ids.NOTICE, "children"),
        Input(shell.LOCATION, "search"),
        Input(ids.NAMED, "data"),
        State(ids.ADDRESS, "data"),
        State(ids.SUBJECT, "data"),
        State(ids.OPTIONS, "data"),
        prevent_initial_call=True,
    )
    def follow_url(search: str, named: float, was: Json, before: Json, options: Json) -> tuple:
        query = dict(parse_qsl(search.removeprefix("?")))
        address = outline.address_of(workspace, before["run"], query)
        subject = address.subject(before["run"], named)
        choices = Choices(workspace, subject, options)
        data = address.data()
        return (
            no_update if data == was else data,
            no_update if subject == before else subject,
            no_update if address.tab == was["tab"] else tabs.tab(address.tab, choices),
            outline.link_notice(address),
        )
