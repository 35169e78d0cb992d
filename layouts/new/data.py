"""Step 1: where the table comes from, and how it was read."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from layouts.common import aria, caption, notice
from layouts.new import ids
from layouts.new.parts import bounds, fold, step
from layouts.upload import dropzone
from mixfad.model.recipe import Recipe
from mixfad.reading.bundled import BUNDLED
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.describing import describe_reading
from mixfad.reading.text.dialect import DELIMITERS
from mixfad.text import counted

_ROWS_SHOWN, _COLUMNS_SHOWN, _WARNINGS_SHOWN = 8, 40, 3
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (Windows)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "mac-roman": "Western (old Mac)",
    "gbk": "Chinese (GBK)",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def data_card(recipe: Recipe) -> html.Section:
    bundles = [
        html.Button(
            [html.Strong(bundle.title), html.Span(bundle.description, className="muted")],
            id=ids.bundle(name),
            className="bundle",
            **aria(pressed="false"),
        )
        for name, bundle in BUNDLED.items()
    ]

    def choice(setting: str, label: str, options: dict[str, str]) -> dmc.Select:
        value = getattr(recipe, setting)
        options = options if value is None else {value: value} | options
        return dmc.Select(
            id=ids.reading(setting),
            label=label,
            data=[{"value": key, "label": text} for key, text in options.items()],
            value=value,
            placeholder="Automatic",
            clearable=True,
            clearButtonProps={"aria-label": f"Automatic {label.lower()}"},
        )

    header_row = dmc.NumberInput(
        id=ids.reading("header_row"),
        label="Header row (0 for none)",
        value=recipe.header_row,
        placeholder="Automatic",
        allowDecimal=False,
        debounce=600,
        **bounds("header_row"),
    )
    reading = [
        choice("delimiter", "Delimiter", {name: name.capitalize() for name in DELIMITERS}),
        header_row,
        choice("decimal", "Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}),
        choice("encoding", "Encoding", _ENCODINGS),
    ]
    return step(
        1,
        html.Div(
            [dropzone(ids.SOURCE), html.Div(bundles, className="bundles")], className="new-sources"
        ),
        html.Div(id=ids.SUMMARY, className="stack-tight", **aria(live="polite")),
        dmc.Select(
            id=ids.reading("table"),
            label="Table",
            value=recipe.table,
            data=[recipe.table] if recipe.table else [],
            searchable=True,
            allowDeselect=False,
            display="none",
            maw=460,
        ),
        fold(
            "Change how the file is read",
            html.Div(reading, className="fields"),
            id=ids.READING_FOLD,
            hidden=True,
        ),
    )


def table_options(catalogue: Catalogue) -> list[dict[str, Any]]:
    by_size = sorted(catalogue.tables.items(), key=lambda table: -table[1])
    return [
        {"value": name, "label": f"{name} ({counted(rows, 'row')})", "disabled": not rows}
        for name, rows in by_size
    ]


def summary(catalogue: Catalogue) -> list[Any]:
    warnings: list[Any] = [notice(text, "warning") for text in catalogue.warnings]
    if more := warnings[_WARNINGS_SHOWN:]:
        title = counted(len(more), "more warning")
        warnings[_WARNINGS_SHOWN:] = [fold(title, html.Div(more[:100], className="stack-tight"))]
    found = " ".join([describe_reading(catalogue), *catalogue.notes])
    return [notice(found, "good", catalogue.name), *warnings, _first_rows(catalogue.frame)]


def _first_rows(frame: pd.DataFrame) -> html.Details:
    corner = frame.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]
    text = corner.astype("str").fillna("")
    table = html.Table(
        [
            html.Thead(html.Tr([html.Th(name) for name in corner.columns])),
            html.Tbody([html.Tr([html.Td(cell[:200]) for cell in row]) for row in text.values]),
        ],
        className="table",
    )
    is_cut = frame.shape[1] > _COLUMNS_SHOWN
    return fold(
        "See the first rows",
        html.Div(table, className="table-scroll", tabIndex=0),
        caption(f"The first {_COLUMNS_SHOWN} of {frame.shape[1]:,} columns.") if is_cut else None,
    )
