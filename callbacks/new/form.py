"""From the form to a recipe: the live account, changes made by buttons, and the start of a run."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props

from callbacks.new.source import build_form, form_for
from callbacks.new.tables import open_table
from layouts import shell
from layouts.new import ids, outcome
from layouts.new.fitting import SWITCHES
from mixfad.api.pipeline import get_ready
from mixfad.errors import InputError
from mixfad.model.mixture import WIDE
from mixfad.model.recipe import Recipe
from mixfad.model.support import grid_of
from mixfad.preparing import renaming
from mixfad.preparing.preview import offers, questions
from mixfad.preparing.shaping import shape
from mixfad.preparing.sources import READING
from mixfad.processes.chores import chore
from mixfad.server import current_user
from mixfad.server.links import run_link
from mixfad.workspace.files import NotFound
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    _register_grid(app)

    def check(form: dict[str, Any]) -> Any:
        return _account(workspace.source(form["source"]["id"]), _recipe(form))

    @app.callback(
        output=[
            Output(ids.OUTCOME, "children"),
            Output(ids.offer(ALL), "children"),
            Output(ids.REMEDIES, "data"),
            Output(ids.SUBMIT, "disabled"),
            Output(ids.DRAFT, "data"),
        ],
        inputs={"form": _form(Input)},
    )
    def account(form: dict[str, Any]) -> Any:
        settings = [output["id"]["name"] for output in ctx.outputs_list[1]]
        if form["choices"] is None:
            return outcome.nothing_yet(), [None] * len(settings), [], True, no_update
        draft: Any = no_update
        try:
            # As text, since a JavaScript object may not keep the order of the formulas.
            draft = {"latest": _recipe(form).model_dump_json()}
            shown, reasons, remedies = check(form)
        except InputError as error:
            return outcome.refusal(str(error)), [None] * len(settings), [], False, draft
        draft["sound"] = draft["latest"]
        return shown, [reasons.get(setting) for setting in settings], remedies, False, draft

    @app.callback(
        output=Output(ids.FORM, "children", allow_duplicate=True),
        inputs={
            "_clicks": Input(ids.amend(ALL), "n_clicks"),
            "_enter": Input(ids.FORMULA, "n_submit"),
            "renamed": Input(ids.RENAMED, "data"),
            "form": _form(State),
            "remedies": State(ids.REMEDIES, "data"),
            "name": State(ids.DERIVED_NAME, "value"),
            "formula": State(ids.FORMULA, "value"),
        },
        prevent_initial_call=True,
    )
    def amend(
        _clicks: Any, _enter: Any, renamed: Any, form: Any, remedies: Any, name: str, formula: str
    ) -> Any:
        # Buttons also trigger this by appearing.
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update
        where, recipe = workspace.source(form["source"]["id"]), _recipe(form)
        if ctx.triggered_id == ids.RENAMED:
            return _renamed_form(where, recipe, *renamed[:2])
        pressed = "derive" if ctx.triggered_id == ids.FORMULA else ctx.triggered_id["name"]
        match pressed.split():
            case ["remedy", index]:
                recipe = recipe.replace(**remedies[int(index)])
            case ["underive", index]:
                recipe = renaming.without(recipe, form["shaping"]["derived"][int(index)][0])
            case ["widen", index]:
                subsets = list(recipe.subsets or ())
                del subsets[int(index)]
                recipe = recipe.replace(subsets=subsets or None)
            case _:
                recipe = _with_derived(recipe, (name or "").strip(), (formula or "").strip())
        return form_for(where, recipe)

    @app.callback(
        inputs={
            "clicks": Input(ids.SUBMIT, "n_clicks"),
            "form": _form(State),
            "title": State(ids.TITLE, "value"),
            "earlier": State(ids.REUSE, "value"),
        },
        running=[(Output(ids.SUBMIT, "loading"), True, False)],
        prevent_initial_call=True,
    )
    def submit(clicks: int | None, form: dict[str, Any], title: str | None, earlier: Any) -> None:
        if clicks:
            check(form)
            recipe, source = _recipe(form), form["source"]["id"]
            parent = _parent(workspace, earlier, recipe)
            run_id = workspace.submit(source, recipe, current_user(), title or "", parent)
            set_props(shell.LOCATION, {"href": run_link(run_id)})


def _parent(workspace: Workspace, earlier: str | None, recipe: Recipe) -> str | None:
    """A refit of the same subsets follows up the same run."""
    with suppress(NotFound):
        if earlier and (run := workspace.get(earlier)).recipe.subsets == recipe.subsets:
            return run.parent
    return None


@chore("Checking the rows and columns")
def _account(where: Path | str, recipe: Recipe) -> tuple[Any, ...]:
    """The account to show, the reasons to switch options on, and each remedy's changes."""
    catalogue, prepared, _ = get_ready(open_table(where, recipe), recipe, {})
    # Those from reading stand beside the file.
    concerns = prepared.concerns[len(catalogue.warnings) :]
    recipe, (n, p) = prepared.recipe, prepared.values.shape
    asked = questions(catalogue, prepared) if p <= WIDE and not recipe.preset else []
    offered = {} if recipe.preset else offers(catalogue, prepared)
    return (
        outcome.account(prepared, concerns, asked, len(grid_of(recipe, n, p))),
        {name: why for name, why in offered.items() if p <= WIDE or name == "missing"},
        [concern.changes for concern in (*concerns, *asked)],
    )


