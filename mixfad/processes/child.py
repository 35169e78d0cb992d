"""What the processes of fits and of chores share: how they take orders and answer.

Both travel as lines of JSON. A process ends as soon as its standard input closes, so it cannot
outlive its parent.
"""

import faulthandler
import json
import logging
import os
import queue
import sys
import threading
import traceback
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from mixfad.errors import InputError
from mixfad.workspace import files


class Parent:
    def __init__(self) -> None:
        # Whatever a library prints goes to the log, and not into an answer.
        self._answers = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)
        faulthandler.enable()
        logging.basicConfig(format="%(message)s")
        self.orders: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def tell(self, message: dict[str, Any]) -> None:
        print(json.dumps(message), file=self._answers, flush=True)

    def _listen(self) -> None:
        try:
            for line in sys.stdin:
                self.orders.put(json.loads(line))
        finally:
            os._exit(1)


def preload(modules: Iterable[str]) -> None:
    for module in modules:
        # What fails to import fails again when it is needed, where that is reported.
        with suppress(Exception):
            import_module(module)


def failure(error: Exception) -> dict[str, Any]:
    """The exception that is being handled, in words for the user."""
    if files.is_disk_full(error):
        return {"error": files.DISK_FULL, "kind": "passing"}
    if isinstance(error, InputError):
        kind = "NotFound" if isinstance(error, files.NotFound) else "InputError"
        return {"error": str(error), "kind": kind}
    if isinstance(error, MemoryError):
        return {"error": f"The server ran out of memory. {error}".strip(), "kind": "passing"}
    traceback.print_exc()
    return {
        "error": f"MixFAD met an error that it did not expect: {error!r}.",
        "kind": "unexpected",
        "details": traceback.format_exc(),
    }
