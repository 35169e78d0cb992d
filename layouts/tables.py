"""A DataFrame as a table to read."""

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from layouts.common import aria, caption
from mixfad.export.text import Cells

_ROWS = 200
_COLUMNS = 40


def frame_table(frame: pd.DataFrame, label: str) -> html.Div:
    """One component, not one for each cell, which a browser would take much longer over."""
    shown = frame.iloc[:_ROWS, :_COLUMNS]
    cells = Cells.of(shown)
    words = [j for j, numeric in enumerate(cells.numeric, 1) if not numeric]
    table = dmc.Table(
        data={"head": cells.header, "body": cells.rows},
        className=" ".join(["table frame-table", *(f"words-{j}" for j in words)]),
        unstyled=True,
    )
    box = html.Div(table, className="table-scroll", role="region", tabIndex=0, **aria(label=label))
    cuts = [
        f"{part:,} of {whole:,} {what}"
        for part, whole, what in zip(shown.shape, frame.shape, ("rows", "columns"), strict=True)
        if part < whole
    ]
    note = caption(f"The first {' and '.join(cuts)}. A download has them all.") if cuts else None
    return html.Div([box, note])
