"""The table of objects beside the scatter plots. The browser asks for the rows that it shows."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
import numpy as np
from dash import html

from layouts.common import aria, caption, card, icon
from layouts.run import ids, slots
from layouts.run.choices import Choices
from mixfad.arrays import Ints
from mixfad.figures import View

_COLUMNS = 30
_BLOCK = 100


def objects_card(choices: Choices) -> html.Section:
    search = dmc.TextInput(
        id=ids.part(ids.OPTION, "search"),
        value=choices.options.get("search", ""),
        placeholder="Search by name",
        leftSection=icon("search"),
        debounce=250,
        size="xs",
        w=240,
        **aria(label="Search by name"),
    )
    grid = dag.AgGrid(
        id=ids.OBJECTS,
        rowModelType="infinite",
        columnDefs=_column_definitions(choices.view),
        defaultColDef={"flex": 1, "minWidth": 96, "wrapHeaderText": True, "autoHeaderHeight": True},
        getRowId="params.data.id",
        dashGridOptions={
            "rowSelection": {
                "mode": "multiRow",
                "headerCheckbox": False,
                "enableClickSelection": True,
            },
            "cacheBlockSize": _BLOCK,
            "localeText": {"noRowsToShow": "No object matches."},
        },
        style={"height": 340},
    )
    return card(
        grid,
        caption(
            "The objects that the search, the lasso and the groups in focus leave, with the values"
            " that were fitted. Tick rows to light them up in the plots."
        ),
        title="Objects",
        actions=[slots.panel("count"), search],
        className="objects",
    )


def count(choices: Choices) -> html.Span:
    listed, fitted = len(_listed(choices)), len(choices.view.prepared.rows)
    text = f"{fitted:,} objects" if listed == fitted else f"{listed:,} of {fitted:,} objects"
    if picked := choices.options.get("picked"):
        text += f", {len(picked):,} ticked"
    return html.Span(text, className="muted", role="status")


def block(choices: Choices, request: dict[str, Any]) -> dict[str, Any]:
    """AG Grid's request for some rows, answered."""
    view, rows = choices.view, _listed(choices)
    for order in reversed(request.get("sortModel") or []):
        rows = _sorted(view, rows, order["colId"], order["sort"] == "desc")
    shown = rows[request["startRow"] :][:_BLOCK]
    partition, values = view.partition, view.prepared.values[:, :_COLUMNS]
    records = [
        {
            "id": str(row),
            "name": name,
            "group": own,
            "probability": f"{sure:.3f}",
            **{str(j): _number(value) for j, value in enumerate(values[row])},
        }
        for row, name, own, sure in zip(
            shown.tolist(),
            view.row_names(shown),
            view.captions_at(partition.indices[shown]),
            partition.confidence[shown],
            strict=True,
        )
    ]
    return {"rowData": records, "rowCount": len(rows)}


def _listed(choices: Choices) -> Ints:
    view = choices.view
    rows = np.arange(len(view.prepared.rows)) if choices.found is None else choices.found
    if not view.focus:
        return rows
    return rows[view.focused[rows]]


def _sorted(view: View, rows: Ints, field: str, falling: bool) -> Ints:
    keys: Any
    match field:
        case "name":
            named = view.prepared.identifiers is not None
            # As objects: an array of text would pad every name to the longest.
            names = np.array(view.row_names(rows) if named else [], dtype=object)
            keys = np.unique(names, return_inverse=True)[1] if named else rows
        case "group":
            keys = view.partition.indices[rows]
        case "probability":
            keys = view.partition.confidence[rows]
        case _:
            keys = view.prepared.values[rows, int(field)]
    return rows[np.argsort(-keys if falling else keys, kind="stable")]


def _number(value: float) -> str:
    return "" if np.isnan(value) else f"{value:#.4g}".replace("-", "−").rstrip(".")


def _column_definitions(view: View) -> list[dict[str, Any]]:
    numbers = {"probability": "Probability"}
    numbers |= {str(j): label for j, label in enumerate(view.prepared.labels[:_COLUMNS])}
    return [
        {"field": "name", "headerName": "Name", "minWidth": 130},
        {"field": "group", "headerName": "Kind or group"},
        *(
            {"field": field, "headerName": label, "type": "rightAligned"}
            for field, label in numbers.items()
        ),
    ]
