"""From an address to its page."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State, html

from layouts import frame, home, manage, sets, shell, storage, waiting
from layouts.common import card, empty, link_button
from mixfad.errors import InputError
from mixfad.server import current_user
from mixfad.server.links import link
from mixfad.workspace.files import NotFound, new_id
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    # The query is only a State: a run's tab, model and level change it without a new page.
    @app.callback(
        Output(shell.PAGE, "children"),
        Input(shell.LOCATION, "pathname"),
        Input(frame.REBUILD, "data"),
        State(shell.LOCATION, "search"),
    )
    def route(pathname: str | None, _rebuild: float | None, search: str | None) -> html.Div:
        path = f"{pathname or ''}/".removeprefix(link()).strip("/")
        try:
            page = _page(workspace, path, dict(parse_qsl((search or "").removeprefix("?"))))
        except NotFound as error:
            page = _dead_end("Nothing here", str(error), "search")
        except Exception as error:
            page = _dead_end("This page cannot be shown", frame.explain(error), "error")
        # Under a new id nothing of the last page is reused: its stores would repeat their orders.
        return html.Div([page, *manage.dialogs()], id=f"page-{new_id()}")


def _page(workspace: Workspace, path: str, query: dict[str, str]) -> Any:
    match path.split("/"):
        case [""]:
            return home.page()
        case ["new"]:
            from layouts import new

            return new.page(workspace, query)
        case ["compare"]:
            from layouts import compare

            return compare.page(workspace, query)
        case ["sets"]:
            return sets.page(query)
        case ["files"]:
            return storage.page(workspace, current_user())
        case ["runs", run_id]:
            return _run_page(workspace, run_id, query)
    raise NotFound("There is no page at this address.")


def _run_page(workspace: Workspace, run_id: str, query: dict[str, str]) -> Any:
    run = workspace.get(run_id)
    mine = run.owner == current_user()
    if run.active:
        return waiting.page(workspace, run, mine)
    if run.state != "done":
        return waiting.ended_page(run, mine)
    from layouts.run import outline

    try:
        outline.facts_of(workspace, run_id)
    except InputError as error:
        return waiting.unreadable_page(run, mine, str(error))
    return outline.page(workspace, run, query)


def _dead_end(title: str, message: str, symbol: str) -> Any:
    back = link_button("See the runs", link(), primary=True)
    return card(empty(title, message, back, symbol=symbol), className="narrow")
