"""How far a running job has got: a small file that the job writes and the pages read."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mixfad.execution import Progress

_FILE_NAME = "status.json"
_WRITE_INTERVAL = 0.2
_WARM_UP_SECONDS = 1.0
_PROVISIONAL_SPACING = 10
"""The next provisional answer waits for this many times as long as the last one took."""


@dataclass(frozen=True)
class Status:
    stage: str = "Starting"
    fraction: float = 0.0
    grid: list[dict[str, Any]] = field(default_factory=list)
    ends: float | None = None
    """When this stage should end, by the clock, once that can be estimated."""
    advanced: bool = False
    """Whether this attempt has saved work that a later one need not repeat."""
    provisional: dict[str, Any] | None = None
    """From `provisional_answer`."""


def read_status(folder: Path) -> Status:
    try:
        return Status(**json.loads((folder / _FILE_NAME).read_bytes()))
    except (OSError, ValueError, TypeError):
        return Status()


class Reporter:
    """Turns a computation's reports into the status file."""

    def __init__(
        self,
        folder: Path,
        advanced: Callable[[], bool],
        clock: Callable[[], float] = time.time,
        answer: Callable[[Any], dict[str, Any] | None] = lambda leader: None,
    ) -> None:
        self._answer, self._leader, self._answer_due = answer, None, 0.0
        self._folder = folder
        self._advanced = advanced
        self._clock = clock
        self._last = Status(stage="")
        self._written = self._began = 0.0
        self._origin = (0.0, 0.0)

    def __call__(self, progress: Progress) -> None:
        now, last = self._clock(), self._last
        if progress.stage != last.stage:
            self._began = now
        # Work found in the cache passes in the first moment, and says nothing about the pace.
        if now - self._began < _WARM_UP_SECONDS:
            self._origin = (now, progress.fraction)
        grid = list(progress.grid) or last.grid
        ends, answer = self._end(now, progress), self._provisional(now, progress.leader)
        status = Status(progress.stage, progress.fraction, grid, ends, self._advanced(), answer)
        news = (status.stage, len(grid), status.advanced, answer)
        known = (last.stage, len(last.grid), last.advanced, last.provisional)
        if news != known or now - self._written >= _WRITE_INTERVAL:
            self._last, self._written = status, now
            self._write(status)

    def _provisional(self, now: float, leader: Any) -> dict[str, Any] | None:
        if leader is None or leader is self._leader or now < self._answer_due:
            return self._last.provisional
        self._leader, answer = leader, self._answer(leader)
        self._answer_due = now + _PROVISIONAL_SPACING * (self._clock() - now)
        return answer or self._last.provisional

    def _end(self, now: float, progress: Progress) -> float | None:
        since, done = self._origin
        if now - since < _WARM_UP_SECONDS or progress.fraction - done < 0.01:
            return None
        return now + (now - since) * (1 - progress.fraction) / (progress.fraction - done)

    def _write(self, status: Status) -> None:
        draft = self._folder / f"{_FILE_NAME}.new"
        # A fit is worth more than its progress bar.
        with suppress(OSError):
            draft.write_text(json.dumps(asdict(status)))
            draft.replace(self._folder / _FILE_NAME)
