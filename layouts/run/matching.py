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

_MOST_OFFERED = 40


def offer(needs: list[Need], catalogue: Catalogue, mapping: Mapping[str, str]) -> Any:
    """Open where a column is lacking, and folded away where none is."""
    lacking = [need.name for need in needs if not need.found and need.name not in mapping]
    shown = sorted(needs, key=lambda need: need.found is not None)[:_MOST_OFFERED]
    numeric = [column.name for column in catalogue.columns if column.kind == "number"]
    selects = [
        dmc.Select(
            id=ids.part(ids.MATCH, index),
            label=need.name,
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
    return html.Div(
        [
            notice(text, "error", "This table lacks some columns, or calls them otherwise"),
            *body,
            caption(f"{guessed}No unit is converted."),
        ],
        className="stack",
    )
