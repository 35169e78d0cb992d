"""What the three steps share."""

from typing import Any

from dash import html

from layouts.common import caption, card
from mixfad.model.recipe import Recipe

BELOW: Any = {"inputWrapperOrder": ["label", "input", "description", "error"]}
"""Puts a field's description under it, so that fields side by side line up."""


def step(number: int, *children: Any, **props: Any) -> html.Section:
    title = ("Data", "Prepare", "Fit")[number - 1]
    return card(*children, title=[html.Span(number, className="new-step"), title], **props)


def waiting_form() -> list[html.Section]:
    return [
        step(2, caption("Columns, log₁₀, errors and cuts are suggested once there is a table.")),
        step(3, caption("The defaults find the number of kinds for you.")),
    ]


def fold(title: str, *children: Any, **props: Any) -> html.Details:
    return html.Details([html.Summary(title), *children], **props)


def meaning(setting: str) -> str:
    return Recipe.model_fields[setting].description or ""


def bounds(setting: str) -> dict[str, Any]:
    """A number field's `min` and `max`, from the recipe."""
    found = {}
    for constraint in Recipe.model_fields[setting].metadata:
        for name, end in (("ge", "min"), ("le", "max"), ("lt", "max")):
            if hasattr(constraint, name):
                found[end] = getattr(constraint, name) - (name == "lt")
    return found
