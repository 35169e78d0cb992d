"""Joining a second table. The result is an upload, which the form then opens."""

from pathlib import Path
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update, set_props

from callbacks.new.recipe import read_number
from callbacks.new.tables import open_table
from layouts.common import notice
from layouts.new import ids, joining
from layouts.wording import in_page_words
from mixfad.api.joining import join
from mixfad.errors import InputError
from mixfad.export.catalogue import write_table
from mixfad.model.recipe import Recipe
from mixfad.preparing.sources import READING
from mixfad.processes import chores
from mixfad.server import current_user
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    reading = {name: State(ids.reading(name), "value") for name in READING}

    @app.callback(
        Output(ids.SECOND, "data"), Input(ids.SECOND_EARLIER, "value"), prevent_initial_call=True
    )
    def choose_earlier(upload_id: str | None) -> Any:
        return {"id": upload_id} if upload_id else no_update

    @app.callback(
        output=Output(ids.JOIN_RULE, "children"),
        inputs={
            "second": Input(ids.SECOND, "data"),
            "first": Input(ids.SOURCE, "data"),
            "reading": reading,
        },
        prevent_initial_call=True,
    )
    def offer_rules(second: Any, first: Any, reading: Any) -> Any:
        if not (first and second):
            return None
        try:
            return _controls(
                workspace.source(first["id"]), _recipe(reading), workspace.source(second["id"])
            )
        except InputError as error:
            return notice(in_page_words(str(error)), "error")

    @app.callback(
        inputs={
            "clicks": Input(ids.JOIN, "n_clicks"),
            "tables": [State(ids.SOURCE, "data"), State(ids.SECOND, "data")],
            "reading": reading,
            "fields": State(ids.joining(ALL), "id"),
            "values": State(ids.joining(ALL), "value"),
        },
        running=[(Output(ids.JOIN, "loading"), True, False)],
        prevent_initial_call=True,
    )
    def join_them(clicks: int | None, tables: Any, reading: Any, fields: Any, values: Any) -> None:
        if not clicks:
            return
        left, right = (workspace.source(table["id"]) for table in tables)
        rule = {field["name"]: value or "" for field, value in zip(fields, values, strict=True)}
        name = f"{Path(left).stem}+{Path(right).stem}.parquet"
        with chores.written_by(_write, "Joining", left, _recipe(reading), right, rule) as file:
            upload = workspace.add_upload(name, file, current_user())
        set_props(ids.SECOND, {"data": None})
        set_props(ids.CHOSEN, {"data": {"id": upload.id, "name": upload.name}})


def _recipe(reading: dict[str, Any]) -> Recipe:
    return Recipe.of(**{name: x for name, x in reading.items() if x != ""})


@chores.chore("Reading the second table")
def _controls(left: Path | str, recipe: Recipe, right: Path | str) -> list[Any]:
    return joining.rule_controls(
        open_table(left, recipe), open_table(right, Recipe(), may_be_text=True)
    )


def _write(
    left: Path | str, recipe: Recipe, right: Path | str, rule: dict[str, str], target: Path
) -> None:
    tables = open_table(left, recipe), open_table(right, Recipe(), may_be_text=True)
    if rule["by"] == "name":
        if not (rule["left"] and rule["right"]):
            raise InputError("Choose the column of names in each table.")
        joined = join(*tables, (rule["left"], rule["right"]), None)
    else:
        parts = ("longitude", "latitude", "frame")
        positions = [[rule[f"{side} {part}"] for part in parts] for side in ("left", "right")]
        if not all(map(all, positions)):
            raise InputError("Choose the longitude, the latitude and their frame in each table.")
        joined = join(*tables, None, read_number(rule["radius"], "The radius") or 0, *positions)
    write_table(joined.catalogue, target, ".parquet")
