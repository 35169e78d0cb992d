"""Where each figure, table and control stands."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.common import aria
from layouts.run import (
    cache,
    classes,
    classify,
    export,
    ids,
    objects,
    origin,
    paper,
    sensitivity,
    settings,
)
from layouts.run.address import TABS
from layouts.run.choices import AXES, PLANE, Choices
from layouts.run.slots import figure, panel, row, table
from mixfad.factors import ROTATIONS

SAME_FOR_EVERYONE = ("overview", "models", "groups", "merging", "factors", "data", "export")
"""The tabs that depend on the result and the choices alone, and so can be cached."""


def tab(key: str, choices: Choices) -> Any:
    return cache.of_choices(_tab, key, choices) if key in SAME_FOR_EVERYONE else _tab(key, choices)


def _tab(key: str, choices: Choices) -> html.Div:
    marks: Any = aria(label=TABS[key]) | {"data-tab": TABS[key]}
    cards = [card for card in _CONTENTS[key](choices) if card is not None]
    return html.Div(cards, className="run-tab", role="tabpanel", key=key, **marks)


def _overview(choices: Choices) -> list[Any]:
    analysis = choices.view.analysis
    first_plots = [figure("series")] if analysis.prepared.series else []
    first_plots.append(figure("scatter_2d"))
    published = ("published", "published_means", "published_loadings")
    return [
        row(
            html.Div([panel("answer"), panel("doubts")], className="column"),
            html.Div([*first_plots, sensitivity.card_with_button()], className="column"),
        ),
        origin.choices_card(choices),
        table("known") if analysis.recipe.known else None,
        row(panel("finding"), table("groups")),
        row(figure("profiles"), table("strays")),
        *(table(name) for name in published if analysis.recipe.preset == "paper"),
        row(figure("wins") if analysis.stability else None, table("outliers")),
    ]


def _models(choices: Choices) -> list[Any]:
    return [
        paper.why_another(choices),
        row(figure("bic_surface"), figure("bic_heatmap")),
        panel("close_models"),
        figure("bic_lines"),
        table("models"),
        row(figure("wins"), table("wins")) if choices.view.analysis.stability else None,
    ]


def _groups(choices: Choices) -> list[Any]:
    view = choices.view
    ellipsoids = dmc.Switch(
        id=ids.ELLIPSOIDS,
        label="Outline the simple groups",
        checked=view.shows_groups if view.ellipsoids is None else view.ellipsoids,
        size="xs",
    )
    colour = _select(choices, "colour_by", "Colour by", view.quantities.colour_labels(), "group")
    solid = [_axis(choices, name, name) for name in AXES]
    flat = [_axis(choices, name, name.title()) for name in PLANE]
    return [
        html.Div([colour, ellipsoids], className="toolbar tab-options"),
        figure("series") if view.prepared.series else None,
        row(figure("scatter_3d", *solid), figure("scatter_2d", *flat)),
        objects.objects_card(choices),
        figure("histograms"),
        figure("sky_map") if view.analysis.meanings.sky else None,
        table("contrasts"),
        table("means"),
        row(figure("burst_pairs"), table("burst_classes")) if view.prepared.features else None,
    ]


def _merging(choices: Choices) -> list[Any]:
    return [
        row(figure("splits"), figure("scatter_3d")),
        table("splits"),
        row(figure("dendrogram"), table("joins")),
        panel("close_joins"),
        figure("overlaps"),
        row(table("levels"), table("overlaps")),
    ]


def _factors(choices: Choices) -> list[Any]:
    return [
        _rotation(choices),
        figure("loadings"),
        row(figure("uniquenesses"), figure("variance_explained")),
        figure("factor_correlations"),
        figure("scores"),
        row(table("variance_explained"), table("mean_scores")),
        row(table("loadings"), table("factor_correlations")),
    ]


def _data(choices: Choices) -> list[Any]:
    return [
        origin.query_card(choices),
        origin.choices_card(choices),
        row(figure("funnel"), table("funnel")),
        figure("pairs"),
        row(figure("relative_errors"), table("sigma")),
        table("correlations"),
        settings.settings_card(choices.view.analysis),
    ]


def _export(choices: Choices) -> list[Any]:
    width = _select(choices, "width", "Width of figures", export.WIDTHS, "auto")
    return [
        panel("results"),
        html.Div(width, className="toolbar tab-options"),
        row(panel("figures"), panel("tables")),
    ]


def _rotation(choices: Choices) -> html.Div:
    rotations = {"auto": "Automatic"} | {name: name.title() for name in ROTATIONS}
    control = dmc.SegmentedControl(
        id=ids.part(ids.OPTION, "rotation"),
        data=_entries(rotations),
        value=choices.options.get("rotation", "auto"),
        color="ink",
        size="xs",
        **aria(label="Rotation"),
    )
    hint = "Automatic is oblimin for simple groups and quartimax for compound ones."
    parts = [html.Label("Rotation"), control, html.Span(hint, className="caption")]
    return html.Div(parts, className="inline-field tab-options")


def _axis(choices: Choices, name: str, label: str) -> html.Div:
    """assets/address.js answers the buttons, and keeps them true to the column that is chosen."""
    view, key = choices.view, choices.options[name]

    def toggle(scale: str, text: str, pressed: bool, meaning: str) -> html.Button:
        marks = aria(pressed=str(pressed).lower(), label=f"{text} {label.lower()}")
        marks |= {"data-scale": scale, "data-axis": name}
        return html.Button(text, className="toggle", title=meaning, **marks)

    toggles = [
        toggle("log", "Log", key in view.log, "A logarithmic axis, in the column's own units"),
        toggle("flip", "Flip", view.flips(key), "Let the axis run backwards"),
    ]
    select = _select(choices, name, label, view.quantities.axis_labels(), className="")
    return html.Div([select, html.Div(toggles, className="toggles")], className="axis-field")


def _select(
    choices: Choices,
    name: str,
    label: str,
    options: Mapping[str, str],
    default: str | None = None,
    className: str = "inline-field",
) -> dmc.Select:
    return dmc.Select(
        id=ids.part(ids.OPTION, name),
        label=label,
        data=_entries(options),
        value=choices.options.get(name, default),
        searchable=True,
        allowDeselect=False,
        limit=200,
        nothingFoundMessage="No such column",
        comboboxProps={"width": 280, "position": "bottom-start"},
        size="xs",
        className=className,
    )


def _entries(options: Mapping[str, str]) -> Any:
    return [{"value": key, "label": label} for key, label in options.items()]


_CONTENTS: dict[str, Callable[[Choices], list[Any]]] = {
    "overview": _overview,
    "models": _models,
    "groups": _groups,
    "merging": _merging,
    "factors": _factors,
    "data": _data,
    "classes": classes.tab,
    "classify": classify.tab,
    "export": _export,
}
