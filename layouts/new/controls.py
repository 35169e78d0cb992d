"""A control for each setting of a recipe. Every number is typed as text, and read by the server."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.new import ids
from layouts.wording import LABELS
from mixfad.model.recipe import Recipe
from mixfad.text import spans

SWITCHES: dict[str, tuple[Any, Any]] = {
    "missing": ("drop", "model"),
    "errors": ("ignore", "model"),
    "family": ("gaussian", "t"),
    "per_group_factors": (False, True),
    "limits": ("missing", "model"),
    "selection": ("ignore", "model"),
    "rounding": ("ignore", "auto"),
    "piles": ("keep", "auto"),
    "repeats": ("keep", "auto"),
    "preset": (None, "paper"),
}
"""Each switch's setting when it is off, and when it is on."""

_DESCRIPTIONS = {
    "missing": "Fits each row on the values that it has, assuming that the rest are missing at "
    "random, which non-detections are not.",
    "errors": "Finds each group's intrinsic spread, assuming that the errors are Gaussian, "
    "correctly stated, and independent unless the table gives their correlations.",
    "family": "Uses Student-t groups, assuming that outliers are the tails of groups and not "
    "kinds of their own.",
    "per_group_factors": "Lets BIC give each group its own q, assuming that the best common q is "
    "a good start.",
    "limits": "Fits a cell such as <0.3 by the chance of lying beyond it, and not as missing.",
    "selection": "Fits the whole population, assuming that its groups go on beyond From and To.",
    "rounding": "A value stands for the interval that rounds to it.",
    "piles": "A pile of values at zero or at a floor forms no group.",
    "repeats": "The rows of one object count as one object's evidence.",
    "preset": "K = 5 and q = 5, started from the published BATSE groups.",
    "bootstrap": "Measures how stable the answer is. Use 100 or more for a paper; 0 is off.",
    "kinds": "Leave it to the evidence, or ask for the best division into so many.",
    "learn": "A column with the classes of some rows. The other rows are classified from them.",
    "known": "A column of classes to score the kinds against. It is never fitted.",
    "pool": "Several classes as one. With no name before =, they count as unknown.",
    "missing_values": "Numbers that mean “not measured” in every column. Blank cells always do.",
}
_BELOW: Any = {"inputWrapperOrder": ["label", "input", "description", "error"]}
"""Puts a field's description under it, so that fields side by side line up."""


def as_text(setting: str, value: Any) -> str:
    """A setting as it is typed in its field."""
    match value:
        case None:
            return ""
        case "auto" if setting == "kinds":
            return ""
        case float():
            return repr(value).removesuffix(".0")
        case Mapping():
            parts = (f"{key}={as_text('', item)}" for key, item in value.items())
            return "; ".join(parts)
        case tuple() if setting in ("groups", "factors"):
            numbers = [count for count in value if count != "full"]
            return ",".join(spans(numbers, "-") + ["full"] * ("full" in value))
        case tuple():
            return ",".join(as_text("", item) for item in value)
    return str(value)


def text(recipe: Recipe, setting: str, placeholder: str = "", **props: Any) -> dmc.TextInput:
    return dmc.TextInput(
        value=as_text(setting, getattr(recipe, setting)),
        placeholder=placeholder,
        debounce=True,
        spellCheck=False,
        **_common(setting) | props,
    )


def choice(recipe: Recipe, setting: str) -> dmc.Select:
    names = Recipe.model_json_schema()["properties"][setting]["enum"]
    return dmc.Select(
        data=[{"value": name, "label": name.capitalize()} for name in names],
        value=getattr(recipe, setting),
        allowDeselect=False,
        **_common(setting),
    )


def column(recipe: Recipe, setting: str, columns: list[str]) -> dmc.Select:
    return dmc.Select(
        data=columns,
        value=getattr(recipe, setting) or None,
        placeholder="None",
        searchable=True,
        clearable=True,
        clearButtonProps={"aria-label": f"Clear “{LABELS[setting]}”"},
        limit=200,
        **_common(setting),
    )


def missing_values(recipe: Recipe) -> dmc.TagsInput:
    return dmc.TagsInput(
        value=[as_text("", code) for code in recipe.missing_values or ()],
        data=["0", "-999", "-99", "-9999", "99.99"],
        # A comma may be a decimal mark.
        splitChars=[" ", ";"],
        placeholder="Type a number",
        **_common("missing_values"),
    )


def switch(recipe: Recipe, setting: str) -> html.Div:
    control = dmc.Switch(
        id=ids.switch(setting),
        label=LABELS[setting],
        description=_DESCRIPTIONS[setting],
        checked=getattr(recipe, setting) == SWITCHES[setting][1],
    )
    return html.Div([control, html.Div(id=ids.hint(setting), className="hint")], className="option")


def _common(setting: str) -> dict[str, Any]:
    description = _DESCRIPTIONS.get(setting) or Recipe.model_fields[setting].description
    return {"id": ids.field(setting), "label": LABELS[setting], "description": description} | _BELOW
