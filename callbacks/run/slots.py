"""Fills each figure, table and panel that the tab has a place for."""

from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, ctx

from callbacks.run.drawings import drawing
from layouts import shell
from layouts.run import ids, sensitivity
from layouts.run.choices import Choices
from layouts.run.contents import panel_content, table_content
from mixfad.export.images import SAVE_FIGURE
from mixfad.figures.style import Json
from mixfad.server.stored import StoredRun
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    chosen = Input(ids.SUBJECT, "data"), Input(ids.OPTIONS, "data")

    refresh = ClientsideFunction("selection", "refresh")
    app.clientside_callback(refresh, *chosen, prevent_initial_call=True)
    # Apart, as the scheme also changes on pages that have no run.
    outdate = ClientsideFunction("figures", "outdate")
    app.clientside_callback(outdate, Input(shell.DARK, "data"), prevent_initial_call=True)

    @app.callback(
        Output(ids.part(ids.FIGURE, MATCH), "data"),
        Output(ids.part(ids.FIGURE_NOTE, MATCH), "children"),
        Input(ids.part(ids.FIGURE_DUE, MATCH), "data"),
        State(ids.SUBJECT, "data"),
        State(ids.OPTIONS, "data"),
        State(shell.DARK, "data"),
        prevent_initial_call=True,
    )
    def draw(due: Json, subject: Json, options: Json, dark: bool) -> Any:
        drawn = drawing(due["name"], Choices(workspace, subject, options, dark))
        if drawn["digest"] == due.get("shown"):
            drawn["figure"] = None
        note = drawn.pop("note")
        return due | drawn, note

    app.clientside_callback(
        "(drawing) => { window.dash_clientside.figures.show(drawing); }",
        Input(ids.part(ids.FIGURE, MATCH), "data"),
        prevent_initial_call=True,
    )

    # All at once: each answer costs the browser more than a table costs the server.
    @app.callback(Output(ids.part(ids.TABLE, ALL), "children"), *chosen)
    def tabulate(subject: Json, options: Json) -> Any:
        choices = Choices(workspace, subject, options).unselected()
        return [table_content(output["id"]["name"], choices) for output in ctx.outputs_list]

    @app.callback(Output(ids.part(ids.PANEL, MATCH), "children"), *chosen)
    def fill(subject: Json, options: Json) -> Any:
        return panel_content(ctx.outputs_list["id"]["name"], Choices(workspace, subject, options))

    @app.callback(
        Output(ids.SENSITIVITY, "children"),
        Input(ids.PLANT, "n_clicks"),
        State(ids.SUBJECT, "data"),
        running=[(Output(ids.PLANT, "loading"), True, False)],
        prevent_initial_call=True,
    )
    def plant(_clicks: int, subject: Json) -> Any:
        return sensitivity.outcome(StoredRun.of(workspace, subject["run"]), subject["model"])

    app.clientside_callback(
        f"() => {{ window.dash_clientside.run.saveFigure = {SAVE_FIGURE}; }}",
        Input(shell.LOCATION, "pathname"),
    )
