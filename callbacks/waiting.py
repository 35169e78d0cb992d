"""Follows a run until it ends. Nothing is drawn again unless it has changed."""

from typing import Any

from dash import Dash, Input, Output, State, set_props

from layouts import frame, shell, waiting
from mixfad.jobs.files import NotFound
from mixfad.jobs.status import Status
from mixfad.jobs.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    # The clock stops during a request: Dash drops an answer that the next tick overtakes.
    @app.callback(
        Output(waiting.SHOWN, "data"),
        Input(waiting.TICK, "n_intervals"),
        State(waiting.RUN, "data"),
        State(waiting.SHOWN, "data"),
        State(shell.DARK, "data"),
        running=[(Output(waiting.TICK, "disabled"), True, False)],
    )
    def follow(_tick: int, run_id: str, shown: dict[str, Any], dark: bool) -> dict[str, Any]:
        try:
            run = workspace.get(run_id)
        except NotFound:
            run = None
        if run is None or not run.active:
            set_props(waiting.TICK, {"max_intervals": 0})
            frame.rebuild_page()
            return shown
        status = workspace.status(run)
        for component, properties in waiting.progress(workspace, run, status).items():
            set_props(component, properties)
        troubles = [not workspace.has_worker(), run.deaths]
        if troubles != shown.get("troubles"):
            set_props(waiting.NOTICES, {"children": waiting.notices(bool(troubles[0]), run.deaths)})
        return shown | {"troubles": troubles} | _draw_models(status, dark, shown)


def _draw_models(status: Status, dark: bool, shown: dict[str, Any]) -> dict[str, Any]:
    models = repr((dark, [cell["bic"] for cell in status.grid]))
    if not status.grid or models == shown.get("models"):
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
    return {"models": models, "figures": list(drawn)}
