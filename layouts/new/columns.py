"""The table of columns: each one's role, scale, error and cuts. assets/new.js reads it."""

from dataclasses import asdict
from typing import Any, get_args

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, caption, card, icon, notice
from layouts.new import ids
from layouts.new.controls import as_text
from layouts.wording import LABELS, in_page_words
from mixfad.model.recipe import Recipe, RoleName
from mixfad.preparing.preview import ColumnPreview

_ROW_HEIGHT, _HEADER_HEIGHT, _ROWS_IN_VIEW = 38, 32, 9.5
_FEW_COLUMNS = 12
_SCALES = ("none", "log10", "asinh", "logit", "wrap:360", "wrap:180", "wrap:1")


def columns_card(
    recipe: Recipe, columns: list[ColumnPreview], remarks: list[str], *above: Any
) -> html.Section:
    has_cuts = bool(recipe.sigma_cuts or recipe.ranges or recipe.missing_codes)
    search = [
        dmc.TextInput(
            id=ids.FILTER,
            placeholder="Find a column or a role",
            leftSection=icon("search"),
            size="xs",
            **aria(label="Find a column"),
        ),
        html.Button("Tick all shown", id=ids.TICK_ALL, className="button button-small"),
        html.Button("Untick all shown", id=ids.TICK_NONE, className="button button-small"),
    ]
    tools = [
        html.Div(search, className="toolbar", hidden=len(columns) <= _FEW_COLUMNS),
        dmc.Switch(id=ids.SHOW_CUTS, label="Cuts", checked=has_cuts, size="xs"),
    ]
    guesses = " A role with a question mark is a guess from the values." * any(
        column.guessed for column in columns
    )
    return card(
        notice([html.Div(in_page_words(text)) for text in remarks]) if remarks else None,
        *above,
        # With no data of its own, a store would bring back the last form's.
        dcc.Store(id=ids.GRID_EDITS, data={}),
        dcc.Store(id=ids.RENAMED, data=[]),
        _grid(recipe, columns, has_cuts),
        caption(f"Ticked columns are fitted. Click a shaded cell to change it.{guesses}"),
        html.P(
            "A σ cut of 2 keeps values above twice their error. From and To keep the rows in that "
            "range, in the column's own units. Missing lists its codes for “not measured”.",
            className="caption about-cuts",
        ),
        title="Columns",
        actions=tools,
    )


def _grid(recipe: Recipe, columns: list[ColumnPreview], has_cuts: bool) -> dag.AgGrid:
    height = _HEADER_HEIGHT + _ROW_HEIGHT * min(max(len(columns), 4), _ROWS_IN_VIEW) + 3
    return dag.AgGrid(
        id=ids.GRID,
        rowData=[{"id": str(i)} | _row(column, recipe) for i, column in enumerate(columns)],
        columnDefs=_definitions(columns, has_cuts),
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


def _row(column: ColumnPreview, recipe: Recipe) -> dict[str, Any]:
    typed = {name: as_text(name, getattr(column, name)) for name in ("cut", "low", "high")}
    codes = (recipe.missing_codes or {}).get(column.name, ())
    return (
        asdict(column)
        | typed
        | {
            "codes": "; ".join(as_text("", code) for code in codes),
            "scale_is_chosen": column.name in (recipe.transform or ()),
        }
    )


def _definitions(columns: list[ColumnPreview], has_cuts: bool) -> list[dict[str, Any]]:
    numeric = [column.name for column in columns if column.numeric]
    pairs = [error for x in columns for error in (x.paired, x.error) if "," in error]
    if_numeric = {"editable": {"function": "params.data.numeric"}}
    shaded = if_numeric | {"cellClassRules": {"editable": "params.data.numeric"}}
    searched = {
        "editable": True,
        "cellClass": "editable",
        "getQuickFilterText": {"function": "params.value"},
    }

    def define(field: str, header: str, least_width: int, **more: Any) -> dict[str, Any]:
        return {"field": field, "headerName": header, "minWidth": least_width, **more}

    def among(options: Any) -> dict[str, Any]:
        return {"cellEditor": "agSelectCellEditor", "cellEditorParams": options}

    def cut(field: str, header: str, width: int) -> dict[str, Any]:
        return define(
            field, header, width, width=width, hide=not has_cuts, tooltipField=field, **shaded
        )

    return [
        define("fit", LABELS["columns"], 40, width=40, cellDataType="boolean", **if_numeric)
        | {"cellClassRules": {"inert": "!params.data.numeric"}},
        define("name", LABELS["rename"], 105, flex=3, cellRenderer="ColumnName", **searched),
        define("role", "Role, and why", 125, flex=5, cellRenderer="ColumnRole", **searched)
        | among({"function": "roleChoices(params)"})
        | {"context": {"roles": get_args(RoleName)}},
        define("histogram", "Histogram", 84, width=84, cellRenderer="ColumnHistogram"),
        define("values", "Values", 150, flex=3, cellRenderer="ColumnValues"),
        define("transform", LABELS["transform"], 72, flex=1, **shaded)
        | among({"values": _SCALES})
        | {"valueFormatter": {"function": "scaleName(params)"}, "tooltipField": "transform"},
        define("error", LABELS["error_columns"], 84, flex=2, tooltipField="error", **shaded)
        | among({"values": list(dict.fromkeys(["", *pairs, *numeric]))}),
        cut("cut", LABELS["sigma_cuts"], 50),
        cut("low", "From", 58),
        cut("high", "To", 58),
        cut("codes", LABELS["missing_codes"], 66),
    ]