def _register_grid(app: Dash) -> None:
    def in_browser(function: str, *dependencies: Any) -> None:
        app.clientside_callback(
            ClientsideFunction("newAnalysis", function),
            *dependencies,
            State(ids.GRID, "id"),
            prevent_initial_call=True,
        )

    choices = Output(ids.CHOICES, "data", allow_duplicate=True)
    in_browser("edited", choices, Input(ids.GRID, "cellValueChanged"))
    in_browser(
        "tickShown", choices, Input(ids.TICK_ALL, "n_clicks"), Input(ids.TICK_NONE, "n_clicks")
    )
    in_browser("filter", Input(ids.FILTER, "value"))


def _form(kind: type[Input] | type[State]) -> dict[str, Any]:
    """Everything that the recipe is made from."""
    return {
        "choices": kind(ids.CHOICES, "data", allow_optional=True),
        "fields": kind(ids.field(ALL), "value"),
        "switches": kind(ids.switch(ALL), "checked"),
        "field_ids": State(ids.field(ALL), "id"),
        "switch_ids": State(ids.switch(ALL), "id"),
        "shaping": State(ids.SHAPING, "data", allow_optional=True),
        "source": State(ids.SOURCE, "data"),
        "reading": {name: State(ids.reading(name), "value") for name in READING},
    }


def _recipe(form: dict[str, Any]) -> Recipe:
    fields = {id["name"]: v for id, v in zip(form["field_ids"], form["fields"], strict=True)}
    fields["missing_values"] = [text.replace("−", "-") for text in fields["missing_values"] or ()]
    settings = {name: v for name, v in (fields | form["reading"]).items() if v not in (None, "")}
    for id, is_on in zip(form["switch_ids"], form["switches"], strict=True):
        settings[id["name"]] = SWITCHES[id["name"]][bool(is_on)]
    settings |= {"identifier": fields["identifier"] or "", "rename": form["shaping"]["rename"]}
    settings["derived"] = dict(form["shaping"]["derived"])
    settings["subsets"] = form["shaping"].get("subsets")
    recipe = Recipe.of(**settings, **form["choices"])
    # Choosing the known classes or the weights takes them out of the fit, ticked or not.
    unfitted = recipe.known, recipe.weights
    return recipe.replace(
        columns=[name for name in recipe.columns or () if name not in unfitted],
        identifier="" if recipe.identifier == recipe.known else recipe.identifier,
    )


@chore("Checking the rows and columns")
def _renamed_form(where: Path | str, recipe: Recipe, name: str, new: str) -> list[Any]:
    catalogue = open_table(where, recipe)
    before = shape(catalogue, recipe)[0].found[name].role
    recipe = renaming.with_new_name(recipe, catalogue.frame, name, new)
    # A first name for a column may show that it is no measurement.
    role = shape(catalogue, recipe)[0].found.get(new := " ".join(new.split()))
    if role and before == "measurement" != role.role:
        recipe = recipe.replace(columns=[other for other in recipe.columns or () if other != new])
    return build_form(catalogue, recipe)


def _with_derived(recipe: Recipe, name: str, formula: str) -> Recipe:
    if not formula:
        raise InputError("Type the derived column's formula first.")
    name = name or formula
    return recipe.replace(
        derived=(recipe.derived or {}) | {name: formula}, columns=[*(recipe.columns or ()), name]
    )
