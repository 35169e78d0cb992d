"""The home page: the ways to begin, and everyone's runs."""

import math
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import archive, manage, times
from layouts.common import aria, card, empty, heading, icon
from layouts.frame import Poll
from layouts.upload import dropzone
from layouts.waiting import no_worker_notice
from mixfad.server import current_user
from mixfad.server.archives import current_enquiries
from mixfad.server.links import run_link
from mixfad.server.users import display_name
from mixfad.workspace.runs import Run
from mixfad.workspace.workspace import Workspace

UPLOADED = "home-uploaded"
PAPER = "home-paper"
BATSE = "home-batse"
FIND = "home-find"
LIST = "home-list"
PAGER = "home-pager"
SHOWN = "home-shown"
POLL = Poll("home")

PAGE_SIZE = 20


def progress_id(run_id: str) -> str:
    return f"home-progress-{run_id}"


def page() -> html.Div:
    find = dmc.TextInput(
        id=FIND,
        placeholder="Find a run",
        leftSection=icon("search"),
        debounce=200,
        size="xs",
        w=220,
        **aria(label="Find a run"),
    )
    services = list(current_enquiries().services().values())
    pager = dmc.Pagination(id=PAGER, total=1, value=1, size="sm", hideWithOnePage=True)
    return html.Div(
        [
            heading(
                "What kinds of object does your catalogue hold?",
                "MixFAD finds the groups, shows how they nest, and tells what varies within each.",
            ),
            _ways_to_begin(has_archives=bool(services)),
            archive.archive_card(services, current_enquiries().under_way(current_user()))
            if services
            else None,
            card(html.Div(id=LIST, className="stack"), pager, title="Runs", actions=find),
            dcc.Store(id=SHOWN),
            *POLL.parts(1500),
        ],
        className="narrow home",
    )


def _ways_to_begin(has_archives: bool) -> html.Div:
    def way(id: str, symbol: str, title: str, text: str, **props: Any) -> html.Button:
        face = [icon(symbol), html.Strong(title), html.Span(text, className="muted")]
        return html.Button(face, id=id, className="begin", **props)

    fetch = "Fetch a table from the source, by name or with ADQL."
    paper = "Dai and Maitra's five groups of gamma-ray bursts, and how they merge."
    others = [
        way(archive.OPEN, "table", "Ask an archive", fetch, **aria(expanded="false"))
        if has_archives
        else None,
        way(PAPER, "file", "Reproduce the paper", paper),
        way(BATSE, "search", "Search BATSE", "The same 1150 bursts, with MixFAD's own defaults."),
    ]
    return html.Div(
        [
            dropzone(UPLOADED, "Drop your catalogue here, or choose a file"),
            dcc.Store(id=UPLOADED, data={}),
            html.Div(others, className="columns"),
        ],
        className="stack ways",
    )


@dataclass(frozen=True)
class Listing:
    """One page of runs. It is drawn again only when this changes."""

    user: str
    text: str
    runs: list[Run]
    ages: list[str]
    places: dict[str, int]
    pages: int
    stranded: bool

    @classmethod
    def read(cls, workspace: Workspace, user: str, text: str, page: int) -> "Listing":
        pages = max(1, math.ceil(workspace.count(text) / PAGE_SIZE))
        offset = (max(1, min(page, pages)) - 1) * PAGE_SIZE
        runs = workspace.runs(user, text=text, limit=PAGE_SIZE, offset=offset)
        ages = [times.ago(time.time() - run.created) for run in runs]
        queue = workspace.queue.places()
        places = {run.id: queue.get(run.id, 1) for run in runs if run.state == "queued"}
        return cls(user, text, runs, ages, places, pages, not workspace.has_worker())


def run_list(listing: Listing) -> list[Any]:
    warning = [no_worker_notice()] if listing.stranded else []
    if not listing.runs and listing.text:
        return [*warning, empty("No run matches", "Try part of its name.", symbol="search")]
    if not listing.runs:
        return [*warning, empty("No runs yet", "Begin with one of the ways above.")]
    sections: dict[str, list[html.Li]] = {}
    for run, age in zip(listing.runs, listing.ages, strict=True):
        title = "Yours" if run.owner == listing.user else "Other people's"
        sections.setdefault(title, []).append(_row(run, age, listing))
    return warning + [
        html.Div([html.H3(title), html.Ul(rows)], className="run-list")
        for title, rows in sections.items()
    ]


def _row(run: Run, age: str, listing: Listing) -> html.Li:
    mine = run.owner == listing.user
    actions: list[manage.Action] = ["cancel"] if run.active else []
    actions += ["rename", "delete"]
    author = None if mine else display_name(run.owner)
    when = datetime.fromtimestamp(run.created, UTC).strftime("%Y-%m-%d %H:%M UTC")
    return html.Li(
        [
            html.Span(run.state.capitalize(), className=f"state state-{run.state}"),
            html.Div([dcc.Link(run.title, href=run_link(run.id)), _summary(run, listing)]),
            html.Div(
                [html.Div(run.source_name), html.Div(f"{author}, {age}" if author else age)],
                className="muted run-facts",
                title=f"{run.source_name}, {when}",
            ),
            html.Div(
                [manage.action_icon(run, a) for a in actions if mine], className="run-actions"
            ),
        ]
    )


def _summary(run: Run, listing: Listing) -> html.Div:
    if run.state == "running":
        return html.Div("Fitting", id=progress_id(run.id), className="muted")
    if run.state == "queued":
        return html.Div(times.place_in_queue(listing.places[run.id]), className="muted")
    text = run.headline or run.error or "Stopped before it finished."
    return html.Div(text, className="muted", title=text)
