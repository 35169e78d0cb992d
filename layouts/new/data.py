"""Where the table comes from, and how it was read."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from layouts.common import aria, caption, card, notice
from layouts.new import ids, joining
from layouts.new.parts import fold
from layouts.reading import reading_fields, table_select
from layouts.upload import dropzone
from layouts.wording import READING, in_page_words
from mixfad.reading.bundled import BUNDLED
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.describing import describe_reading
from mixfad.text import counted
from mixfad.workspace.runs import Run
from mixfad.workspace.uploads import Listed

_ROWS_SHOWN, _COLUMNS_SHOWN, _WARNINGS_SHOWN = 8, 40, 2


def data_card(
    has_source: bool,
    reading: dict[str, Any],
    runs: list[Run],
    earlier: Run | None,
    uploads: list[Listed],
) -> html.Section:
    """Once it has the class has-table, assets/new.css shrinks the ways to choose one."""
    bundles = [
        html.Button(
            [html.Strong(bundle.title), html.Span(bundle.description, className="muted")],
            id=ids.bundle(name),
            className="bundle",
            **aria(pressed="false"),
        )
        for name, bundle in BUNDLED.items()
    ]
    titles = {run.id: run.title for run in filter(None, [earlier, *runs])}
    reuse = dmc.Select(
        id=ids.REUSE,
        data=[{"value": run_id, "label": title} for run_id, title in titles.items()],
        value=earlier and earlier.id,
        label="Start from the settings of an earlier run",
        placeholder="None: suggest settings",
        searchable=True,
        clearable=True,
        clearButtonProps={"aria-label": "Do not reuse a run's settings"},
        maw=460,
    )
    folds = [
        fold("First rows", html.Div(id=ids.FIRST_ROWS), className="needs-table"),
        fold(READING, reading_fields(ids.reading, reading), id=ids.READING_FOLD, hidden=True),
        joining.join_fold(uploads),
        fold(
            "Examples", html.Div(bundles, className="bundles"), id=ids.EXAMPLES, open=not has_source
        ),
        fold("Reuse a run's settings", reuse, hidden=not titles),
    ]
    return card(
        dropzone(ids.CHOSEN),
        html.Div(id=ids.PROBLEM, className="stack-tight"),
        html.Div(id=ids.SUMMARY, className="stack-tight", **aria(live="polite")),
        table_select(ids.reading, reading.get("table")),
        html.Div(folds, className="folds-in-line"),
        id=ids.DATA,
    )


def summary(catalogue: Catalogue) -> list[Any]:
    warnings: list[Any] = [notice(in_page_words(text), "warning") for text in catalogue.warnings]
    if more := warnings[_WARNINGS_SHOWN:]:
        warnings[_WARNINGS_SHOWN:] = [fold(counted(len(more), "more warning"), *more[:100])]
    found = in_page_words(" ".join([describe_reading(catalogue), *catalogue.notes]))
    return [notice(found, "good", catalogue.name), *joining.outcome(catalogue), *warnings]


def first_rows(frame: pd.DataFrame) -> list[Any]:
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
    return [
        html.Div(table, className="table-scroll", tabIndex=0),
        caption(f"The first {_COLUMNS_SHOWN} of {frame.shape[1]:,} columns.") if is_cut else None,
    ]
