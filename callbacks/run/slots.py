"""Fills each figure, table and panel that the tab has a place for."""

from typing import Any

from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, ctx, no_update

from callbacks.run.drawings import Drawings
from layouts import frame, shell
from layouts.common import notice
from layouts.run import ids, slots
from layouts.run.choices import Choices
from layouts.run.tabs import PANELS
from mixfad.export.images import SAVE_FIGURE
from mixfad.figures.style import Json
from mixfad.jobs.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    drawings = Drawings()
    chosen = Input(ids.SUBJECT, "data"), Input(ids.OPTIONS, "data")
    card, plot = ids.part(ids.FIGURE_CARD, MATCH), ids.part(ids.FIGURE, MATCH)

    refresh = ClientsideFunction("run", "refresh")
    app.clientside_callback(refresh, *chosen, prevent_initial_call=True)
    # Apart, as the scheme also changes on pages that have no run.
    outdate = ClientsideFunction("figures", "outdate")
    app.clientside_callback(outdate, Input(shell.DARK, "data"), prevent_initial_call=True)

    @app.callback(
        Output(plot, "figure"),
        Output(plot, "style"),
        Output(ids.part(ids.FIGURE_NOTE, MATCH), "children"),
        Output(card, "data-state"),
        Output(card, "data-drawing"),
        Input(ids.part(ids.FIGURE_DUE, MATCH), "data"),
        State(ids.SUBJECT, "data"),
        State(ids.OPTIONS, "data"),
        State(shell.DARK, "data"),
        State(card, "data-drawing"),
        prevent_initial_call=True,
    )
    def draw(due: Json, subject: Json, options: Json, dark: bool, shown: str | None) -> Any:
        drawing = drawings.get(due["name"], Choices(workspace, subject, options, dark))
        if drawing.digest == shown:
            return no_update
        return drawing.figure, drawing.style, drawing.note, drawing.state, drawing.digest

    @app.callback(Output(ids.part(ids.TABLE, MATCH), "children"), *chosen)
    def tabulate(subject: Json, options: Json) -> Any:
        return _or_why_not(slots.table_card, _slot(), Choices(workspace, subject, options))

    @app.callback(Output(ids.part(ids.PANEL, MATCH), "children"), *chosen)
    def fill(subject: Json, options: Json) -> Any:
        return _or_why_not(PANELS[_slot()], Choices(workspace, subject, options))

    app.clientside_callback(
        f"() => {{ window.dash_clientside.run.saveFigure = {SAVE_FIGURE}; }}",
        Input(shell.LOCATION, "pathname"),
    )


def _slot() -> str:
    return ctx.outputs_list["id"]["name"]


def _or_why_not(build: Any, *arguments: Any) -> Any:
    """A slot that fails says so in its place, and never keeps what another model left there."""
    try:
        return build(*arguments)
    except Exception as error:
        return notice(frame.explain(error), "error")
