"""The process that fits one run.

It starts ahead of need and imports the libraries, then takes one order and gives one outcome. It
never touches the queue.
"""

import os
import threading
from pathlib import Path
from typing import Any

from mixfad.execution import Context, Progress
from mixfad.model.recipe import Recipe
from mixfad.processes import child
from mixfad.processes.process import WARM_UP
from mixfad.workspace import files
from mixfad.workspace.cache import ByteCache
from mixfad.workspace.status import Reporter

_NEEDED = (
    "mixfad.api.pipeline",
    "mixfad.cluster",
    "mixfad.processes.provisional",
    "mixfad.results.bootstrap",
)


def main() -> None:
    parent = child.Parent()
    child.preload(_NEEDED)
    while (order := parent.orders.get()) == WARM_UP:
        # On a thread, so that a run which comes meanwhile starts and shows the compile as a stage.
        threading.Thread(target=_load_engine, daemon=True).start()
    try:
        outcome = _fit(order)
    except Exception as error:
        outcome = child.failure(error)
    parent.tell(outcome)
    os._exit(0)


def _load_engine() -> None:
    from mixfad.engine.batch import warm_up

    warm_up()


def _fit(order: dict[str, Any]) -> dict[str, Any]:
    from mixfad.api.pipeline import run
    from mixfad.cluster import open_executor
    from mixfad.processes.provisional import provisional_answer

    draft = Path(order["draft"])
    cache = ByteCache(Path(order["cache"]), order["id"])
    report = Reporter(draft, advanced=lambda: cache.writes > 0, answer=provisional_answer)
    with open_executor(order["jobs"], order["scheduler"]) as executor:
        recipe = Recipe.stored(**order["recipe"])
        analysis = run(order["source"], recipe, Context(executor, report, cache))
    report(Progress("Saving the results", 0.0))
    analysis.save(draft / "result")
    files.sync_folder(draft / "result")
    return {"headline": analysis.headline, "checksums": files.checksums(draft / "result")}


if __name__ == "__main__":
    main()
