"""The table of objects beside the scatter plots. The browser asks for the rows that it shows."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from layouts.common import aria, caption, card, icon, notice
from layouts.run import cache, ids, search, slots
from layouts.run.choices import Choices
from layouts.run.fields import FITTED, OF_FILE, Field
from mixfad.figures import View
from mixfad.text import counted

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
    name = dmc.TextInput(
        id=ids.SEARCH,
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
                "enableSelectionWithoutKeys": True,
            },
            "cacheBlockSize": _BLOCK,
            "localeText": {"noRowsToShow": "No object matches."},
        },
        eventListeners={
            "selectionChanged": ["keepTicks(params)"],
            "modelUpdated": ["showTicks(params)"],
        },
        style={"height": 340},
    )
    return card(
        slots.panel("left_out"),
        grid,
        caption(
            "The chips, the lasso, the search and the filters each narrow this list, and what is"
            " listed is selected. Tick rows to select only those. Click a heading to sort by it,"
            " or the icon beside it to filter."
        ),
        title="Objects",
        actions=[slots.panel("count"), more, name],
        className="objects",
    )


def count(choices: Choices) -> html.Span:
    selection, fitted = choices.selection, len(choices.view.prepared.rows)
    shown = len(selection.listed)
    text = f"{fitted:,} objects" if shown == fitted else f"{shown:,} of {fitted:,} objects"
    if selection.ticked.size:
        text += f", {selection.ticked.size:,} ticked"
    return html.Span(text, className="muted", role="status")


def left_out(choices: Choices) -> html.Div | None:
    """Why the search does not list an object that the file has."""
    if not (text := choices.options.get("search", "").strip()):
        return None
    sentences = search.left_out(choices.analysis, text)
    found = search.matching_rows(choices.analysis, text)[choices.view.prepared.rows].sum()
    if hidden := found - len(choices.selection.listed):
        sentences.append(f"The rest of the selection hides {counted(hidden, 'object')} so named.")
    return notice(" ".join(sentences)) if sentences else None


def block(choices: Choices, request: dict[str, Any]) -> dict[str, Any]:
    """AG Grid's request for some rows, answered."""
    return cache.of_choices(_block, [request["startRow"], request.get("sortModel") or []], choices)


def _block(asked: list[Any], choices: Choices) -> dict[str, Any]:
    start, orders = asked
    view, rows = choices.view, choices.selection.listed
    for order in reversed(orders):
        rows = Field(view, order["colId"]).sorted(rows, order["sort"] == "desc")
    shown = rows[start:][:_BLOCK]
    fields = _fields(view, choices.options.get("columns") or [])
    cells = {"id": map(str, shown.tolist())} | {field.key: field.cells(shown) for field in fields}
    records = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return {"rowData": records, "rowCount": len(rows)}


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
    keys = ("name", *_other_names(view), "group", "probability", *added, *fitted)
    return [Field(view, key) for key in dict.fromkeys(keys)]


def _other_names(view: View) -> list[str]:
    """The file's next column of names, so that an object which the search finds shows why."""
    table, own = view.prepared.table, view.analysis.recipe.identifier
    others = [name for name in search.name_columns(view.analysis) if name != own]
    return [f"{OF_FILE}-{table.columns.get_loc(name)}" for name in others[:1]]


def _other_columns(view: View) -> Any:
    """Every column that does not yet show as the file has it."""
    prepared = view.prepared
    first = zip(prepared.columns[:_COLUMNS], prepared.transforms, strict=False)
    shown = {name for name, transform in first if transform.name == "none"}
    return [
        {"value": f"{OF_FILE}-{j}", "label": name}
        for j, name in enumerate(prepared.table.columns)
        if name not in shown
    ]
