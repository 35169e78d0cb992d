"""Finished runs' folders: checked against their checksums, and the latest few kept in memory."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from mixfad.errors import InputError
from mixfad.workspace import files
from mixfad.workspace.memory_cache import MemoryCache
from mixfad.workspace.runs import Run

if TYPE_CHECKING:
    from mixfad.api.analysis import Analysis

_MEMORY_BYTES = 2**27


class Damaged(InputError):
    """A result folder is not as it was written."""

    def __init__(self, problem: str) -> None:
        super().__init__(f"This run's result folder is damaged: {problem}. No other run is harmed.")


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # A comparison needs two at once.
        self._loaded = MemoryCache(_MEMORY_BYTES, least=2)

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

        def load() -> Analysis:
            self.verify(run)
            return Analysis.load(self.folder / run.id)

        return self._loaded.get((run.id, self.edition(run)), load, "Opening the result")

    def edition(self, run: Run) -> str:
        """Changes when the run is fitted again, or one of its files is touched."""
        stamps = [_stamp(self.folder / run.id / name) for name in json.loads(run.checksums)]
        return repr([run.finished, stamps])

    def remove(self, run: Run) -> None:
        files.remove(self.folder / run.id)
        self._loaded.forget(lambda key: key[0] == run.id)


def _stamp(path: Path) -> tuple[int, int] | None:
    """Changes when the file does, and is much cheaper than its checksum."""
    try:
        facts = path.stat()
    except OSError:
        return None
    return facts.st_size, facts.st_mtime_ns
