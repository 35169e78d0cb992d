"""The runs of several sets of columns: their answers, and how far they agree."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any

from dash import dcc, html

from layouts.common import aria, caption, card, heading
from layouts.frame import Poll
from mixfad.errors import InputError
from mixfad.processes.chores import chore
from mixfad.results.comparison import compare
from mixfad.server.links import link, run_link
from mixfad.server.stored import Shown, StoredRun
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import Run
from mixfad.workspace.workspace import Workspace

MOST_SETS = 12
RUNS = "sets-runs"
TABLE = "sets-table"
POLL = Poll("sets")


def page(query: Mapping[str, str]) -> html.Div:
    parts = [
        heading("Sets of columns", "Does each set divide the objects in the same way?"),
        html.Div(id=TABLE, className="stack"),
        dcc.Store(id=RUNS, data=query.get("runs", "").split(",")[:MOST_SETS]),
        *POLL.parts(1500),
    ]
    return html.Div(parts, className="narrow")


def runs_of(workspace: Workspace, run_ids: list[str]) -> list[Run]:
    """Without any that have been deleted."""
    runs = []
    for run_id in run_ids:
        with suppress(NotFound):
            runs.append(workspace.get(run_id))
    return runs


def cards(workspace: Workspace, runs: list[Run]) -> list[Any]:
    def answer(run: Run) -> html.Tr:
        state = {"queued": "Waiting…", "running": "Fitting…", "cancelled": "Cancelled."}
        said = run.headline or run.error or state.get(run.state, "")
        return html.Tr([html.Th(dcc.Link(_name(run), href=run_link(run.id))), html.Td(said)])

    answers = html.Table(html.Tbody(list(map(answer, runs))), className="table differences")
    done = [run for run in runs if run.state == "done"]
    is_ready = len(done) > 1 and not any(run.active for run in runs)
    return [card(answers, title="Answers"), _agreement(workspace, done) if is_ready else None]


def _agreement(workspace: Workspace, runs: list[Run]) -> html.Section:
    indices = _indices([StoredRun.of(workspace, run.id) for run in runs])

    def cell(i: int, j: int) -> html.Td:
        if (index := indices.get(f"{min(i, j)} {max(i, j)}")) is None:
            return html.Td()
        shown = dcc.Link(
            f"{abs(index) if abs(index) < 0.005 else index:.2f}",
            href=link("compare", a=runs[i].id, b=runs[j].id),
        )
        return html.Td(shown, style={"--share": round(max(index, 0), 2)})

    head = html.Tr([html.Td(), *(html.Th(_name(run), scope="col") for run in runs)])
    lines = [
        html.Tr([html.Th(_name(run), scope="row"), *(cell(i, j) for j in range(len(runs)))])
        for i, run in enumerate(runs)
    ]
    table = html.Table([html.Thead(head), html.Tbody(lines)], className="table cross-table")
    return card(
        html.Div(table, className="table-scroll", tabIndex=0, **aria(label="Agreement")),
        caption(
            "The adjusted Rand index of two sets' kinds: 1 when they are the same, and near 0 when "
            "they are unrelated. Click a number for the cross-table."
        ),
        title="Agreement",
    )


@chore("Comparing the kinds")
def _indices(runs: list[StoredRun]) -> dict[str, float]:
    analyses, found = [run.view(Shown()).analysis for run in runs], {}
    for (i, a), (j, b) in combinations(enumerate(analyses), 2):
        with suppress(InputError):
            found[f"{i} {j}"] = compare(a, b, "kinds", "kinds").adjusted_rand
    return found


def _name(run: Run) -> str:
    return run.recipe.column_set or run.title
