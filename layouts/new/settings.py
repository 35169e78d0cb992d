"""The settings that a first fit does not need, each group in a fold that says what is set in it."""

from functools import partial
from typing import Any

from dash import html

from layouts.common import card
from layouts.new import controls, ids
from layouts.new.parts import fold
from layouts.new.shaping import expressions
from layouts.run.settings import setting_value
from layouts.wording import ADVANCED, KNOWN, LABELS, MODEL, PLACES, ROWS, SURVEY
from mixfad.model.recipe import Recipe
from mixfad.preparing.preview import ColumnPreview

_CONTENTS = {
    ROWS: "a condition, derived columns, missing values",
    KNOWN: "the number of kinds, or some objects' classes",
    MODEL: "gaps, errors, heavy tails, effort, bootstrap",
    SURVEY: "how a survey observed its objects",
    ADVANCED: "rounding, repeats, the search and its seed",
}


def settings_card(recipe: Recipe, columns: list[ColumnPreview], is_batse: bool) -> html.Section:
    text, choice = partial(controls.text, recipe), partial(controls.choice, recipe)
    names, numeric = [x.name for x in columns], [x.name for x in columns if x.numeric]
    # Classes are seldom in a column that is fitted.
    unfitted_first = [x.name for x in sorted(columns, key=lambda x: (x.role != "class", x.fit))]

    def fields(*parts: Any) -> html.Div:
        return html.Div(list(parts), className="fields")

    def switches(*settings: str) -> html.Div:
        return html.Div([controls.switch(recipe, name) for name in settings], className="options")

    contents = {
        ROWS: [
            *expressions(recipe, numeric),
            fields(controls.column(recipe, "identifier", names), controls.missing_values(recipe)),
        ],
        KNOWN: [
            fields(
                text("kinds", "Automatic"),
                controls.column(recipe, "learn", unfitted_first),
                controls.column(recipe, "known", unfitted_first),
                text("pool", "pulsar=PSR,psr; =unk"),
            )
        ],
        MODEL: [
            switches("missing", "errors", "family", "per_group_factors"),
            fields(
                text("groups", "auto"),
                text("factors", "Automatic"),
                choice("effort"),
                text("bootstrap", "0"),
            ),
        ],
        SURVEY: [
            switches("limits", "selection"),
            fields(
                controls.column(recipe, "weights", numeric),
                text("non_detections", "Off"),
                text("limit_columns", "By name, or x=l_x"),
                text("error_correlations", "By name, or x,y=rho"),
            ),
        ],
        ADVANCED: [
            switches("rounding", "piles", "repeats", *["preset"] * bool(is_batse or recipe.preset)),
            fields(
                text("common", "auto"),
                choice("sharing"),
                choice("background"),
                text("starts", "By effort"),
                text("seed"),
                text("floor"),
                text("kappa", "auto"),
            ),
        ],
    }
    folds = [
        fold(place, *parts, note=html.Span(fold_note(recipe, place), id=ids.fold_note(place)))
        for place, parts in contents.items()
    ]
    return card(*folds, className="new-settings")


def fold_note(recipe: Recipe, place: str) -> html.Span:
    """The settings in a fold that are not the defaults, or else what it is for."""
    said = []
    for name, value in recipe:
        is_default = value in (Recipe.model_fields[name].default, (), {})
        if PLACES.get(name) != place or name == "identifier" or is_default:
            continue
        if name in controls.SWITCHES:
            said.append(LABELS[name] + " off" * (value == controls.SWITCHES[name][0]))
        elif name == "subsets":
            said += [f"Rows: {subset}" for subset in value]
        else:
            shown = controls.as_text(name, value) if name in ("groups", "factors") else value
            said.append(
                f"{LABELS[name]}: {setting_value(list(value) if name == 'derived' else shown)}"
            )
    if said:
        return html.Span(" · ".join(said), className="is-set")
    return html.Span(_CONTENTS[place])
