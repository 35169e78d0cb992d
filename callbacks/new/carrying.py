"""Settings that were made for one table, applied to another as far as they go."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from callbacks.new.building import build_form
from layouts.new.controls import as_text
from layouts.new.draft import Draft, Part
from layouts.wording import LABELS
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.preview import preview
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed

TYPED = (
    *("rename", "derived", "where", "ranges", "missing_codes", "transform"),
    *("known", "learn", "pool", "weights"),
)
"""What only a user sets. It follows them to another table."""
_ABOUT_COLUMNS = (
    *("rename", "missing_values", "colours", "derived", "where", "subsets", "roles"),
    *("known", "learn", "pool", "weights", "error_columns", "limit_columns"),
    *("column_set", "columns", "normalise", "log10", "transform", "identifier"),
    *("missing_codes", "ranges", "sigma_cuts", "error_correlations"),
)
"""The settings that can fail on another table, each after those that it may depend on."""
_BY_COLUMN = ("rename", "derived", "ranges", "missing_codes", "transform", "sigma_cuts")
_REPORTED = (*TYPED, "subsets", "sigma_cuts")


def parts_of(recipe: Recipe, settings: Sequence[str] = _ABOUT_COLUMNS) -> Iterator[Part]:
    for setting, value in recipe.model_dump(mode="json", include=set(settings)).items():
        if setting in _BY_COLUMN and value:
            yield from (Part(setting, key, item) for key, item in value.items())
        elif value != Recipe.model_fields[setting].default:
            yield Part(setting, None, value)


def without_parts(recipe: Recipe) -> Recipe:
    return Recipe(**recipe.model_dump(exclude={*_ABOUT_COLUMNS, "rules"}))


def carried_form(catalogue: Catalogue, draft: Draft, *remarks: str) -> list[Any]:
    """The form for a draft and all that it had set aside. What still fails is set aside again."""
    earlier, draft = draft.set_aside, draft.replace(set_aside=())
    present = {part[:2] for part in parts_of(draft.recipe) if part.value}
    earlier = tuple(part for part in earlier if part[:2] not in present)
    with suppress(InputError):
        whole = draft.replace(recipe=_with(draft.recipe, *earlier))
        return build_form(catalogue, whole, *remarks)

    recipe = without_parts(draft.recipe)
    try:
        preview(catalogue, recipe)
    except InputError as error:
        recipe, remarks = recipe.replace(columns=()), (*remarks, str(error))
    failed = []
    parts = [*parts_of(draft.recipe), *earlier]
    for part in sorted(parts, key=lambda part: _ABOUT_COLUMNS.index(part.setting)):
        try:
            preview(catalogue, _with(recipe, part))
            recipe = _with(recipe, part)
        except InputError as error:
            failed.append(part)
            if part.setting == "columns":
                remarks += (f"Other columns are suggested than before. {error}",)
    aside = tuple(part for part in failed if part.setting in _REPORTED)
    if aside:
        which = listed(map(_describe, aside), 8)
        remarks += (f"Set aside until a table is read that they apply to: {which}.",)
    return build_form(catalogue, draft.replace(recipe=recipe, set_aside=aside), *remarks)


def _with(recipe: Recipe, *parts: Part) -> Recipe:
    for setting, key, value in parts:
        if setting == "derived" and key and recipe.columns is not None:
            recipe = recipe.replace(columns=[*recipe.columns, key])
        whole = value if key is None else (getattr(recipe, setting) or {}) | {key: value}
        recipe = recipe.replace(**{setting: whole})
    return recipe


def _describe(part: Part) -> str:
    match part:
        case ("derived", name, formula):
            return f"the formula {name} = {formula}"
        case ("where", _, condition):
            return f"the condition {condition}"
        case ("ranges", name, ends):
            low, high = (as_text("", end) or "any" for end in ends)
            return f"the range of {name}, {low} to {high}"
        case ("subsets", _, subsets):
            return f"the choice of rows ({listed(subset['name'] for subset in subsets)})"
        case (setting, None, _):
            return f"“{LABELS[setting]}”"
    return f"“{LABELS[part.setting]}” of {part.key}"
