"""Finished runs' folders: checked against their checksums, and the latest few kept in memory."""

import json
import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from mixfad.errors import InputError
from mixfad.jobs import files
from mixfad.jobs.runs import Run

if TYPE_CHECKING:
    from mixfad.api.analysis import Analysis

_KEPT = 24
_KEPT_BYTES = 2**29
"""Of result folders on disk, which stands in for their size in memory."""


class Damaged(InputError):
    """A result folder is not as it was written."""

    def __init__(self, problem: str) -> None:
        super().__init__(f"This run's result folder is damaged: {problem}. No other run is harmed.")


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    analysis: "Analysis | None" = None
    size: int = 0
    stamps: list[tuple[int, int] | None] = field(default_factory=list)


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._entries: OrderedDict[tuple[str, float | None], _Entry] = OrderedDict()

    def file(self, run: Run, name: str) -> Path:
        """One of the run's files, as it was written."""
        expected = json.loads(run.checksums).get(name)
        if expected is None:
            raise files.NotFound(f"This run has no file called {name}.")
        path = self.folder / run.id / name
        try:
            if files.checksum(path) != expected:
                raise Damaged(f"{name} has changed")
        except OSError as error:
            raise Damaged(f"{name} cannot be read ({error.strerror})") from None
        return path

    def verify(self, run: Run) -> list[Path]:
        return [self.file(run, name) for name in json.loads(run.checksums)]

    def analysis(self, run: Run) -> "Analysis":
        from mixfad.api.analysis import Analysis

        entry = self._entry(run)
        # A page's callbacks arrive together. One loads, and the others wait for it.
        with entry.lock:
            stamps = [_stamp(self.folder / run.id / name) for name in json.loads(run.checksums)]
            if entry.analysis is None or stamps != entry.stamps:
                entry.size = sum(path.stat().st_size for path in self.verify(run))
                entry.analysis, entry.stamps = Analysis.load(self.folder / run.id), stamps
            return entry.analysis

    def remove(self, run: Run) -> None:
        files.remove(self.folder / run.id)
        with self._lock:
            self._entries.pop((run.id, run.finished), None)

    def _entry(self, run: Run) -> _Entry:
        key = (run.id, run.finished)
        with self._lock:
            entries = self._entries
            entry = entries.setdefault(key, _Entry())
            entries.move_to_end(key)
            while len(entries) > _KEPT or (
                len(entries) > 2 and sum(kept.size for kept in entries.values()) > _KEPT_BYTES
            ):
                entries.popitem(last=False)
            return entry


def _stamp(path: Path) -> tuple[int, int] | None:
    """Changes when the file does, and is much cheaper than its checksum."""
    try:
        facts = path.stat()
    except OSError:
        return None
    return facts.st_size, facts.st_mtime_ns
