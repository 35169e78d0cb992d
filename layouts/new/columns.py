"""Step 2: each column's role, transform, error and cuts. assets/new.js reads the grid."""

from dataclasses import asdict
from typing import get_args

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, caption, icon, notice
from layouts.new import ids, shaping
from layouts.new.parts import BELOW, meaning, step
from mixfad.model.recipe import RoleName
from mixfad.preparing.preview import Preview
from mixfad.text import number

_ROW_HEIGHT, _HEADER_HEIGHT, _ROWS_IN_VIEW = 38, 34, 10
_GRID_SETTINGS = {"roles", "columns", "log10", "error_columns", "sigma_cuts", "ranges"}


def prepare_card(preview: Preview, remarks: list[str]) -> html.Section:
    recipe = preview.recipe
    tools = [
        dmc.TextInput(
            id=ids.FILTER,
            placeholder="Find a column or a role",
            leftSection=icon("search"),
            size="xs",
            **aria(label="Find a column"),
        ),
        button("Tick all shown", ids.TICK_ALL, size="xs"),
        button("Untick all shown", ids.TICK_NONE, size="xs"),
    ]
    identifier = dmc.Select(
        id=ids.field("identifier"),
        label="Identifier",
        description=meaning("identifier"),
        data=[column.name for column in preview.columns],
        value=recipe.identifier or None,
        placeholder="None",
        searchable=True,
        clearable=True,
        clearButtonProps={"aria-label": "No identifier"},
        limit=200,
        **BELOW,
    )
    codes = [repr(code).removesuffix(".0") for code in recipe.missing_values or ()]
    missing = dmc.TagsInput(
        id=ids.field("missing_values"),
        label="Counts as missing",
        description=f"{meaning('missing_values')} Blank cells always do.",
        value=codes,
        data=list(dict.fromkeys(map(number, (0, -999, -99, -9999, 99.99)))),
        placeholder="Type a number",
        **BELOW,
    )
    return step(
        2,
        notice([html.Div(text) for text in remarks]) if remarks else None,
        dcc.Store(id=ids.CHOICES, data=recipe.model_dump(mode="json", include=_GRID_SETTINGS)),
        _grid(preview),
        caption(
            "Measurements are ticked for you: tick any other column to fit it too. "
            "Click a shaded cell to change a name, a role or a setting. "
            "A σ cut of 2 keeps values above twice their error. "
            "From and To keep rows in that range, before log₁₀, and work on unticked columns too."
        ),
        html.Div([identifier, missing], className="fields"),
        shaping.expressions(recipe),
        actions=tools,
    )


def _grid(preview: Preview) -> dag.AgGrid:
    rows = [{"id": str(i)} | asdict(column) for i, column in enumerate(preview.columns)]
    numeric = [column.name for column in preview.columns if column.numeric]
    pairs = [error for c in preview.columns for error in (c.paired, c.error) if "," in error]
    if_numeric = {"editable": {"function": "params.data.numeric"}}
    tick = if_numeric | {
        "cellDataType": "boolean",
        "cellClassRules": {"inert": "!params.data.numeric"},
    }
    shaded = if_numeric | {"cellClassRules": {"editable": "params.data.numeric"}}
    typed = {"editable": True, "cellClass": "editable"}
    amount = shaded | {"cellDataType": "number", "width": 58}
    definitions = [
        {"field": "fit", "headerName": "Fit", "width": 42, **tick},
        {
            "field": "name",
            "headerName": "Column",
            "cellRenderer": "ColumnName",
            "flex": 3,
            "minWidth": 120,
            "getQuickFilterText": {"function": "params.value"},
            **typed,
        },
        {
            "field": "role",
            "headerName": "Role, and why",
            "cellRenderer": "ColumnRole",
            "cellEditor": "agSelectCellEditor",
            "cellEditorParams": {"function": "roleChoices(params)"},
            "context": {"roles": get_args(RoleName)},
            "flex": 4,
            "minWidth": 130,
            "getQuickFilterText": {"function": "params.value"},
            **typed,
        },
        {"colId": "histogram", "headerName": "Histogram", "cellRenderer": "ColumnHistogram"}
        | {"width": 90},
        {"field": "log10", "headerName": "log₁₀", "width": 52, **tick},
        {"field": "values", "headerName": "Values", "cellRenderer": "ColumnValues"}
        | {"flex": 3, "minWidth": 120},
        {
            "field": "error",
            "headerName": "Error",
            "cellEditor": "agSelectCellEditor",
            "cellEditorParams": {"values": list(dict.fromkeys(["", *pairs, *numeric]))},
            "flex": 2,
            "minWidth": 90,
            "tooltipField": "error",
            **shaded,
        },
        {"field": "cut", "headerName": "σ cut", **amount, "width": 56},
        {"field": "low", "headerName": "From", **amount},
        {"field": "high", "headerName": "To", **amount},
    ]
    height = _HEADER_HEIGHT + _ROW_HEIGHT * min(max(len(rows), 4), _ROWS_IN_VIEW + 0.5) + 3
    return dag.AgGrid(
        id=ids.GRID,
        rowData=rows,
        columnDefs=definitions,
        defaultColDef={
            "sortable": False,
            "suppressMovable": True,
            "cellDataType": False,
            "getQuickFilterText": {"function": "''"},
        },
        getRowId="params.data.id",
        dashGridOptions={
            "rowHeight": _ROW_HEIGHT,
            "headerHeight": _HEADER_HEIGHT,
            "singleClickEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "enableBrowserTooltips": True,
            "animateRows": False,
            # Arrow keys move within the grid, and Tab leaves it.
            "tabToNextCell": {"function": "false"},
        },
        style={"height": height},
    )
