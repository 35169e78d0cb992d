"""Comparing two runs."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, ctx

from layouts import compare
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    runs = [Input(compare.RUN[side], "value") for side in compare.SIDES]
    levels = [Input(compare.LEVEL[side], "value") for side in compare.SIDES]

    @app.callback(
        output=(
            Output(compare.RESULT, "children"),
            [Output(compare.LEVEL[side], "value") for side in compare.SIDES],
            [Output(compare.LEVEL[side], "data") for side in compare.SIDES],
        ),
        inputs=[runs, levels],
    )
    def show(run_ids: list[str | None], counts: list[str | None]) -> Any:
        sides = [
            compare.Side.of(workspace, run_id, None if ctx.triggered_id == picker else count)
            if run_id
            else None
            for picker, run_id, count in zip(compare.RUN.values(), run_ids, counts, strict=True)
        ]
        return (
            compare.result(sides),
            [side and str(side.view.level) for side in sides],
            [side.levels if side else [] for side in sides],
        )

    app.clientside_callback(ClientsideFunction("compare", "remember"), *runs, *levels)
