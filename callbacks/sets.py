"""The page of sets of columns keeps itself current until their runs have ended."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.polling import keep_asking
from layouts import sets
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    keep_asking(app, sets.POLL)

    @app.callback(
        Output(sets.TABLE, "children"),
        Output(sets.POLL.clock, "disabled"),
        Output(sets.POLL.answered, "data"),
        Input(sets.POLL.asked, "data"),
        State(sets.RUNS, "data"),
    )
    def refresh(asked: int, run_ids: list[str]) -> Any:
        runs = sets.runs_of(workspace, run_ids)
        return sets.cards(workspace, runs), not any(run.active for run in runs), asked
