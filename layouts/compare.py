"""Two runs of one catalogue, side by side. The URL holds the runs and their levels."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, caption, card, empty, heading, link_button, notice, stat
from layouts.run.address import read_address
from layouts.run.choices import Choices
from layouts.run.models import swatch
from layouts.run.settings import setting_name, setting_value
from layouts.times import ago
from mixfad.errors import InputError
from mixfad.figures import View
from mixfad.figures.style import STRAY_COLOUR, signed
from mixfad.results.answer import headline
from mixfad.results.comparison import Comparison, compare
from mixfad.server import current_user
from mixfad.server.links import link, run_link
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import Run
from mixfad.workspace.workspace import Workspace

SIDES = ("a", "b")
RUN = {side: f"compare-run-{side}" for side in SIDES}
LEVEL = {side: f"compare-level-{side}" for side in SIDES}
MODELS = "compare-models"
"""A store: for the runs that the link named, by id, the model and kinds that were in view."""
RESULT = "compare-result"

_LISTED = 500
_IN_VIEW = ("model", "kinds")


@dataclass(frozen=True)
class Side:
    run: Run
    view: View
    levels: Any

    @classmethod
    def of(
        cls, workspace: Workspace, run_id: str, level: str | None, more: Mapping[str, str]
    ) -> "Side":
        address = read_address(workspace.analysis(run_id), {"level": level or "", **more})
        view = Choices(workspace, address.subject(run_id), {}).view
        return cls(workspace.get(run_id), view, address.levels)


def page(workspace: Workspace, query: Mapping[str, str]) -> html.Div:
    runs = workspace.runs(current_user(), state="done", limit=_LISTED)
    top = heading("Compare two runs", "Do they put the same objects together?")
    if len(runs) < 2:
        start = link_button("New analysis", link("new"), "plus", primary=True)
        why = "Fit a catalogue, then choose “Refit with changes” on its page."
        nothing = card(empty("Two finished runs are needed", why, start, symbol="compare"))
        return html.Div([top, nothing], className="narrow")
    pickers = [_picker(workspace, side, runs, query) for side in SIDES]
    in_view = {
        side: {"run": query[side]}
        | {x: query[f"{x}_{side}"] for x in _IN_VIEW if f"{x}_{side}" in query}
        for side in SIDES
        if side in query
    }
    is_gone = any(query.get(side) and not _is_finished(workspace, query[side]) for side in SIDES)
    parts = [
        gone() if is_gone else None,
        html.Div(pickers, className="columns"),
        html.Div(id=RESULT, className="stack"),
        dcc.Store(id=MODELS, data=in_view),
    ]
    return html.Div([top, html.Div(parts, className="stack")], className="narrow")


def gone() -> html.Div:
    return notice("One of these runs has been deleted. Choose another.", "warning")


def _is_finished(workspace: Workspace, run_id: str) -> bool:
    try:
        return bool(workspace.finished(run_id))
    except NotFound:
        return False


def _picker(workspace: Workspace, side: str, runs: list[Run], query: Mapping[str, str]) -> Any:
    chosen = query[side] if side in query and _is_finished(workspace, query[side]) else None
    if chosen and all(run.id != chosen for run in runs):
        runs = [workspace.finished(chosen), *runs]
    now = time.time()
    options: Any = [
        {"value": run.id, "label": f"{run.title} · {run.source_name} · {ago(now - run.created)}"}
        for run in runs
    ]
    run = dmc.Select(
        id=RUN[side],
        label=f"Run {side.upper()}",
        placeholder="Choose a run",
        data=options,
        value=chosen,
        searchable=True,
        allowDeselect=False,
        limit=50,
        nothingFoundMessage="No such run",
        flex=1,
    )
    level = dmc.Select(
        id=LEVEL[side],
        label="Show",
        value=(asked := query.get(f"level_{side}")),
        # A select forgets a value that is not among its options.
        data=[asked] if asked else [],
        allowDeselect=False,
        w=96,
        **aria(label=f"Kinds or groups of run {side.upper()}"),
    )
    return card(html.Div([run, level], className="toolbar"))


def result(sides: list[Side | None]) -> list[Any]:
    a, b = sides
    if a is None or b is None:
        why = "They are compared on the objects that both fitted."
        return [card(empty("Choose two runs of one catalogue", why, symbol="compare"))]
    try:
        comparison = compare(
            a.view.analysis,
            b.view.analysis,
            a.view.level,
            b.view.level,
            model_a=a.view.model,
            model_b=b.view.model,
        )
    except InputError as error:
        return [notice(str(error), "warning", "These runs cannot be compared")]
    return [_agreement(comparison), _cross_table(comparison, a, b), _differences(comparison, a, b)]


def _agreement(comparison: Comparison) -> html.Section:
    figures = [
        stat(signed(comparison.adjusted_rand, 3), "adjusted Rand index"),
        stat(f"{comparison.shared_rows:,}", "objects in both runs"),
    ]
    if comparison.bic_difference is not None:
        figures.append(stat(signed(comparison.bic_difference, 1), "BIC of B less BIC of A"))
    how = "The index is 1 when the groups are the same, and near 0 when they are unrelated."
    return card(
        notice(comparison.doubt, "warning") if comparison.doubt else None,
        html.Div(figures, className="stats"),
        caption(f"{comparison.matched_by} {how} {comparison.bic_note}"),
        title="Agreement",
    )


def _cross_table(comparison: Comparison, a: Side, b: Side) -> html.Section:
    counts = comparison.cross_table.to_numpy()

    def group(side: Side, index: int, scope: Any) -> html.Th:
        colours, captions = [*side.view.colours, STRAY_COLOUR], [*side.view.captions, "Strays"]
        return html.Th([swatch(colours[index]), captions[index]], scope=scope)

    def line(index: int) -> html.Tr:
        total = counts[index].sum()
        cells = [
            html.Td(f"{count:,}", style={"--share": round(count / max(total, 1), 2)})
            for count in counts[index]
        ]
        return html.Tr([group(a, index, "row"), *cells, html.Td(f"{total:,}", className="muted")])

    across = [group(b, index, "col") for index in range(counts.shape[1])]
    totals = [html.Td(f"{n:,}", className="muted") for n in (*counts.sum(axis=0), counts.sum())]
    table = html.Table(
        [
            html.Thead(html.Tr([html.Th("A ↓   B →"), *across, html.Th("All")])),
            html.Tbody([*map(line, range(len(counts))), html.Tr([html.Th("All"), *totals])]),
        ],
        className="table cross-table",
    )
    return card(
        html.Div(table, className="table-scroll", tabIndex=0),
        caption(
            "Each row shows where a kind or group of run A went in run B. One shaded cell in a row"
            " means that it stayed together."
        ),
        title="Cross-table",
    )


def _differences(comparison: Comparison, a: Side, b: Side) -> html.Section:
    names = [html.Th(dcc.Link(side.run.title, href=run_link(side.run.id))) for side in (a, b)]
    best = [side.view.solution.cell.spec.label for side in (a, b)]
    lines: list[tuple[Any, ...]] = [
        ("Answer", *(headline(side.view.analysis) for side in (a, b))),
        ("Model", *best),
    ] + [
        (setting_name(name), *("default" if v is None else setting_value(v) for v in values))
        for name, *values in comparison.settings
    ]
    body = [html.Tr([html.Th(name), *map(html.Td, values)]) for name, *values in lines]
    head = html.Thead(html.Tr([html.Td(), *names]))
    return card(
        html.Table([head, html.Tbody(body)], className="table differences"),
        None if comparison.settings else caption("The two runs have the same settings."),
        title="Settings that differ",
    )
