"""Follows a run until it ends. Nothing is drawn again unless it has changed."""

import time
from typing import Any

from dash import Dash, Input, Output, State, no_update, set_props

from callbacks.polling import keep_asking
from layouts import frame, shell, waiting
from mixfad.workspace.files import NotFound
from mixfad.workspace.status import Status
from mixfad.workspace.workspace import Workspace

_REDRAW_SECONDS = 4
"""On a laptop the browser takes its cores from the fit, and a 3D plot is dear."""


def register(app: Dash, workspace: Workspace) -> None:
    keep_asking(app, waiting.POLL)

    @app.callback(
        Output(waiting.SHOWN, "data"),
        Output(waiting.POLL.answered, "data"),
        Input(waiting.POLL.asked, "data"),
        State(waiting.RUN, "data"),
        State(waiting.SHOWN, "data"),
        State(shell.DARK, "data"),
    )
    def follow(asked: int, run_id: str, shown: dict[str, Any], dark: bool) -> Any:
        try:
            run = workspace.get(run_id)
        except NotFound:
            run = None
        if run is None or not run.active:
            # The question stays open, so that no other is put while the page is built.
            frame.rebuild_page()
            return no_update
        status = workspace.status(run)
        for component, properties in waiting.progress(workspace, run, status).items():
            set_props(component, properties)
        troubles = [not workspace.has_worker(), run.deaths]
        if troubles != shown.get("troubles"):
            set_props(waiting.NOTICES, {"children": waiting.notices(bool(troubles[0]), run.deaths)})
        if status.provisional and status.provisional != shown.get("answer"):
            set_props(waiting.ANSWER, {"children": waiting.provisional_card(status.provisional)})
        now = {"troubles": troubles, "answer": status.provisional}
        # The first 3D plot would hold up the provisional answer, and a short fit's result.
        is_due = time.time() > (run.started or 0) + _REDRAW_SECONDS
        return shown | now | (_draw_models(status, dark, shown) if is_due else {}), asked


def _draw_models(status: Status, dark: bool, shown: dict[str, Any]) -> dict[str, Any]:
    models = repr((dark, [cell["bic"] for cell in status.grid]))
    too_soon = time.time() < shown.get("drawn_at", 0) + _REDRAW_SECONDS
    if not status.grid or models == shown.get("models") or too_soon:
        return {}
    drawn = waiting.model_figures(status, dark)
    if list(drawn) == shown.get("figures"):
        # Into the graphs that are there, which keeps the camera and the WebGL context.
        for name, figure in drawn.items():
            set_props(waiting.GRAPHS[name], {"figure": figure})
    elif drawn:
        set_props(waiting.MODELS, {"children": waiting.model_cards(drawn)})
    else:
        return {"models": models}
    return {"models": models, "figures": list(drawn), "drawn_at": time.time()}
