"""Step 3: the models to try. Defaults and limits are the recipe's."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.new import ids
from layouts.new.parts import BELOW, bounds, fold, meaning, step
from layouts.new.survey import survey_fold
from mixfad.model.recipe import Recipe
from mixfad.text import spans

SWITCHES: dict[str, tuple[Any, Any]] = {
    "missing": ("drop", "model"),
    "errors": ("ignore", "model"),
    "family": ("gaussian", "t"),
    "per_group_factors": (False, True),
    "limits": ("missing", "model"),
    "selection": ("ignore", "model"),
    "preset": (None, "paper"),
}
"""Each switch's setting when it is off, and when it is on."""

_FIRST = ("missing", "errors", "family", "per_group_factors")
_ADVANCED = ("sharing", "background", "starts", "seed", "floor", "kappa", "preset")
_OPTIONS = {
    "missing": (
        "Keep rows with gaps",
        "Fits each row on the values that it has, assuming that the rest are missing at random, "
        "which non-detections are not.",
    ),
    "errors": (
        "Model measurement errors",
        "Finds each group's intrinsic spread, assuming that the errors are Gaussian, correctly "
        "stated, and independent unless the table gives their correlations.",
    ),
    "family": (
        "Heavy-tailed groups",
        "Uses Student-t groups, assuming that outliers are the tails of groups and not kinds of "
        "their own.",
    ),
    "per_group_factors": (
        "A factor count for each group",
        "Lets BIC give each group its own q, assuming that the best common q is a good start.",
    ),
    "limits": (
        "Use upper and lower limits",
        "Fits a cell such as <0.3 by the chance of lying beyond it, and not as a missing value.",
    ),
    "selection": (
        "The ranges hide objects",
        "Fits the whole population, assuming that its groups go on beyond the ranges of step 2.",
    ),
    "preset": (
        "The paper's preset",
        "One model, K = 5 and q = 5, started from the published BATSE groups.",
    ),
}


def fit_card(recipe: Recipe, is_batse: bool, columns: list[str]) -> html.Section:
    def text(setting: str, label: str, value: str, **props: Any) -> dmc.TextInput:
        props.setdefault("description", meaning(setting))
        return dmc.TextInput(
            id=ids.field(setting), label=label, value=value, debounce=True, **BELOW, **props
        )

    def whole(setting: str, label: str, **props: Any) -> dmc.NumberInput:
        props.setdefault("description", meaning(setting))
        return dmc.NumberInput(
            id=ids.field(setting),
            label=label,
            value=getattr(recipe, setting),
            allowDecimal=False,
            **bounds(setting),
            **BELOW,
            **props,
        )

    def option(setting: str) -> html.Div:
        label, sentence = _OPTIONS[setting]
        is_on = getattr(recipe, setting) == SWITCHES[setting][1]
        switch = dmc.Switch(
            id=ids.switch(setting), label=label, description=sentence, checked=is_on
        )
        return html.Div(
            [switch, html.Div(id=ids.offer(setting), className="offer")], className="option"
        )

    def choice(setting: str, label: str) -> dmc.Select:
        names = Recipe.model_json_schema()["properties"][setting]["enum"]
        return dmc.Select(
            id=ids.field(setting),
            label=label,
            description=meaning(setting),
            data=[{"value": name, "label": name.capitalize()} for name in names],
            value=getattr(recipe, setting),
            allowDeselect=False,
            **BELOW,
        )

    groups = "auto" if recipe.groups == "auto" else _as_ranges(recipe.groups)
    grid = [
        text("groups", "Groups", groups),
        text("factors", "Factors", _as_ranges(recipe.factors or ()), placeholder="Automatic"),
        choice("effort", "Effort"),
        dmc.Select(
            id=ids.field("known"),
            label="Known classes",
            description=meaning("known"),
            data=columns,
            value=recipe.known if recipe.known in columns else None,
            placeholder="None",
            searchable=True,
            clearable=True,
            clearButtonProps={"aria-label": "No known classes"},
            limit=200,
            **BELOW,
        ),
    ]
    bootstrap = whole(
        "bootstrap",
        "Bootstrap resamples",
        step=50,
        description="Measures how stable the groups and their joins are, assuming that rows are "
        "independent draws. Use 100 or more for a result that you will publish; 0 is off.",
    )
    advanced = [
        choice("sharing", "Sharing"),
        choice("background", "Background"),
        whole("starts", "Starts", placeholder="By effort"),
        whole("seed", "Seed"),
        text("floor", "Floor", f"{recipe.floor:g}"),
        text("kappa", "κ (auto, or a whole number)", str(recipe.kappa)),
    ]
    defaults = Recipe()
    return step(
        3,
        html.Div(grid, className="fields"),
        html.Div(
            [*(option(setting) for setting in _FIRST), bootstrap],
            className="options rule",
        ),
        survey_fold(recipe, columns, option),
        fold(
            "Advanced",
            html.Div(
                [
                    html.Div(advanced, className="fields"),
                    option("preset") if is_batse or recipe.preset else None,
                ],
                className="stack",
            ),
            open=any(getattr(recipe, name) != getattr(defaults, name) for name in _ADVANCED),
            className="rule",
        ),
    )


def _as_ranges(counts: tuple[Any, ...]) -> str:
    """(0, 1, 2, 5, "full") as 0-2,5,full."""
    numbers = [count for count in counts if count != "full"]
    return ",".join(spans(numbers, "-") + ["full"] * ("full" in counts))
