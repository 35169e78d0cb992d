"""The process that fits one run.

It starts ahead of need and imports the libraries, then reads one order from standard input and
writes one outcome to standard output, both as JSON. It never touches the queue, and it ends as
soon as standard input closes, so it cannot outlive its worker.
"""

import faulthandler
import json
import logging
import os
import queue
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from mixfad.errors import InputError
from mixfad.execution import Context, Progress
from mixfad.jobs import files
from mixfad.jobs.cache import ByteCache
from mixfad.jobs.process import WARM_UP
from mixfad.jobs.status import Reporter
from mixfad.model.recipe import Recipe

_NEEDED = ("mixfad.api.pipeline", "mixfad.results.bootstrap")


def main() -> None:
    # Whatever a library prints goes to the log, and not into the outcome.
    outcomes = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    faulthandler.enable()
    logging.basicConfig(format="%(message)s")
    _give_way()
    orders: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    for module in _NEEDED:
        # What fails to import fails again in the fit, where it is reported.
        with suppress(Exception):
            import_module(module)
    while (order := orders.get()) == WARM_UP:
        # On a thread, so that a run which comes meanwhile starts and shows the compile as a stage.
        threading.Thread(target=_load_engine, daemon=True).start()
    json.dump(_outcome(order), outcomes)
    outcomes.flush()
    os._exit(0)


def _load_engine() -> None:
    from mixfad.engine.fits import warm_up

    warm_up()


def _give_way() -> None:
    """The pages come before a fit, for the cores and when the kernel runs out of memory."""
    with suppress(OSError):
        os.nice(5)
        Path("/proc/self/oom_score_adj").write_text("1000")


def _listen(orders: "queue.SimpleQueue[dict[str, Any]]") -> None:
    try:
        for line in sys.stdin:
            orders.put(json.loads(line))
    finally:
        os._exit(1)


def _outcome(order: dict[str, Any]) -> dict[str, Any]:
    try:
        return _fit(order)
    except Exception as error:
        if files.is_disk_full(error):
            return {"error": files.DISK_FULL}
        if isinstance(error, InputError):
            return {"error": str(error)}
        if isinstance(error, MemoryError):
            return {"error": f"The run ran out of memory. {error}".strip()}
        traceback.print_exc()
        return {
            "error": f"MixFAD met an error that it did not expect: {error!r}.",
            "details": traceback.format_exc(),
        }


def _fit(order: dict[str, Any]) -> dict[str, Any]:
    from mixfad.api.pipeline import run
    from mixfad.cluster import open_executor

    draft = Path(order["draft"])
    cache = ByteCache(Path(order["cache"]), order["id"])
    report = Reporter(draft, advanced=lambda: cache.writes > 0)
    with open_executor(order["jobs"], order["scheduler"]) as executor:
        recipe = Recipe.stored(**order["recipe"])
        analysis = run(order["source"], recipe, Context(executor, report, cache))
    report(Progress("Saving the results", 0.0))
    analysis.save(draft / "result")
    files.sync_folder(draft / "result")
    return {"headline": analysis.headline, "checksums": files.checksums(draft / "result")}


if __name__ == "__main__":
    main()
