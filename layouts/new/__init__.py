"""New analysis: a table and its columns, beside a live account of what would be fitted."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import button, card, heading
from layouts.new import account, data, ids
from mixfad.preparing.sources import READING
from mixfad.server import current_user
from mixfad.workspace.workspace import Workspace

_RUNS_OFFERED = 100


def page(workspace: Workspace, query: dict[str, str]) -> html.Div:
    """`?source=` is an upload or a bundled name, and `?from=` a run to take the settings of."""
    earlier = workspace.get(query["from"]) if query.get("from") else None
    source = query.get("source") or (earlier and earlier.source)
    is_refit = earlier and earlier.source == source
    reading = earlier.recipe.model_dump(include=set(READING)) if earlier and is_refit else {}
    runs = workspace.runs(current_user(), limit=_RUNS_OFFERED)
    start = [
        dmc.TextInput(id=ids.TITLE, label="Title", placeholder="The catalogue's name", size="xs"),
        button("Start the fit", ids.SUBMIT, "play", variant="filled", disabled=True, mih=36),
    ]
    aside = card(
        html.Div(account.nothing_yet(), id=ids.ACCOUNT, className="outcome stack-tight"),
        *start,
        title="What will be fitted",
        style={"maxHeight": "inherit"},
    )
    cards = [
        data.data_card(bool(source), reading, runs, earlier, workspace.uploads.of(current_user())),
        html.Div(id=ids.FORM, className="stack"),
    ]
    stores = ids.SOURCE, ids.OFFERS, ids.SCALES, ids.DRAFT, ids.RESTORED
    return html.Div(
        [
            dcc.Store(id=ids.CHOSEN, data={"id": source} if source else None),
            *(dcc.Store(id=store, data=None) for store in stores),
            heading("New analysis"),
            html.Div([html.Div(cards, className="stack"), html.Aside(aside)], className="new-grid"),
        ],
        className="new",
    )
