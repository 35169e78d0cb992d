"""Has each run's usual views drawn as the run ends, before anyone asks."""

import logging
import threading
import time

from mixfad.errors import InputError
from mixfad.processes.chore_pool import ChorePool, Order
from mixfad.workspace.workspace import Workspace

_DRAW = "callbacks.run.usual:prepare_apart"

_log = logging.getLogger(__name__)


def follow_runs(workspace: Workspace, pool: ChorePool, prefix: str) -> None:
    def follow() -> None:
        query = "SELECT id, finished FROM runs WHERE state = 'done' AND finished > ? ORDER BY 2"
        latest = time.time()
        while True:
            time.sleep(0.5)
            try:
                for run_id, finished in workspace.database.read(query, latest):
                    latest = finished
                    order = Order.of(_DRAW, (workspace.path, run_id, prefix, finished))
                    pool.ask(order, "Drawing the usual views", "the server")
            except InputError as error:
                # A page draws for itself whatever is not ready.
                _log.debug("A run's views were not prepared. %s", error)

    threading.Thread(target=follow, daemon=True).start()
