"""The live account of the form, the buttons that change its recipe, and the start of a run."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, no_update, set_props

from callbacks.new import offers
from callbacks.new.building import build_form
from callbacks.new.recipe import draft_of, form_values
from callbacks.new.tables import open_table
from layouts import shell
from layouts.new import account, ids
from layouts.new.draft import Draft, as_shown
from layouts.new.settings import fold_note
from layouts.sets import MOST_SETS
from layouts.wording import in_page_words
from mixfad.api.pipeline import get_ready
from mixfad.errors import InputError
from mixfad.model.mixture import WIDE
from mixfad.model.recipe import Recipe
from mixfad.preparing import preview, renaming
from mixfad.preparing.shaping import shape
from mixfad.processes.chores import chore
from mixfad.server import current_user
from mixfad.server.links import link, run_link
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import MAX_TITLE
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    _register_grid(app)

    @app.callback(
        output={
            "account": Output(ids.ACCOUNT, "children"),
            "offers": Output(ids.OFFERS, "data"),
            "scales": Output(ids.SCALES, "data"),
            "hints": Output(ids.hint(ALL), "children"),
            "notes": Output(ids.fold_note(ALL), "children"),
            "draft": Output(ids.DRAFT, "data"),
            "disabled": Output(ids.SUBMIT, "disabled"),
        },
        inputs={"form": form_values(Input)},
    )
    def show_account(form: dict[str, Any]) -> Any:
        if not form["built"]:
            return no_update
        switches, places = (
            [x["id"]["name"] for x in ctx.outputs_grouping[key]] for key in ("hints", "notes")
        )
        draft = None
        try:
            draft = offers.in_force(draft_of(form))
            found = _account(workspace.source(draft.source), draft.recipe)
        except InputError as error:
            refusal = [account.refusal(str(error))]
            found = {"sizes": refusal, "lines": [], "offers": [], "scales": {}, "hints": {}}
        taken = account.accepted(draft.accepted) if draft else []
        return {
            "account": [*found["sizes"], *taken, *found["lines"]],
            "offers": found["offers"],
            "scales": found["scales"],
            "hints": [found["hints"].get(setting) for setting in switches],
            "notes": [fold_note(draft.recipe, place) if draft else no_update for place in places],
            "draft": draft.model_dump_json() if draft else no_update,
            "disabled": False,
        }

    @app.callback(
        output=Output(ids.FORM, "children", allow_duplicate=True),
        inputs={
            "_clicks": Input(ids.amend(ALL), "n_clicks"),
            "_enter": Input(ids.FORMULA, "n_submit"),
            "renamed": Input(ids.RENAMED, "data"),
            "column_set": Input(ids.COLUMN_SET, "value", allow_optional=True),
            "form": form_values(State),
            "offered": State(ids.OFFERS, "data"),
            "bands": State(ids.BANDS, "value"),
        },
        prevent_initial_call=True,
    )
    def amend(
        _clicks: Any,
        _enter: Any,
        renamed: Any,
        column_set: Any,
        form: Any,
        offered: Any,
        bands: Any,
    ) -> Any:
        # Buttons also trigger this by appearing.
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return no_update
        draft = offers.in_force(draft_of(form))
        where, recipe = workspace.source(draft.source), draft.recipe
        if ctx.triggered_id == ids.RENAMED:
            return _renamed_form(where, draft, *renamed[:2])
        if ctx.triggered_id == ids.COLUMN_SET:
            if column_set == recipe.column_set:
                return no_update
            return form_for(where, draft.replace(recipe=_of_set(recipe, column_set)))
        pressed = "derive" if ctx.triggered_id == ids.FORMULA else ctx.triggered_id["name"]
        action, _, number = pressed.partition(" ")
        index = int(number or 0)
        match action:
            case "accept":
                return _accepted_form(where, draft, *offered[index])
            case "colours":
                return _accepted_form(where, draft, "Fit their colours", {"colours": bands or []})
            case "undo":
                recipe = offers.undone(recipe, draft.accepted[index])
            case "underive":
                recipe = renaming.without(recipe, list(recipe.derived or ())[index])
            case "widen":
                subsets = [x for i, x in enumerate(recipe.subsets or ()) if i != index]
                recipe = recipe.replace(subsets=subsets or None)
            case "derive" if not (form["formula"] or "").strip():
                raise InputError("Type the derived column's formula first.")
        return form_for(where, offers.in_force(draft.replace(recipe=recipe)))

    @app.callback(
        inputs={
            "clicks": Input(ids.SUBMIT, "n_clicks"),
            "form": form_values(State),
            "title": State(ids.TITLE, "value"),
            "earlier": State(ids.REUSE, "value"),
        },
        running=[(Output(ids.SUBMIT, "loading"), True, False)],
        prevent_initial_call=True,
    )
    def submit(clicks: int | None, form: dict[str, Any], title: str | None, earlier: Any) -> None:
        if clicks:
            draft = draft_of(form)
            _account(workspace.source(draft.source), draft.recipe)
            parent = _parent(workspace, earlier, draft.recipe)
            run = workspace.submit(draft.source, draft.recipe, current_user(), title or "", parent)
            set_props(shell.LOCATION, {"href": run_link(run)})

    @app.callback(
        inputs={"clicks": Input(ids.TRY_SETS, "n_clicks"), "form": form_values(State)},
        prevent_initial_call=True,
    )
    def try_sets(clicks: int | None, form: dict[str, Any]) -> None:
        if not clicks:
            return
        draft, runs = draft_of(form), []
        where = workspace.source(draft.source)
        for name in _sets_that_can_be_fitted(where, draft.recipe):
            title = f"{Path(where).name[: MAX_TITLE // 2]} › {name}"[:MAX_TITLE]
            runs.append(
                workspace.submit(draft.source, _of_set(draft.recipe, name), current_user(), title)
            )
        set_props(shell.LOCATION, {"href": link("sets", runs=",".join(runs))})


def _of_set(recipe: Recipe, name: str) -> Recipe:
    return recipe.replace(column_set=name, columns=None, transform=None, normalise="none")


@chore("Checking each set of columns")
def _sets_that_can_be_fitted(where: Path | str, recipe: Recipe) -> list[str]:
    catalogue, found = open_table(where, recipe), []
    for name in list(catalogue.column_sets)[:MOST_SETS]:
        with suppress(InputError):
            get_ready(catalogue, _of_set(recipe, name), {})
            found.append(name)
    if not found:
        raise InputError("No set of columns can be fitted with these settings.")
    return found


def _parent(workspace: Workspace, earlier: str | None, recipe: Recipe) -> str | None:
    """A refit of the same subsets follows up the same run."""
    with suppress(NotFound):
        if earlier and (run := workspace.get(earlier)).recipe.subsets == recipe.subsets:
            return run.parent
    return None


def _register_grid(app: Dash) -> None:
    def in_browser(function: str, *dependencies: Any) -> None:
        app.clientside_callback(
            ClientsideFunction("newAnalysis", function),
            *dependencies,
            State(ids.GRID, "id", allow_optional=True),
            prevent_initial_call=True,
        )

    edits = Output(ids.GRID_EDITS, "data", allow_duplicate=True)
    in_browser("edited", edits, Input(ids.GRID, "cellValueChanged"))
    ticks = Input(ids.TICK_ALL, "n_clicks"), Input(ids.TICK_NONE, "n_clicks")
    in_browser("tickShown", edits, *ticks)
    in_browser("filter", Input(ids.FILTER, "value"))
    in_browser("showCuts", Input(ids.SHOW_CUTS, "checked"))
    in_browser("showScales", Input(ids.SCALES, "data"))


@chore("Checking the rows and columns")
def _account(where: Path | str, recipe: Recipe) -> dict[str, Any]:
    catalogue, prepared, _ = get_ready(open_table(where, recipe), recipe, {})
    reasons = {} if recipe.preset else preview.offers(catalogue, prepared)
    lines = offers.lines_of(catalogue, recipe, prepared, reasons)
    is_wide = len(prepared.columns) > WIDE
    return {
        "sizes": account.sizes(prepared),
        "lines": account.lines(lines),
        "offers": [(line.concern.remedy, line.concern.changes) for line in lines],
        "scales": dict(zip(prepared.columns, map(str, prepared.transforms), strict=True)),
        "hints": {} if is_wide else {name: in_page_words(why) for name, why in reasons.items()},
    }


@chore("Checking the rows and columns")
def form_for(where: Path | str, draft: Draft) -> list[Any]:
    return build_form(open_table(where, draft.recipe), draft)


@chore("Checking the rows and columns")
def _accepted_form(
    where: Path | str, draft: Draft, label: str, changes: dict[str, Any]
) -> list[Any]:
    """A change that could not be fitted is refused here, and so leaves the form as it was."""
    catalogue, recipe = open_table(where, draft.recipe), draft.recipe.replace(**changes)
    if changes.get("colours") == []:
        raise InputError("Choose two magnitudes or more first.")
    get_ready(catalogue, recipe, {})
    shown = preview.preview(catalogue, recipe)
    accepted = offers.record(label, draft.recipe, as_shown(recipe, shown))
    draft = draft.replace(recipe=recipe, accepted=(*draft.accepted, accepted))
    return build_form(catalogue, draft, shown=shown)


@chore("Checking the rows and columns")
def _renamed_form(where: Path | str, draft: Draft, name: str, new: str) -> list[Any]:
    catalogue = open_table(where, draft.recipe)
    before = shape(catalogue, draft.recipe)[0].found[name].role
    recipe = renaming.with_new_name(draft.recipe, catalogue.frame, name, new)
    # A first name for a column may show that it is no measurement.
    role = shape(catalogue, recipe)[0].found.get(new := " ".join(new.split()))
    if role and before == "measurement" != role.role:
        recipe = recipe.replace(columns=[other for other in recipe.columns or () if other != new])
    # An offer that named the column could no longer be undone.
    accepted = tuple(x for x in draft.accepted if not offers.mentions(x, name))
    return build_form(catalogue, draft.replace(recipe=recipe, accepted=accepted))
