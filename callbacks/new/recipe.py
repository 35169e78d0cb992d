"""From the form's controls to the recipe that they stand for."""

import re
from typing import Any

from dash import ALL, Input, State

from layouts.new import ids
from layouts.new.controls import SWITCHES
from layouts.new.draft import Draft
from layouts.wording import LABELS
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.text import quoted

_NUMBERS = ("kinds", "bootstrap", "non_detections", "common", "starts", "seed", "floor", "kappa")
_OF_SERIES = ("fit", "from", "to")


def form_values(kind: type[Input] | type[State]) -> dict[str, Any]:
    """A callback's dependencies on all that `draft_of` reads."""
    return {
        "built": kind(ids.BUILT, "data", allow_optional=True),
        "grid": kind(ids.GRID_EDITS, "data", allow_optional=True),
        "name": kind(ids.DERIVED_NAME, "value", allow_optional=True),
        "formula": kind(ids.FORMULA, "value", allow_optional=True),
        "fields": kind(ids.field(ALL), "value"),
        "switches": kind(ids.switch(ALL), "checked"),
        "series": [
            kind(ids.series(x, ALL), "checked" if x == "fit" else "value") for x in _OF_SERIES
        ],
        "field_ids": State(ids.field(ALL), "id"),
        "switch_ids": State(ids.switch(ALL), "id"),
    }


def draft_of(form: dict[str, Any]) -> Draft:
    built = Draft.model_validate_json(form["built"])
    settings = _from_grid(form["grid"]) if form["grid"] else {}
    for id, value in zip(form["field_ids"], form["fields"], strict=True):
        settings[id["name"]] = _from_field(id["name"], value)
    for id, is_on in zip(form["switch_ids"], form["switches"], strict=True):
        settings[id["name"]] = SWITCHES[id["name"]][bool(is_on)]
    recipe = _with_series(built, built.recipe.replace(**settings), form["series"])
    if set(recipe.columns or ()) != set(built.recipe.columns or ()):
        recipe = recipe.replace(column_set=None)
    # A formula counts as soon as it is typed.
    if formula := (form["formula"] or "").strip():
        name = (form["name"] or "").strip() or formula
        derived = (recipe.derived or {}) | {name: formula}
        recipe = recipe.replace(derived=derived, columns=[*(recipe.columns or ()), name])
    # Choosing a column as the classes or the weights takes it out of the fit, ticked or not.
    classes = recipe.known, recipe.learn
    columns = [name for name in recipe.columns or () if name not in (*classes, recipe.weights)]
    identifier = "" if recipe.identifier in classes else recipe.identifier
    return built.replace(recipe=recipe.replace(columns=columns, identifier=identifier or ""))


def _with_series(built: Draft, recipe: Recipe, controls: list[list[Any]]) -> Recipe:
    """The table of columns knows nothing of a series' points, so they come from its own line."""
    before = set(built.recipe.columns or ())
    points, chosen = {name for series in built.series for name in series.columns}, []
    for series, is_on, *typed in zip(built.series, *controls, strict=False):
        low, high = (read_number(x or "", f"The range of {series.name}") for x in typed)
        own = [
            n
            for n, x in zip(series.columns, series.axis, strict=True)
            if (low is None or x >= low) and (high is None or x <= high)
        ]
        # Within the range that it was built with, a point that was left out stays out.
        kept = [i for i, name in enumerate(series.columns) if name in before]
        left_out = set(series.columns[kept[0] : kept[-1]]) - before if kept else set()
        chosen += [name for name in own if is_on and name not in left_out]
    scales = {name: x for name, x in (built.recipe.transform or {}).items() if name in points}
    single = [name for name in recipe.columns or () if name not in points]
    return recipe.replace(columns=[*chosen, *single], transform=scales | (recipe.transform or {}))


def read_number(text: str, control: str) -> float | None:
    """A comma is a decimal mark, or else divides thousands. Where it could be either, refuse."""
    text = text.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        either = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise InputError(f"{control}: {quoted(text)} could be {either}. Type one of those.")
    is_grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text)
    try:
        return float(text.replace(",", "" if is_grouped else ".")) if text else None
    except ValueError:
        raise InputError(f"{control}: {quoted(text)} is not a number.") from None


def _from_field(setting: str, value: Any) -> Any:
    control = f"“{LABELS[setting]}”"
    if setting == "missing_values":
        return [read_number(text, control) for text in value or ()]
    if not (value or "").strip():
        return Recipe.model_fields[setting].default
    if setting not in _NUMBERS:
        return value
    word = value.strip().lower()
    if word in ("auto", "none"):
        return word
    return int(word) if word.isdecimal() else read_number(word, control)


def _from_grid(edits: dict[str, Any]) -> dict[str, Any]:
    def codes(name: str, text: str) -> list[float | None]:
        parts = re.split(r";|,?\s+", text.strip())
        return [read_number(part, f"“Missing” of {name}") for part in parts if part]

    return edits | {
        "sigma_cuts": {
            name: read_number(text, f"The σ cut of {name}")
            for name, text in edits["sigma_cuts"].items()
        },
        "ranges": {
            name: (read_number(low, f"“From” of {name}"), read_number(high, f"“To” of {name}"))
            for name, (low, high) in edits["ranges"].items()
        },
        "missing_codes": {name: codes(name, text) for name, text in edits["missing_codes"].items()},
    }
