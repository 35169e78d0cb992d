"""The order in which runs start, and the changes of state that a worker makes.

Each change names the claim, and does nothing if that claim no longer stands: the run may have
been cancelled, deleted or given to another in the meantime.
"""

import json
import sqlite3
import time
from collections.abc import Callable

from mixfad.workspace.database import Database
from mixfad.workspace.runs import Run

MAX_STALLS = 4
MAX_DEATHS = 50

# Owners take turns: everyone's first run, then everyone's second. Within a round, whoever was
# served longest ago goes first.
_IN_TURN = """
SELECT id FROM (
    SELECT id, created,
        row_number() OVER (PARTITION BY owner ORDER BY created) AS round,
        (SELECT max(started) FROM runs AS served WHERE served.owner = runs.owner) AS served
    FROM runs WHERE state = 'queued'
) ORDER BY round, served, created
"""

_HELD = "id = :id AND worker = :worker AND started = :started AND state = 'running'"


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def places(self) -> dict[str, int]:
        """Each waiting run's place, from 1."""
        return {row["id"]: place for place, row in enumerate(self._database.read(_IN_TURN), 1)}

    def running(self) -> list[Run]:
        rows = self._database.read("SELECT * FROM runs WHERE state = 'running'")
        return [Run(**row) for row in rows]

    def claim(self, worker: str) -> Run | None:
        if not self._database.read("SELECT 1 FROM runs WHERE state = 'queued' LIMIT 1"):
            return None
        with self._database.transaction() as connection:
            first = connection.execute(f"{_IN_TURN} LIMIT 1").fetchone()
            if first is None:
                return None
            connection.execute(
                "UPDATE runs SET state = 'running', worker = ?, started = ? WHERE id = ?",
                (worker, time.time(), first["id"]),
            )
            return Run(**connection.execute("SELECT * FROM runs WHERE id = ?", first).fetchone())

    def finish(
        self, run: Run, headline: str, checksums: dict[str, str], publish: Callable[[], None]
    ) -> None:
        """`publish` puts the result in place while nobody else can change the run."""
        with self._database.transaction() as connection:
            ending = {"headline": headline, "checksums": json.dumps(checksums)}
            if _update(connection, run, state="done", finished=time.time(), **ending):
                # A refit by another version may find other groups, which the names would mislabel.
                if json.loads(run.checksums).get("labels.csv") != checksums.get("labels.csv"):
                    connection.execute("DELETE FROM group_names WHERE run = ?", (run.id,))
                publish()

    def fail(self, run: Run, error: str, details: str = "") -> None:
        with self._database.transaction() as connection:
            ending = {"error": error, "details": details}
            _update(connection, run, state="failed", finished=time.time(), **ending)

    def release(self, run: Run) -> None:
        """Back to the queue through no fault of its own, as when the worker is told to stop."""
        with self._database.transaction() as connection:
            _update(connection, run, state="queued")

    def record_death(self, run: Run, cause: str, advanced: bool) -> None:
        """Back to the queue, unless it keeps dying without getting any further."""
        deaths, stalls = run.deaths + 1, 0 if advanced else run.stalls + 1
        if stalls >= MAX_STALLS or deaths >= MAX_DEATHS:
            self.fail(run, f"The run died {deaths} times, so it was given up. Last, {cause}.")
            return
        with self._database.transaction() as connection:
            _update(connection, run, state="queued", deaths=deaths, stalls=stalls)


def _update(connection: sqlite3.Connection, run: Run, **columns: object) -> bool:
    changes = ", ".join(f"{name} = :{name}" for name in columns)
    values = columns | {"id": run.id, "worker": run.worker, "started": run.started}
    return connection.execute(f"UPDATE runs SET {changes} WHERE {_HELD}", values).rowcount == 1
