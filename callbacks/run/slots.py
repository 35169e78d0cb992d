"""Fills each figure, table and panel that the tab has a place for."""

from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, ctx

from callbacks.run.drawings import Drawing, drawing_of
from callbacks.run.lately import Lately
from layouts import frame, shell
from layouts.common import notice
from layouts.run import ids, slots
from layouts.run.choices import Choices
from layouts.run.tabs import PANELS
from mixfad.export.images import SAVE_FIGURE
from mixfad.figures.style import Json
from mixfad.workspace.workspace import Workspace

_COSTLY_PANELS = ("figures", "tables")
"""These build everything that they list, to see whether it applies."""


def register(app: Dash, workspace: Workspace) -> None:
    lately = Lately()
    chosen = Input(ids.SUBJECT, "data"), Input(ids.OPTIONS, "data")

    refresh = ClientsideFunction("run", "refresh")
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
        try:
            drawing = lately.get(
                drawing_of, due["name"], Choices(workspace, subject, options, dark)
            )
        except Exception as error:
            drawing = Drawing.of("absent", note=notice(frame.explain(error), "error"))
        figure = None if drawing.digest == due.get("shown") else drawing.figure
        sent = {"state": drawing.state, "digest": drawing.digest, "figure": figure}
        return due | sent, drawing.note

    app.clientside_callback(
        "(drawing) => { window.dash_clientside.figures.show(drawing); }",
        Input(ids.part(ids.FIGURE, MATCH), "data"),
        prevent_initial_call=True,
    )

    # All at once: each answer costs the browser more than a table costs the server.
    @app.callback(Output(ids.part(ids.TABLE, ALL), "children"), *chosen)
    def tabulate(subject: Json, options: Json) -> Any:
        choices = Choices(workspace, subject, options)
        names = [output["id"]["name"] for output in ctx.outputs_list]
        return [_or_why_not(lately.get, slots.table_card, name, choices) for name in names]

    @app.callback(Output(ids.part(ids.PANEL, MATCH), "children"), *chosen)
    def fill(subject: Json, options: Json) -> Any:
        name, choices = ctx.outputs_list["id"]["name"], Choices(workspace, subject, options)
        if name in _COSTLY_PANELS:
            return _or_why_not(lately.get, _panel, name, choices)
        return _or_why_not(_panel, name, choices)

    app.clientside_callback(
        f"() => {{ window.dash_clientside.run.saveFigure = {SAVE_FIGURE}; }}",
        Input(shell.LOCATION, "pathname"),
    )


def _panel(name: str, choices: Choices) -> Any:
    return PANELS[name](choices)


def _or_why_not(build: Any, *arguments: Any) -> Any:
    """A slot that fails says so in its place, and never keeps what another model left there."""
    try:
        return build(*arguments)
    except Exception as error:
        return notice(frame.explain(error), "error")
