"""The table of objects beside the scatter plots. The browser asks for the rows that it shows."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
import numpy as np
from dash import html

from layouts.common import aria, caption, card, icon
from layouts.run import ids, slots
from layouts.run.choices import Choices
from layouts.run.fields import FITTED, OF_FILE, Field
from mixfad.arrays import Ints
from mixfad.figures import View

_COLUMNS = 30
_BLOCK = 100
_NUMBER_FILTERS = (
    *("greaterThan", "greaterThanOrEqual", "lessThan", "lessThanOrEqual", "inRange"),
    *("equals", "notEqual", "blank", "notBlank"),
)


def objects_card(choices: Choices) -> html.Section:
    added = choices.options.get("columns") or []
    more = dmc.MultiSelect(
        id=ids.MORE_COLUMNS,
        data=_other_columns(choices.view),
        value=added,
        placeholder="Add a column of the file",
        leftSection=icon("plus"),
        searchable=True,
        hidePickedOptions=True,
        maxValues=_COLUMNS,
        limit=200,
        nothingFoundMessage="No such column",
        size="xs",
        className="more-columns",
        **aria(label="Add a column of the file"),
    )
    search = dmc.TextInput(
        id=ids.part(ids.OPTION, "search"),
        value=choices.options.get("search", ""),
        placeholder="Search by name",
        leftSection=icon("search"),
        debounce=250,
        size="xs",
        w=200,
        **aria(label="Search by name"),
    )
    grid = dag.AgGrid(
        id=ids.OBJECTS,
        rowModelType="infinite",
        columnDefs=column_definitions(choices.view, added),
        defaultColDef={
            "flex": 1,
            "minWidth": 112,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
        },
        getRowId="params.data.id",
        filterModel=choices.options.get("filter") or {},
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
            "The objects that the search, the lasso, the filters and the groups in focus leave."
            " Click a heading to sort by it, or the icon beside it to filter: what passes is"
            " selected. Tick rows to select only those."
        ),
        title="Objects",
        actions=[slots.panel("count"), more, search],
        className="objects",
    )


def count(choices: Choices) -> html.Span:
    shown, fitted = len(listed(choices)), len(choices.view.prepared.rows)
    text = f"{fitted:,} objects" if shown == fitted else f"{shown:,} of {fitted:,} objects"
    if picked := choices.options.get("picked"):
        text += f", {len(picked):,} ticked"
    return html.Span(text, className="muted", role="status")


def block(choices: Choices, request: dict[str, Any]) -> dict[str, Any]:
    """AG Grid's request for some rows, answered."""
    view, rows = choices.view, listed(choices)
    for order in reversed(request.get("sortModel") or []):
        rows = Field(view, order["colId"]).sorted(rows, order["sort"] == "desc")
    shown = rows[request["startRow"] :][:_BLOCK]
    fields = _fields(view, choices.options.get("columns") or [])
    cells = {"id": map(str, shown.tolist())} | {field.key: field.cells(shown) for field in fields}
    records = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return {"rowData": records, "rowCount": len(rows)}


def listed(choices: Choices) -> Ints:
    view = choices.view
    rows = np.arange(len(view.prepared.rows)) if choices.found is None else choices.found
    if not view.focus:
        return rows
    return rows[view.focused[rows]]


def column_definitions(view: View, added: list[str]) -> list[dict[str, Any]]:
    def define(field: Field) -> dict[str, Any]:
        common = {"field": field.key, "headerName": field.title}
        filtering = {"buttons": ["reset"], "inRangeInclusive": True}
        if not field.is_number:
            text = {"filter": "agTextColumnFilter", "filterParams": filtering}
            return common | text | {"minWidth": 160 if field.key in added else 130}
        return common | {
            "cellClass": "ag-right-aligned-cell",
            "headerClass": "number-heading",
            "filter": "agNumberColumnFilter",
            "filterParams": filtering | {"filterOptions": _NUMBER_FILTERS},
        }

    return [define(field) for field in _fields(view, added)]


def _fields(view: View, added: list[str]) -> list[Field]:
    """Those that were asked for come before the fitted ones, which may run out of sight."""
    fitted = [f"{FITTED}-{j}" for j in range(min(len(view.prepared.columns), _COLUMNS))]
    return [Field(view, key) for key in ("name", "group", "probability", *added, *fitted)]


def _other_columns(view: View) -> Any:
    """Every column that does not yet show as the file has it."""
    prepared = view.prepared
    first = zip(prepared.columns[:_COLUMNS], prepared.logged, strict=False)
    shown = {name for name, logged in first if not logged}
    return [
        {"value": f"{OF_FILE}-{j}", "label": name}
        for j, name in enumerate(prepared.table.columns)
        if name not in shown
    ]
