"""Which workers are alive.

A worker locks a file in its own folder, and its jobs inherit the lock. The kernel lets go only when
all of them have ended, however they end. So a run is handed to another worker at once after a
crash, and never while a process that is merely slow could still be fitting it.
"""

import fcntl
import os
import time
from pathlib import Path

from mixfad.workspace import files

_HEARTBEAT_TIMEOUT = 60
"""Seconds after which a worker that holds its lock, but does nothing, counts as absent."""


class WorkerLock:
    """This worker's folder and lock."""

    def __init__(self, workers: Path) -> None:
        self.id = files.new_id()
        self.folder = workers / self.id
        # Locked before it gets its name, or another worker could sweep it away as a dead one's.
        draft = workers / f"new-{self.id}"
        draft.mkdir(parents=True)
        self.descriptor = os.open(draft / "lock", os.O_CREAT | os.O_RDWR, 0o644)
        fcntl.flock(self.descriptor, fcntl.LOCK_EX)
        draft.rename(self.folder)

    def beat(self) -> None:
        os.utime(self.folder / "lock")

    def close(self) -> None:
        files.remove(self.folder)
        os.close(self.descriptor)


def is_held(folder: Path) -> bool:
    try:
        with (folder / "lock").open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def worker_folders(workers: Path) -> list[Path]:
    return [folder for folder in workers.glob("*") if files.is_id(folder.name)]


def any_alive(workers: Path) -> bool:
    return any(is_held(folder) and _beats(folder) for folder in worker_folders(workers))


def _beats(folder: Path) -> bool:
    try:
        return time.time() - (folder / "lock").stat().st_mtime < _HEARTBEAT_TIMEOUT
    except FileNotFoundError:
        return False
