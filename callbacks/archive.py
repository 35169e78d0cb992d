"""The archive card: start an enquiry, follow it, and show how it ended."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, set_props

from callbacks.polling import keep_asking
from layouts import archive
from layouts.common import notice
from mixfad.errors import InputError
from mixfad.processes.enquiries import Enquiry, Kind
from mixfad.server import current_user
from mixfad.server.archives import current_enquiries
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    app.clientside_callback(
        "(_clicks, hidden) => [!hidden, String(hidden)]",
        Output(archive.CARD, "hidden"),
        Output(archive.OPEN, "aria-expanded"),
        Input(archive.OPEN, "n_clicks"),
        State(archive.CARD, "hidden"),
        prevent_initial_call=True,
    )
    keep_asking(app, archive.POLL)

    @app.callback(
        Output(archive.NAMED, "children"),
        Output(archive.FOUND, "children"),
        Input(archive.SERVICE, "value"),
        prevent_initial_call=True,
    )
    def choose(name: str) -> Any:
        service = current_enquiries().services().get(name)
        return archive.named_tables(service) if service else None, None

    @app.callback(
        Input(archive.table_id(ALL, ALL), "n_clicks"),
        Input(archive.SEARCH, "n_clicks"),
        Input(archive.WORDS, "n_submit"),
        Input(archive.RUN, "n_clicks"),
        Input(archive.CANCEL, "n_clicks"),
        State(archive.SERVICE, "value"),
        State(archive.WORDS, "value"),
        State(archive.ADQL, "value"),
        State(archive.ENQUIRY, "data"),
        prevent_initial_call=True,
    )
    def ask(*values: Any) -> None:
        *_, service, words, query, earlier = values
        # Buttons also trigger this by appearing.
        if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
            return
        current_enquiries().cancel(earlier, current_user())
        if ctx.triggered_id == archive.CANCEL:
            return _show(None, notice("The query was cancelled."))
        try:
            kind, text = _request(ctx.triggered_id, words or "", query or "")
            _show(current_enquiries().start(current_user(), service, kind, text), None)
        except InputError as error:
            _show(None, notice(str(error), "error"))

    @app.callback(
        Output(archive.POLL.answered, "data"),
        Input(archive.POLL.asked, "data"),
        # An input, so that a newer enquiry overtakes an answer about the last.
        Input(archive.ENQUIRY, "data"),
        State(archive.SERVICE, "value"),
        State(archive.ADQL, "value"),
        prevent_initial_call=True,
    )
    def follow(asked: int, enquiry_id: str | None, service: str, typed: str | None) -> int:
        try:
            if enquiry_id:
                _follow(current_enquiries().get(enquiry_id, current_user()), service, typed or "")
        except InputError as error:
            _show(None, notice(str(error), "error"))
        return asked


def _request(pressed: Any, words: str, query: str) -> tuple[Kind, str]:
    if isinstance(pressed, dict):
        return "table", archive.table_name(pressed)
    return ("adql", query) if pressed == archive.RUN else ("search", words)


def _follow(enquiry: Enquiry, service: str, typed: str) -> None:
    outcome = enquiry.outcome
    if outcome is None:
        set_props(archive.STAGE, {"children": archive.progress(enquiry)})
    elif "error" in outcome:
        raise InputError(outcome["error"])
    elif "tables" in outcome:
        found = archive.found_tables(outcome["tables"], outcome["has_more"])
        set_props(archive.FOUND, {"children": found if enquiry.service.name == service else None})
        _show(None, None)
    else:
        if enquiry.kind == "table" and not typed.strip():
            set_props(archive.ADQL, {"value": outcome["query"]})
        if "upload" not in outcome:
            set_props(archive.FOLD, {"open": True})
        _show(None, archive.answer(enquiry, outcome))


def _show(enquiry: Enquiry | None, answer: Any) -> None:
    set_props(archive.ENQUIRY, {"data": enquiry and enquiry.id})
    set_props(archive.POLL.clock, {"disabled": enquiry is None})
    set_props(archive.WAITING, {"hidden": enquiry is None})
    set_props(archive.STAGE, {"children": enquiry and archive.progress(enquiry)})
    set_props(archive.ANSWER, {"children": answer})
