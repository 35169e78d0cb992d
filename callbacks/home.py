"""The home page: one-click runs, and a list that keeps itself current."""

import hashlib
from typing import Any

from dash import Dash, Input, Output, State, ctx, no_update, set_props

from callbacks.polling import keep_asking
from layouts import home, manage, shell, waiting
from mixfad.model.recipe import Recipe
from mixfad.results.paper_grid import PAPER_GRID
from mixfad.server import current_user
from mixfad.server.links import link, run_link
from mixfad.workspace.workspace import Workspace

_ONE_CLICK = {
    home.PAPER: ("BATSE, as in the paper", Recipe.of(preset="paper", **PAPER_GRID)),
    home.BATSE: ("BATSE, full search", Recipe.of()),
}


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        [Input(button, "n_clicks") for button in _ONE_CLICK],
        running=[(Output(button, "disabled"), True, False) for button in _ONE_CLICK],
        prevent_initial_call=True,
    )
    def begin(*clicks: int | None) -> None:
        if any(clicks):
            title, recipe = _ONE_CLICK[ctx.triggered_id]
            run_id = workspace.submit("batse", recipe, current_user(), title)
            set_props(shell.LOCATION, {"href": run_link(run_id)})

    @app.callback(Input(home.UPLOADED, "data"), prevent_initial_call=True)
    def open_form(upload: dict[str, str] | None) -> None:
        if upload:
            set_props(shell.LOCATION, {"href": link("new", source=upload["id"])})

    keep_asking(app, home.POLL)

    @app.callback(
        Output(home.LIST, "children"),
        Output(home.PAGER, "total"),
        Output(home.PAGER, "value"),
        Output(home.SHOWN, "data"),
        Output(home.POLL.answered, "data"),
        Input(home.POLL.asked, "data"),
        Input(manage.CHANGED, "data"),
        Input(home.FIND, "value"),
        Input(home.PAGER, "value"),
        State(home.SHOWN, "data"),
    )
    def refresh(asked: int, _change: float, text: str | None, page: int, shown: str | None) -> Any:
        wanted = 1 if f"{home.FIND}.value" in ctx.triggered_prop_ids else page
        listing = home.Listing.read(workspace, current_user(), (text or "").strip(), wanted)
        digest = hashlib.sha256(repr(listing).encode()).hexdigest()
        if digest != shown:
            wanted = min(wanted, listing.pages)
            turn = no_update if wanted == page else wanted
            return home.run_list(listing), listing.pages, turn, digest, asked
        for run in listing.runs:
            if run.state == "running":
                line = waiting.progress_line(workspace.status(run))
                set_props(home.progress_id(run.id), {"children": line})
        return no_update, no_update, no_update, no_update, asked
