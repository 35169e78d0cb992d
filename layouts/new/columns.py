"""Step 2: the columns, with their transforms, errors and cuts. assets/new.js reads the grid."""

from dataclasses import asdict

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, caption, icon, notice
from layouts.new import ids
from layouts.new.parts import BELOW, meaning, step
from mixfad.catalogue.preview import Preview
from mixfad.catalogue.words import number

_ROW_HEIGHT, _HEADER_HEIGHT, _ROWS_IN_VIEW = 30, 34, 12
_GRID_SETTINGS = {"columns", "log10", "error_columns", "sigma_cuts", "ranges"}


def prepare_card(preview: Preview, remarks: list[str]) -> html.Section:
    recipe = preview.recipe
    tools = [
        dmc.TextInput(
            id=ids.FILTER,
            placeholder="Find a column",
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
        *(notice(text) for text in remarks),
        dcc.Store(id=ids.CHOICES, data=recipe.model_dump(mode="json", include=_GRID_SETTINGS)),
        _grid(preview),
        caption(
            "Click a shaded cell to change it. A σ cut of 2 keeps values above twice their error. "
            "From and To keep rows in that range, before log₁₀, and work on unticked columns too."
        ),
        html.Div([identifier, missing], className="fields"),
        _derived(recipe.derived or {}),
        actions=tools,
    )


def _grid(preview: Preview) -> dag.AgGrid:
    rows = [{"id": str(i)} | asdict(column) for i, column in enumerate(preview.columns)]
    numeric = [column.name for column in preview.columns if column.numeric]
    if_numeric = {"editable": {"function": "params.data.numeric"}}
    tick = if_numeric | {
        "cellDataType": "boolean",
        "cellClassRules": {"inert": "!params.data.numeric"},
    }
    shaded = if_numeric | {"cellClassRules": {"editable": "params.data.numeric"}}
    amount = shaded | {"cellDataType": "number", "width": 68}
    definitions = [
        {"field": "fit", "headerName": "Fit", "width": 42, **tick},
        {
            "field": "name",
            "headerName": "Column",
            "cellRenderer": "ColumnName",
            "flex": 3,
            "minWidth": 130,
            "getQuickFilterText": {"function": "params.value"},
        },
        {"colId": "histogram", "headerName": "Histogram", "cellRenderer": "ColumnHistogram"}
        | {"width": 104},
        {"field": "log10", "headerName": "log₁₀", "width": 52, **tick},
        {"field": "values", "headerName": "Values", "flex": 2, "minWidth": 140}
        | {"tooltipField": "values"},
        {"field": "n_missing", "headerName": "Missing", "width": 68, "type": "rightAligned"}
        | {"valueFormatter": {"function": "params.value ? d3.format(',')(params.value) : ''"}},
        {
            "field": "error",
            "headerName": "Error column",
            "cellEditor": "agSelectCellEditor",
            "cellEditorParams": {"values": ["", *numeric]},
            "flex": 2,
            "minWidth": 110,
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


def _derived(formulas: dict[str, str]) -> html.Div:
    existing = [
        html.Div(
            [
                html.Code(f"{name} = {formula}"),
                html.Button(
                    "Remove",
                    id=ids.amend(f"underive {index}"),
                    className="button button-small",
                    **aria(label=f"Remove {name}"),
                ),
            ],
            className="formula",
        )
        for index, (name, formula) in enumerate(formulas.items())
    ]
    fields = [
        dmc.TextInput(id=ids.DERIVED_NAME, label="Derived column", placeholder="hardness", w=180),
        dmc.TextInput(
            id=ids.FORMULA, label="Formula", placeholder="f3 / (f1 + f2)", debounce=True, flex=1
        ),
        button("Add", ids.amend("derive"), "plus"),
    ]
    return html.Div(
        [
            dcc.Store(id=ids.DERIVED, data=list(formulas.items())),
            html.Div(fields, className="toolbar"),
            caption('Use + − * / and brackets. Put a name with signs or spaces in quotes: "B-V".'),
            *existing,
        ],
        className="stack-tight rule",
    )
