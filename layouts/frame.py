"""What every page can call on: a way to be rebuilt, and a place for errors."""

import logging
import time
from typing import Any

from dash import dcc, html, set_props

from layouts.common import aria, icon, notice
from mixfad.errors import InputError
from mixfad.jobs.files import DISK_FULL, is_disk_full

REBUILD = "rebuild"
TOAST = "toast"

_log = logging.getLogger("mixfad.dashboard")


def parts() -> list[Any]:
    return [dcc.Store(id=REBUILD), html.Div(id=TOAST, className="toast")]


def rebuild_page() -> None:
    """From a callback: build the page at the current address again."""
    set_props(REBUILD, {"data": time.time()})


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if is_disk_full(error):
        return DISK_FULL
    _log.error("A page met an unexpected error.", exc_info=error)
    return f"MixFAD met an error that it did not expect ({type(error).__name__}). It is in the log."


def show_error(error: Exception) -> None:
    """A callback that raises changes nothing, and its message shows over the page."""
    close = html.Button(icon("close"), className="icon-button toast-close", **aria(label="Dismiss"))
    set_props(TOAST, {"children": [notice(explain(error), "error"), close]})
