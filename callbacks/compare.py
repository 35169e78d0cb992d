"""Comparing two runs."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, no_update

from layouts import compare
from mixfad.workspace.files import NotFound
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
        inputs=[runs, levels, State(compare.MODELS, "data")],
    )
    def show(run_ids: list[str | None], counts: list[str | None], in_view: Any) -> Any:
        sides: list[compare.Side | None] = []
        for side, run_id, count in zip(compare.SIDES, run_ids, counts, strict=True):
            more = dict(in_view.get(side, {}))
            more = more if more.pop("run", None) == run_id else {}
            level = None if ctx.triggered_id == compare.RUN[side] else count
            try:
                sides.append(compare.Side.of(workspace, run_id, level, more) if run_id else None)
            except NotFound:
                return [compare.gone()], [no_update] * 2, [no_update] * 2
        return (
            compare.result(sides),
            [side and str(side.view.level) for side in sides],
            [side.levels if side else [] for side in sides],
        )

    app.clientside_callback(ClientsideFunction("compare", "remember"), *runs, *levels)
