"""Work that the server does for each run as it ends, before anyone asks."""

import logging
import threading
import time
from collections.abc import Callable

from mixfad.errors import InputError
from mixfad.processes import chores
from mixfad.processes.chore_pool import ChorePool
from mixfad.workspace.workspace import Workspace

AFTER_A_RUN = "mixfad-after-a-run"
"""The key, among Flask's extensions, of a function of the run's id."""

_log = logging.getLogger(__name__)


def follow_runs(workspace: Workspace, pool: ChorePool, work: Callable[[str], None]) -> None:
    def follow() -> None:
        chores.client.set((pool, "the server"))
        query = "SELECT id, finished FROM runs WHERE state = 'done' AND finished > ? ORDER BY 2"
        latest = time.time()
        while True:
            time.sleep(0.5)
            try:
                for run_id, finished in workspace.database.read(query, latest):
                    latest = finished
                    work(run_id)
            except InputError as error:
                # A page draws for itself whatever is not ready.
                _log.debug("A run's views were not prepared. %s", error)

    threading.Thread(target=follow, daemon=True).start()
