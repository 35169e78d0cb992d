"""From a chosen catalogue to the form for it."""

from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props
from pydantic import ValidationError

from callbacks.new.building import table_digest
from callbacks.new.carrying import TYPED, carried_form, parts_of, without_parts
from callbacks.new.tables import open_table
from layouts.common import notice
from layouts.new import account, data, ids
from layouts.new.draft import Draft
from layouts.reading import as_typed, asks_for_a_choice, has_reading_choices, table_choices
from layouts.wording import in_page_words
from mixfad.errors import InputError, TransientError
from mixfad.model.recipe import Recipe
from mixfad.preparing.sources import READING
from mixfad.processes.chores import chore
from mixfad.reading.bundled import BUNDLED
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    _register_history(app)

    @app.callback(
        Output(ids.CHOSEN, "data"), Input(ids.bundle(ALL), "n_clicks"), prevent_initial_call=True
    )
    def choose_bundled(clicks: list[int | None]) -> Any:
        return {"id": ctx.triggered_id["name"]} if any(clicks) else no_update

    @app.callback(
        output={
            "source": Output(ids.SOURCE, "data"),
            "problem": Output(ids.PROBLEM, "children"),
            "summary": Output(ids.SUMMARY, "children"),
            "form": Output(ids.FORM, "children"),
            "reading": {name: Output(ids.reading(name), "value") for name in READING},
        },
        inputs={
            "chosen": Input(ids.CHOSEN, "data"),
            "reading": {name: Input(ids.reading(name), "value") for name in READING},
            "run_id": Input(ids.REUSE, "value"),
            "restored": Input(ids.RESTORED, "data"),
            "shown": State(ids.SOURCE, "data"),
            "latest": State(ids.DRAFT, "data"),
        },
    )
    def read(chosen: Any, reading: Any, run_id: Any, restored: Any, shown: Any, latest: Any) -> Any:
        is_new = ctx.triggered_id == ids.CHOSEN
        if not (source := chosen if is_new else shown or chosen):
            return no_update
        draft = None if ctx.triggered_id == ids.REUSE else _read_draft(latest or restored)
        unchanged = dict.fromkeys(READING, no_update)
        reset = None
        if is_new:
            reading = reset = dict.fromkeys(READING)
        elif draft and not shown and draft.source == source["id"]:
            reading = reset = draft.recipe.model_dump(include=set(READING))
        reading = {name: None if value == "" else value for name, value in reading.items()}
        result = {"source": source, "reading": as_typed(reset) if reset else unchanged}
        try:
            recipe = (workspace.get(run_id).recipe if run_id else Recipe()).replace(**reading)
            where = workspace.source(source["id"])
            look = _first_look(where, source["id"], recipe, bool(run_id), draft)
        except InputError as error:
            why, may_help = in_page_words(str(error)), asks_for_a_choice(str(error))
            is_transient = isinstance(error, TransientError)
            if is_transient or (is_new and shown and not may_help):
                title = f"{source.get('name', 'That file')} cannot be read"
                problem = notice(
                    why, "error", "The file was not at fault" if is_transient else title
                )
                rest = dict.fromkeys(("source", "summary", "form"), no_update)
                return rest | {"problem": problem, "reading": unchanged}
            _show_no_table(is_new, may_help)
            problem = notice(why, "error", "This file cannot be read as it is")
            return result | {"problem": problem, "summary": None, "form": None}
        _show_table(source["id"], look, is_new)
        return result | {"problem": None, "summary": look["summary"], "form": look["form"]}


def _register_history(app: Dash) -> None:
    def in_browser(function: str, *dependencies: Any, **options: Any) -> None:
        app.clientside_callback(
            ClientsideFunction("newAnalysis", function), *dependencies, **options
        )

    source, run = Input(ids.SOURCE, "data"), Input(ids.REUSE, "value")
    in_browser("remember", source, run, prevent_initial_call=True)
    draft, title = Input(ids.DRAFT, "data"), Input(ids.TITLE, "value")
    in_browser("keepDraft", draft, title, prevent_initial_call=True)
    in_browser("restore", Output(ids.RESTORED, "data"), Input(ids.RESTORED, "id"))


def _read_draft(text: str | None) -> Draft | None:
    try:
        return Draft.model_validate_json(text) if text else None
    except ValidationError:  # A browser's history outlives an upgrade.
        return None


def _show_no_table(is_new: bool, may_help: bool) -> None:
    set_props(ids.READING_FOLD, {"hidden": False} | ({"open": True} if may_help else {}))
    set_props(ids.DATA, {"className": "card"})
    set_props(ids.ACCOUNT, {"children": account.nothing_yet()})
    set_props(ids.SUBMIT, {"disabled": True})
    _mark_example(None)
    if is_new:
        set_props(ids.reading("table"), {"display": "none"})


def _show_table(source: str, look: dict[str, Any], is_new: bool) -> None:
    closed = {"open": False} if is_new else {}
    set_props(ids.READING_FOLD, {"hidden": not look["has_choices"]} | closed)
    for fold in (ids.EXAMPLES, *[ids.JOIN_FOLD] * is_new):
        set_props(fold, {"open": False})
    set_props(ids.DATA, {"className": "card has-table"})
    set_props(ids.FIRST_ROWS, {"children": look["rows"]})
    set_props(ids.reading("table"), look["tables"])
    _mark_example(source)


def _mark_example(source: str | None) -> None:
    for name in BUNDLED:
        set_props(ids.bundle(name), {"aria-pressed": str(name == source).lower()})


@chore("Reading the catalogue")
def _first_look(
    where: Path | str, source: str, recipe: Recipe, is_reused: bool, earlier: Draft | None
) -> dict[str, Any]:
    """`recipe` has the way of reading, and an earlier run's settings if they are reused."""
    catalogue, reading = open_table(where, recipe), recipe.model_dump(include=set(READING))
    if catalogue.gaps == "coded" and not is_reused:
        recipe = recipe.replace(missing="model")
    if earlier is None:
        draft = Draft(recipe=recipe)
    elif is_reused or earlier.table == table_digest(catalogue):
        draft = earlier.replace(recipe=earlier.recipe.replace(**reading))
    else:
        is_same_file = earlier.source == source
        if is_same_file:
            recipe = without_parts(earlier.recipe).replace(**reading)
        typed = parts_of(earlier.recipe, TYPED + ("sigma_cuts",) * is_same_file)
        carried = (*(part for part in typed if part.value), *earlier.set_aside)
        draft = Draft(recipe=recipe, set_aside=carried)
    return {
        "summary": data.summary(catalogue),
        "rows": data.first_rows(catalogue.frame),
        "form": carried_form(catalogue, draft.replace(source=source)),
        "has_choices": has_reading_choices(catalogue),
        "tables": table_choices(catalogue),
    }
