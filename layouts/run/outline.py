"""What stays in view on every tab of a run."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import manage
from layouts.common import aria, heading, icon, link_button, notice
from layouts.run import cache, following, ids, naming, slots, tabs
from layouts.run.address import TABS, Address, read_address
from layouts.run.choices import Choices
from layouts.run.models import model_options
from mixfad.server import current_user
from mixfad.server.links import link
from mixfad.text import counted
from mixfad.workspace.runs import Run
from mixfad.workspace.workspace import Workspace


def page(workspace: Workspace, run: Run, query: Mapping[str, str]) -> html.Div:
    address, facts = address_of(workspace, run.id, query), facts_of(workspace, run.id)
    subject, mine = address.subject(run.id), run.owner == current_user()
    options = address.options
    return html.Div(
        [
            dcc.Store(id=ids.ADDRESS, data=address.data()),
            dcc.Store(id=ids.SUBJECT, data=subject),
            dcc.Store(id=ids.OPTIONS, data=options),
            *(dcc.Store(id=store) for store in (ids.CLICKED, ids.GO, ids.NAMED)),
            *(dcc.Store(id=store) for store in (ids.CLEAR, ids.NEW_OBJECTS, ids.FOLLOW, ids.KEPT)),
            dcc.Store(id=ids.MATCHED),
            _heading(run, facts["size"], mine),
            html.Div(following.family(workspace, run), id=ids.FAMILY, className="family"),
            _bar(facts["models"], address, mine),
            html.Div(link_notice(address), id=ids.NOTICE, className="run-notice"),
            html.Div(tabs.tab(address.tab, Choices(workspace, subject, options)), id=ids.BODY),
            following.bar(),
            naming.dialog(),
        ],
        className="run",
    )


def address_of(workspace: Workspace, run_id: str, query: Mapping[str, str]) -> Address:
    # Apart from the tab, so that one entry of the cache serves them all.
    tab = query.get("tab", "")
    rest = {key: value for key, value in query.items() if key != "tab" or tab not in TABS}

    def read() -> dict[str, Any]:
        return asdict(read_address(workspace.analysis(run_id), rest))

    address = Address(**cache.of_run(workspace, run_id, ["address", rest], read))
    if tab not in TABS:
        return address
    return replace(address, tab=tab, understood={"tab": tab} | address.understood)


def facts_of(workspace: Workspace, run_id: str) -> dict[str, Any]:
    """All else that the heading and the bar need of the result."""

    def read() -> dict[str, Any]:
        analysis = workspace.analysis(run_id)
        n, p = analysis.prepared.values.shape
        size = f"{counted(n, 'object')} · {counted(p, 'column')}"
        return {"size": size, "models": model_options(analysis)}

    return cache.of_run(workspace, run_id, "facts", read)


def link_notice(address: Address) -> html.Div | None:
    if not address.problems:
        return None
    asked = " and ".join(address.problems)
    return notice(f"The link asks for {asked}, which this run does not have.", "warning")


def _heading(run: Run, size: str, mine: bool) -> html.Div:
    share = html.Button(
        [icon("link"), html.Span("Copy link", **aria(live="polite"))], className="button share"
    )
    actions = [
        share,
        dcc.Link(
            [icon("compare"), "Compare"],
            link("compare", a=run.id),
            className="button",
            id=ids.COMPARE,
        ),
        link_button("Refit with changes", link("new", **{"from": run.id}), "refit"),
    ]
    if mine:
        actions += [manage.action_icon(run, "rename"), manage.action_icon(run, "delete")]
    return heading(run.title, f"{run.source_name} · {size}", actions)


def _bar(models: Any, address: Address, mine: bool) -> html.Div:
    titles = [dmc.TabsTab(title, value=key) for key, title in TABS.items()]
    model = dmc.Select(
        id=ids.MODEL,
        label="Model",
        data=models,
        value=address.shown["model"],
        allowDeselect=False,
        maxDropdownHeight=420,
        comboboxProps={"width": 400, "position": "bottom-start"},
        size="xs",
        className="inline-field model-field",
    )
    level = dmc.SegmentedControl(
        id=ids.LEVEL,
        data=address.levels,
        value=str(address.shown["level"]),
        color="ink",
        size="xs",
        **aria(label="Show the kinds, the classes, or this many groups of the merge tree"),
    )
    controls = [
        model,
        html.Div(
            [html.Label("Show"), level, html.Label("groups")], className="inline-field level-field"
        ),
        slots.panel("legend"),
        naming.opener(mine),
    ]
    return html.Div(
        [
            dmc.Tabs(dmc.TabsList(titles), id=ids.TABS, value=address.tab),
            html.Div(controls, className="run-controls"),
        ],
        className="run-bar",
    )
