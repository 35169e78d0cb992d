"""How much of the disk each user keeps, and the limit on it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mixfad.errors import InputError
from mixfad.workspace.database import Database


class OverQuota(InputError):
    """The user would keep more than MIXFAD_USER_QUOTA allows."""


@dataclass(frozen=True)
class Usage:
    uploads: int
    results: dict[str, int]
    """Bytes, by run."""

    @property
    def total(self) -> int:
        return self.uploads + sum(self.results.values())


class Quota:
    def __init__(self, database: Database, results: Path, limit: int | None) -> None:
        self.limit = limit
        self._database = database
        self._results = results

    def usage(self, owner: str) -> Usage:
        read = self._database.read
        [[uploads]] = read("SELECT coalesce(sum(size), 0) FROM uploads WHERE owner = ?", owner)
        runs = read("SELECT id FROM runs WHERE owner = ? AND state = 'done'", owner)
        return Usage(uploads, {run_id: folder_bytes(self._results / run_id) for (run_id,) in runs})

    def require_room(self, owner: str, what: str, size: int = 0) -> None:
        """`what` is the file or the result that would be added; its size is 0 if not yet known."""
        if self.limit is None:
            return
        used = self.usage(owner).total
        if used + max(size, 1) > self.limit:
            needed = f"{what} ({size_in_words(size)})" if size else what
            remedy = "Remove uploads or runs under “Your files”, or ask"
            raise OverQuota(
                f"There is no room for {needed}: you keep {size_in_words(used)} of the "
                f"{size_in_words(self.limit)} that each user may. "
                f"{remedy if size < self.limit else 'Ask'} for a larger MIXFAD_USER_QUOTA."
            )


def folder_bytes(folder: Path) -> int:
    total = 0
    # The folder may be deleted meanwhile.
    with suppress(OSError):
        for path in folder.rglob("*"):
            total += path.stat().st_size if path.is_file() else 0
    return total


def size_in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"
