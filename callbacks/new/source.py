"""From a chosen catalogue to the form for it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props
from pydantic import ValidationError

from callbacks.new.tables import open_table
from layouts.common import notice
from layouts.new import columns, data, fitting, ids, outcome
from layouts.new.parts import waiting_form
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.preview import preview
from mixfad.preparing.sources import READING
from mixfad.preparing.subsets import is_of
from mixfad.processes.chores import chore
from mixfad.reading.bundled import BUNDLED
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed
from mixfad.workspace.workspace import Workspace

_PREPARING = ("derived", "columns", "log10", "identifier", "error_columns", "missing_values")
_SHAPING = ("rename", "colours", "roles", "known", "rules")
_CUTS = ("where", "sigma_cuts", "ranges", "subsets")


def register(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output(ids.SOURCE, "data"), Input(ids.bundle(ALL), "n_clicks"), prevent_initial_call=True
    )
    def choose_bundled(clicks: list[int | None]) -> Any:
        return {"id": ctx.triggered_id["name"]} if any(clicks) else no_update

    app.clientside_callback(
        ClientsideFunction("newAnalysis", "remember"),
        Input(ids.SOURCE, "data"),
        Input(ids.REUSE, "value"),
        prevent_initial_call=True,
    )

    app.clientside_callback(
        ClientsideFunction("newAnalysis", "keepDraft"),
        Input(ids.DRAFT, "data"),
        Input(ids.TITLE, "value"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("newAnalysis", "restore"),
        Output(ids.RESTORED, "data"),
        Input(ids.RESTORED, "id"),
    )

    @app.callback(
        output={
            "summary": Output(ids.SUMMARY, "children"),
            "form": Output(ids.FORM, "children"),
            "reading": {name: Output(ids.reading(name), "value") for name in READING},
            "pressed": {name: Output(ids.bundle(name), "aria-pressed") for name in BUNDLED},
        },
        inputs={
            "source": Input(ids.SOURCE, "data"),
            "reading": {name: Input(ids.reading(name), "value") for name in READING},
            "run_id": Input(ids.REUSE, "value"),
            "restored": Input(ids.RESTORED, "data"),
            "is_open": State(ids.READING_FOLD, "open"),
        },
    )
    def read(source: Any, reading: Any, run_id: str | None, restored: Any, is_open: bool) -> Any:
        if not source:
            return no_update
        if is_new := ctx.triggered_id == ids.SOURCE:
            reading = dict.fromkeys(READING)
        reading = {name: None if value == "" else value for name, value in reading.items()}
        drafts = _drafts(restored) if ctx.triggered_id in (None, ids.RESTORED) else []
        if drafts:
            reading = drafts[0].model_dump(include=set(READING))
        is_bundled = source["id"] in BUNDLED
        try:
            recipe = (workspace.get(run_id).recipe if run_id else Recipe()).replace(**reading)
            look = _first_look(workspace.source(source["id"]), recipe, bool(run_id), drafts)
        except InputError as error:
            summary: Any = notice(str(error), "error", "This file cannot be read as it is")
            form, is_open = waiting_form(), is_open or "choose the" in str(error).lower()
            set_props(ids.READING_FOLD, {"hidden": is_bundled, "open": is_open})
            set_props(ids.OUTCOME, {"children": outcome.nothing_yet()})
            set_props(ids.SUBMIT, {"disabled": True})
            if is_new:
                set_props(ids.reading("table"), {"display": "none"})
        else:
            summary, form = look["summary"], look["form"]
            has_choices = look["format"] in ("text", "spreadsheet") and not is_bundled
            set_props(ids.READING_FOLD, {"hidden": not has_choices, "open": is_open and not is_new})
            set_props(ids.reading("table"), look["tables"])
        return {
            "summary": summary,
            "form": form,
            "reading": reading if is_new or drafts else dict.fromkeys(READING, no_update),
            "pressed": {name: str(name == source["id"]).lower() for name in BUNDLED},
        }


def _drafts(restored: dict[str, str] | None) -> list[Recipe]:
    """The settings before a reload, and then the last that could be fitted."""
    texts = dict.fromkeys(filter(None, map((restored or {}).get, ("latest", "sound"))))
    with suppress(ValidationError):
        return [Recipe.model_validate_json(text) for text in texts]
    return []


@chore("Reading the catalogue")
def _first_look(
    where: Path | str, recipe: Recipe, is_reused: bool, drafts: list[Recipe]
) -> dict[str, Any]:
    catalogue = open_table(where, recipe)
    if catalogue.gaps == "coded" and not is_reused:
        recipe = recipe.replace(missing="model")
    return {
        "summary": data.summary(catalogue),
        "form": _first_form(catalogue, recipe, drafts),
        "format": catalogue.format,
        "tables": _table_choice(catalogue),
    }


@chore("Checking the rows and columns")
def form_for(where: Path | str, recipe: Recipe) -> list[Any]:
    return build_form(open_table(where, recipe), recipe)


def build_form(catalogue: Catalogue, recipe: Recipe, *remarks: str) -> list[Any]:
    shown = preview(catalogue, recipe)
    return [
        columns.prepare_card(shown, [*remarks, *shown.remarks]),
        fitting.fit_card(recipe, catalogue.kind == "batse", [x.name for x in shown.columns]),
    ]


def _first_form(catalogue: Catalogue, recipe: Recipe, drafts: list[Recipe]) -> list[Any]:
    """The form for a table that was just read, even where the settings do not suit it."""
    remarks: list[str] = []
    for draft in drafts:
        try:
            return build_form(catalogue, draft, *remarks)
        except InputError as error:
            remarks = [f"The last changes before the reload are undone. {error}"]
    if foreign := [str(x) for x in recipe.subsets or () if not is_of(x, catalogue)]:
        remarks.append(f"That run's choice of rows ({listed(foreign)}) is of another table.")
        recipe = recipe.replace(subsets=None)
    try:
        return build_form(catalogue, recipe, *remarks)
    except InputError as error:
        reason = str(error)
    fitting_only = Recipe(**recipe.model_dump(exclude={*_PREPARING, *_SHAPING, *_CUTS, "known"}))
    try:
        remark = f"That run's columns and cuts do not apply, so others are suggested. {reason}"
        return build_form(catalogue, fitting_only, remark)
    except InputError:
        return build_form(catalogue, fitting_only.replace(columns=()), reason)


def _table_choice(catalogue: Catalogue) -> dict[str, Any]:
    options = data.table_options(catalogue)
    shown = next((option["label"] for option in options if option["value"] == catalogue.table), "")
    display = "block" if len(options) > 1 else "none"
    return {"data": options, "placeholder": shown, "display": display}
