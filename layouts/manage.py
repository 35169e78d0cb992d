"""Renaming, cancelling, retrying and deleting a run, from any page.

assets/manage.js passes a click on any of these buttons to the ASKED store, so a list of runs can
be redrawn without its buttons being inputs of a callback.
"""

from typing import Any, Literal

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import aria, button, icon
from mixfad.workspace.runs import MAX_TITLE, Run

ASKED = "manage-asked"
CHANGED = "manage-changed"
RENAME_DIALOG = "manage-rename-dialog"
NEW_TITLE = "manage-new-title"
RENAME = "manage-rename"
DELETE_DIALOG = "manage-delete-dialog"
DELETE_QUESTION = "manage-delete-question"
DELETE = "manage-delete"
KEEP = "manage-keep"

Action = Literal["rename", "cancel", "retry", "delete"]

_LOOKS = {
    "rename": ("Rename", "edit"),
    "cancel": ("Cancel", "close"),
    "retry": ("Fit again", "refit"),
    "delete": ("Delete", "trash"),
}


def action_button(run: Run, action: Action, primary: bool = False) -> html.Button:
    text, symbol = _LOOKS[action]
    kind = "button button-primary" if primary else "button"
    return html.Button([icon(symbol), text], className=kind, **_data(run, action))


def action_icon(run: Run, action: Action) -> html.Button:
    text, symbol = _LOOKS[action]
    named = aria(label=f"{text} {run.title}") | _data(run, action)
    return html.Button(icon(symbol), className="icon-button", title=text, **named)


def dialogs() -> list[Any]:
    focused: Any = {"data-autofocus": True}
    closing: Any = {"closeButtonProps": {"aria-label": "Close"}}
    name = dmc.TextInput(
        id=NEW_TITLE, label="Name", debounce=True, inputProps={"maxLength": MAX_TITLE} | focused
    )
    rename = [name, _answers(button("Rename", RENAME, variant="filled"))]
    delete = [
        html.P(id=DELETE_QUESTION),
        _answers(
            button("Keep it", KEEP, **focused),
            button("Delete", DELETE, variant="filled", color="red.9"),
        ),
    ]
    return [
        dcc.Store(id=ASKED),
        dcc.Store(id=CHANGED),
        dmc.Modal(rename, id=RENAME_DIALOG, title="Rename the run", **closing),
        dmc.Modal(delete, id=DELETE_DIALOG, title="Delete the run?", **closing),
    ]


def delete_question(run: Run) -> list[Any]:
    return [
        html.Strong(run.title),
        " and its results will be gone for good, also for anyone who has its link.",
        " An uploaded file goes too, unless another run uses it.",
    ]


def _answers(*buttons: dmc.Button) -> html.Div:
    return html.Div(list(buttons), className="actions dialog-answers")


def _data(run: Run, action: Action) -> dict[str, Any]:
    return {"data-run": run.id, "data-run-action": action}
