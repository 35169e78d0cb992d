"""New analysis: data → prepare → fit, beside a live account of the rows that would be fitted."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import button, card, heading
from layouts.new import data, ids, outcome
from layouts.new.parts import waiting_form
from mixfad.model.recipe import Recipe
from mixfad.server import current_user
from mixfad.workspace.workspace import Workspace

_RUNS_OFFERED = 100


def page(workspace: Workspace, query: dict[str, str]) -> html.Div:
    """`?source=` is an upload or a bundled name, and `?from=` a run to take the settings of."""
    earlier = workspace.get(query["from"]) if query.get("from") else None
    source = query.get("source") or (earlier and earlier.source)
    is_refit = earlier is not None and earlier.source == source
    runs = workspace.runs(current_user(), limit=_RUNS_OFFERED)
    titles = {run.id: run.title for run in filter(None, [earlier, *runs])}
    reuse = dmc.Select(
        id=ids.REUSE,
        data=[{"value": run_id, "label": title} for run_id, title in titles.items()],
        value=earlier and earlier.id,
        label="Start from the settings of an earlier run",
        placeholder="None: suggest settings" if titles else "There are no runs yet",
        disabled=not titles,
        searchable=True,
        clearable=True,
        clearButtonProps={"aria-label": "Do not reuse a run's settings"},
        size="xs",
        w=310,
    )
    aside = card(
        html.Div(outcome.nothing_yet(), id=ids.OUTCOME, className="outcome stack-tight"),
        dmc.TextInput(id=ids.TITLE, label="Title", placeholder="The catalogue's name", size="sm"),
        button("Start the fit", ids.SUBMIT, "play", variant="filled", disabled=True, mih=36),
        title="What will be fitted",
        style={"maxHeight": "inherit"},
    )
    steps = [
        data.data_card(earlier.recipe if earlier and is_refit else Recipe()),
        html.Div(waiting_form(), id=ids.FORM, className="stack"),
    ]
    return html.Div(
        [
            dcc.Store(id=ids.SOURCE, data={"id": source} if source else None),
            *(dcc.Store(id=store) for store in (ids.REMEDIES, ids.DRAFT, ids.RESTORED)),
            heading(
                "New analysis",
                "Choose a catalogue, check which rows and columns go in, and start the fit.",
                reuse,
            ),
            html.Div([html.Div(steps, className="stack"), html.Aside(aside)], className="new-grid"),
        ],
        className="new",
    )
