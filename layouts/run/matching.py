"""Which column of a table of new objects stands for each that the fit needs."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import button, caption, notice
from layouts.run import ids
from mixfad.preparing.matching import Need
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed

_MOST_FOUND = 40
"""Of the columns that were found by name. Every other has a field."""


def offer(needs: list[Need], catalogue: Catalogue, mapping: Mapping[str, str]) -> Any:
    """Open where a column is lacking, and folded away where none is."""
    lacking = [need.name for need in needs if not need.found and need.name not in mapping]
    own = [need for need in needs if need.name in (*lacking, *mapping)]
    shown = own + [need for need in needs if need not in own][:_MOST_FOUND]
    numeric = [column.name for column in catalogue.columns if column.kind == "number"]
    selects = [
        dmc.Select(
            id=ids.part(ids.MATCH, index),
            label=need.name,
            description="An error, if the table has it" if need.is_error else None,
            clearable=need.is_error,
            data=numeric,
            value=mapping.get(need.name) or need.found or need.guess,
            placeholder="Choose a column",
            searchable=True,
            allowDeselect=False,
            limit=200,
        )
        for index, need in enumerate(shown)
    ]
    body = [
        dcc.Store(id=ids.NEEDED, data=[[need.name, need.found] for need in shown]),
        html.Div(selects, className="matches"),
        html.Div(button("Classify with these columns", ids.MATCH_DONE, variant="filled")),
    ]
    if not lacking:
        matched = listed(f"{other} as {name}" for name, other in mapping.items())
        title = f"Matched columns: {matched}" if mapping else "Match columns"
        folded = html.Div(body, className="stack")
        return html.Details([html.Summary(title), folded], className="matching")
    text = f"The fit needs {listed(lacking, 12)}. Say which columns of this table they are."
    guessed = (
        "Suggestions go by names and values: check them. " if any(n.guess for n in shown) else ""
    )
    warning = notice(text, "error", "This table lacks some columns, or calls them otherwise")
    if all(need.is_error for need in needs if need.name in lacking):
        text = f"The fit used {listed(lacking, 12)}. Without them some objects may change kind."
        warning = notice(text, "warning", "No error columns are matched")
    return html.Div(
        [
            warning,
            *body,
            caption(f"{guessed}No unit is converted."),
        ],
        className="stack",
    )
