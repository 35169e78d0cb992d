"""A process that does chores, one at a time. `chore_pool` starts and watches it."""

import inspect
import json
import queue
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import validate_call

from mixfad.processes import child, chores
from mixfad.workspace import files

_IDLE_SECONDS = 900
"""After this long without a chore, the tables that were read are let go."""


def main() -> None:
    parent = child.Parent()
    setting = parent.orders.get()
    sys.path[:] = setting["path"]
    child.preload(setting["preload"])
    chores.listener.set(lambda now: parent.tell({"stage": now.stage, "fraction": now.fraction}))
    while True:
        try:
            order = parent.orders.get(timeout=_IDLE_SECONDS)
        except queue.Empty:
            chores.loaded.forget()
        else:
            parent.tell(_outcome(order))


def _outcome(order: dict[str, Any]) -> dict[str, Any]:
    try:
        module, name = order["function"].split(":")
        function = validate_call(inspect.unwrap(getattr(import_module(module), name)))
        arguments, named = json.loads(order["arguments"])
        if order["target"]:
            function(*arguments, target=Path(order["target"]))
            return {}
        return {"json": chores.to_json(function(*arguments, **named))}
    except Exception as error:
        if order["target"] and files.is_disk_full(error):
            return {"error": files.TEMPORARY_FULL, "kind": "passing"}
        return child.failure(error)


if __name__ == "__main__":
    main()
