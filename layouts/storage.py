"""Your files: what one user keeps on the server, and the ways to keep less."""

import time
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import manage, times
from layouts.common import aria, button, caption, card, empty, heading, icon, stat
from mixfad.server.links import link, run_link
from mixfad.workspace.quota import Usage, size_in_words
from mixfad.workspace.runs import Run
from mixfad.workspace.uploads import Listed
from mixfad.workspace.workspace import Workspace

CHOSEN = "storage-chosen"
DIALOG = "storage-dialog"
QUESTION = "storage-question"
REMOVE = "storage-remove"
KEEP = "storage-keep"

_LISTED = 100


def remove_id(upload_id: Any) -> dict[str, Any]:
    return {"type": "storage-upload", "name": upload_id}


def page(workspace: Workspace, user: str) -> html.Div:
    usage = workspace.quota.usage(user)
    uploads = [_upload(upload) for upload in workspace.uploads.of(user)]
    runs = [run for run in workspace.runs(user, state="done") if run.id in usage.results]
    runs.sort(key=lambda run: -usage.results[run.id])
    cards = [
        _total(usage, workspace.quota.limit),
        _list(
            "Uploads",
            uploads,
            "A finished run has its own copy of the table, and opens without the upload. "
            "An upload that no run uses is removed after a week.",
        ),
        _list("Results", [_result(run, usage.results[run.id]) for run in runs]),
    ]
    return html.Div(
        [
            heading("Your files", "What you keep on this server, with the largest first."),
            html.Div(cards, className="stack"),
            *_dialog(),
        ],
        className="narrow storage",
    )


def question(name: str) -> list[Any]:
    return [
        html.Strong(name),
        " will be gone for good. Finished runs stay, but fitting one again needs a new upload.",
    ]


def _total(usage: Usage, limit: int | None) -> html.Section:
    stats = [
        stat(size_in_words(usage.total), f"of your {size_in_words(limit)}" if limit else "in all"),
        stat(size_in_words(usage.uploads), "in uploads"),
        stat(size_in_words(usage.total - usage.uploads), "in results"),
    ]
    if limit is None:
        return card(html.Div(stats, className="stats"), caption("This server sets no limit."))
    share = min(100, round(100 * usage.total / limit))
    colour = "red.8" if share >= 90 else "ink"
    bar = dmc.Progress(value=share, color=colour, **aria(label="Share of your room in use"))
    return card(html.Div(stats, className="stats"), bar)


def _list(title: str, rows: list[html.Li], note: str = "") -> html.Section:
    if not rows:
        return card(empty(f"No {title.lower()} yet", symbol="file"), title=title)
    if len(rows) > _LISTED:
        note = f"The largest {_LISTED} of {len(rows):,}. {note}"
    listed = html.Div(html.Ul(rows[:_LISTED]), className="run-list")
    return card(listed, caption(note) if note else None, title=title)


def _upload(upload: Listed) -> html.Li:
    remove = html.Button(
        icon("trash"),
        id=remove_id(upload.id),
        className="icon-button",
        title="Remove",
        **aria(label=f"Remove {upload.name}"),
    )
    use = {0: "No run uses it", 1: "One run uses it"}.get(upload.runs, f"{upload.runs} runs use it")
    name = dcc.Link(upload.name, href=link("new", source=upload.id))
    return _row(upload.size, name, use, upload.created, remove)


def _result(run: Run, size: int) -> html.Li:
    name = dcc.Link(run.title, href=run_link(run.id))
    return _row(size, name, run.source_name, run.created, manage.action_icon(run, "delete"))


def _row(size: int, name: dcc.Link, detail: str, created: float, action: html.Button) -> html.Li:
    return html.Li(
        [
            html.Span(size_in_words(size), className="state"),
            html.Div([name, html.Div(detail, className="muted")]),
            html.Div(times.ago(time.time() - created), className="muted run-facts"),
            html.Div(action, className="run-actions"),
        ]
    )


def _dialog() -> list[Any]:
    answers = [button("Keep it", KEEP), button("Remove", REMOVE, variant="filled", color="red.9")]
    parts = [html.P(id=QUESTION), html.Div(answers, className="actions dialog-answers")]
    closing: Any = {"closeButtonProps": {"aria-label": "Close"}}
    return [
        dcc.Store(id=CHOSEN),
        dmc.Modal(parts, id=DIALOG, title="Remove the upload?", **closing),
    ]
