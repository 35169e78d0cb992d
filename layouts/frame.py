"""What every page can call on: a way to be rebuilt, to poll, and a place for errors."""

import logging
import time
from typing import Any

from dash import dcc, html, set_props

from layouts.common import aria, icon, notice
from layouts.wording import in_page_words
from mixfad.errors import InputError
from mixfad.workspace.files import DISK_FULL, is_disk_full
from mixfad.workspace.waiting import Pending

REBUILD = "rebuild"
TOAST = "toast"

_log = logging.getLogger("mixfad.dashboard")


class Poll:
    """The ids of a clock, and of two stores: when the server was asked, and which it answered."""

    def __init__(self, name: str) -> None:
        self.clock, self.asked, self.answered = f"{name}-clock", f"{name}-asked", f"{name}-answered"

    def parts(self, milliseconds: int) -> list[Any]:
        stores = [dcc.Store(id=store, data=0) for store in (self.asked, self.answered)]
        return [dcc.Interval(id=self.clock, interval=milliseconds), *stores]


def parts() -> list[Any]:
    return [dcc.Store(id=REBUILD), html.Div(id=TOAST, className="toast")]


def rebuild_page() -> None:
    """From a callback: build the page at the current address again."""
    set_props(REBUILD, {"data": time.time()})


def explain(error: Exception) -> str:
    if isinstance(error, Pending):
        # No failure: it must reach the browser, which asks again.
        raise error
    if isinstance(error, InputError):
        return in_page_words(str(error))
    if is_disk_full(error):
        return DISK_FULL
    _log.error("A page met an unexpected error.", exc_info=error)
    return f"MixFAD met an error that it did not expect ({type(error).__name__}). It is in the log."


def show_error(error: Exception) -> None:
    """A callback that raises changes nothing, and its message shows over the page."""
    close = html.Button(icon("close"), className="icon-button toast-close", **aria(label="Dismiss"))
    set_props(TOAST, {"children": [notice(explain(error), "error"), close]})
