"""A recipe's settings, as people read them."""

from collections.abc import Mapping
from typing import Any

from dash import html

from layouts.common import caption, card
from mixfad.model.recipe import Recipe
from mixfad.results.result import Result


def settings_card(analysis: Result) -> html.Section:
    lines = [
        part
        for name, value in analysis.recipe
        if value not in (None, "", (), {}) and name != "rules"
        for part in (html.Dt(setting_name(name)), html.Dd(setting_value(value)))
    ]
    note = caption("The run's recipe, with every automatic choice filled in.")
    return card(html.Dl(lines, className="settings"), note, title="Settings")


def setting_name(name: str) -> html.Span:
    return html.Span(
        name.replace("_", " ").capitalize(), title=Recipe.model_fields[name].description
    )


def setting_value(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.12g}"
        case Mapping() if value:
            return "; ".join(f"{key}: {setting_value(item)}" for key, item in value.items())
        case [_, *_]:
            return ", ".join(map(setting_value, value))
        case None | Mapping() | []:
            return "none"
        case str() if not value.strip():
            return repr(value)
    return str(value)
