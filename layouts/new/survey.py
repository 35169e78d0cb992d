"""The settings on how a survey observed its objects. The account offers those that suit."""

from collections.abc import Callable

import dash_mantine_components as dmc
from dash import html

from layouts.new import ids
from layouts.new.parts import BELOW, fold, meaning
from mixfad.model.recipe import SURVEY, Recipe


def survey_fold(
    recipe: Recipe, columns: list[str], option: Callable[[str], html.Div]
) -> html.Details:
    def pairs(setting: str, label: str, example: str) -> dmc.TextInput:
        given = getattr(recipe, setting) or {}
        return dmc.TextInput(
            id=ids.field(setting),
            label=label,
            description=meaning(setting),
            value="; ".join(f"{name}={column}" for name, column in given.items()),
            placeholder=f"By name, or {example}",
            debounce=True,
            **BELOW,
        )

    fields = [
        dmc.Select(
            id=ids.field("weights"),
            label="Weights",
            description=meaning("weights"),
            data=columns,
            value=recipe.weights if recipe.weights in columns else None,
            placeholder="None",
            searchable=True,
            clearable=True,
            clearButtonProps={"aria-label": "No weights"},
            limit=200,
            **BELOW,
        ),
        dmc.NumberInput(
            id=ids.field("non_detections"),
            label="Non-detections",
            description=meaning("non_detections"),
            value=recipe.non_detections,
            placeholder="Off",
            min=0,
            **BELOW,
        ),
        pairs("limit_columns", "Limit flags", "x=l_x"),
        pairs("error_correlations", "Error correlations", "x,y=rho"),
    ]
    defaults = Recipe()
    return fold(
        "Limits, selection and weights",
        html.Div(
            [
                html.Div([option("limits"), option("selection")], className="options"),
                html.Div(fields, className="fields"),
            ],
            className="stack",
        ),
        open=any(getattr(recipe, name) not in (getattr(defaults, name), {}) for name in SURVEY),
        className="rule",
    )
