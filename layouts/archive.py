"""The home page's way to a table straight from an archive."""

import time
from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, card, icon, link_button, notice
from layouts.frame import Poll
from mixfad.archives.services import Service
from mixfad.processes.enquiries import Enquiry
from mixfad.server.links import link

OPEN = "archive-open"
CARD = "archive-card"
SERVICE = "archive-service"
NAMED = "archive-named"
WORDS = "archive-words"
SEARCH = "archive-search"
FOUND = "archive-found"
FOLD = "archive-fold"
ADQL = "archive-adql"
RUN = "archive-run"
WAITING = "archive-waiting"
STAGE = "archive-stage"
CANCEL = "archive-cancel"
ANSWER = "archive-answer"
ENQUIRY = "archive-enquiry"
POLL = Poll("archive")


def table_id(name: Any, place: Any) -> dict[str, Any]:
    """Of a button that fetches a table. Its name is spelt in hexadecimal, as ids reach the DOM."""
    spelt = name.encode(errors="replace").hex() if isinstance(name, str) else name
    return {"type": "archive-table", "name": spelt, "place": place}


def table_name(button_id: dict[str, str]) -> str:
    return bytes.fromhex(button_id["name"]).decode(errors="replace")


def archive_card(services: list[Service], under_way: Enquiry | None) -> html.Section:
    """It opens on a query that is under way, as after a reload."""
    service = under_way.service if under_way else services[0]
    typed = under_way.text if under_way and under_way.kind == "adql" else ""
    choice = dmc.Select(
        id=SERVICE,
        label="Archive",
        data=[{"value": x.name, "label": x.title} for x in services],
        value=service.name,
        allowDeselect=False,
    )
    words = dmc.TextInput(
        id=WORDS,
        label="Find a table",
        placeholder="Words of its name or description",
        leftSection=icon("search"),
        # So that the value comes with Enter, and not a moment after it.
        debounce=True,
    )
    query = dmc.Textarea(
        id=ADQL,
        value=typed,
        placeholder="SELECT name, t90, fluence FROM fermigbrst WHERE t90 > 0",
        autosize=True,
        minRows=3,
        debounce=True,
        spellCheck=False,
        **aria(label="ADQL query"),
    )
    waiting = [
        dmc.Loader(size="xs"),
        html.Span(id=STAGE),
        button("Cancel", CANCEL, size="compact-sm"),
    ]
    clock, *stores = POLL.parts(500)
    clock.disabled = under_way is None
    return card(
        html.Div([choice, words, button("Search", SEARCH)], className="archive-row"),
        html.Div(named_tables(service), id=NAMED, className="archive-named"),
        html.Details(
            [html.Summary("Or type a query in ADQL"), query, button("Run the query", RUN, "play")],
            id=FOLD,
            open=bool(typed),
        ),
        html.Div(waiting, id=WAITING, className="archive-waiting", hidden=not under_way),
        html.Div(id=ANSWER, className="archive-answer", **aria(live="polite")),
        html.Div(id=FOUND),
        dcc.Store(id=ENQUIRY, data=under_way.id if under_way else None),
        clock,
        *stores,
        title="Ask an archive",
        id=CARD,
        className="archive",
        hidden=not under_way,
    )


def named_tables(service: Service) -> list[Any]:
    return [
        button(title, table_id(name, "named"), "table", size="xs")
        for name, title in service.tables.values()
    ]


def progress(enquiry: Enquiry) -> str:
    seconds = time.monotonic() - enquiry.began
    return f"{enquiry.stage}… {seconds:.0f} s" if seconds >= 3 else f"{enquiry.stage}…"


def found_tables(tables: Iterable[tuple[str, str]], has_more: bool) -> Any:
    rows = [
        html.Button([html.Strong(name), html.Span(text, className="muted")], id=table_id(name, j))
        for j, (name, text) in enumerate(tables)
    ]
    if not rows:
        return notice("No table has all of these words in its name or description. Try fewer.")
    more = html.P(
        f"These are the first {len(rows)}. Add a word to narrow them.", className="caption"
    )
    return [html.Div(rows, className="archive-tables"), more if has_more else None]


def answer(enquiry: Enquiry, outcome: dict[str, Any]) -> list[Any]:
    if "upload" not in outcome:
        size = f"{enquiry.text} has {outcome['n_rows']:,} rows, so it was not fetched whole."
        how = "Choose rows and columns in a query such as this, and run that: "
        return [notice([f"{size} {how}", html.Code(outcome["query"])], "warning")]
    onward = link_button("Go on to the fit", link("new", source=outcome["upload"]), primary=True)
    found = notice(
        f"From {enquiry.service.title}, kept as {outcome['file']}.", "good", outcome["size"]
    )
    return [
        html.Div([found, onward], className="archive-reply"),
        *(notice(text, "warning") for text in outcome["warnings"]),
    ]
