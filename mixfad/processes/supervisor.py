"""Watching a child process at its task: a fit, a chore or a query to an archive."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mixfad.errors import InputError, TransientError
from mixfad.processes.process import ChildProcess

Message = dict[str, Any]

_TICK = 0.05


class Died(TransientError):
    """The process ended without an answer. Another may well succeed."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The server could not do this: {cause}.")
        self.cause = cause

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Died, (self.cause,)


@dataclass(frozen=True)
class Supervisor:
    process: ChildProcess
    memory_limit: int
    remedy: str
    """What to do about a task that needs more memory."""
    on_progress: Callable[[Message], None] = lambda message: None

    def check(self, timeout: float = 0.0) -> Message | None:
        """The task's outcome, if it has come. A task that breaks its limit is stopped."""
        has_ended = self.process.has_ended()
        for message in map(json.loads, self.process.lines(0 if has_ended else timeout)):
            if "stage" not in message:
                return message
            self.on_progress(message)
        if has_ended:
            raise Died(self.process.cause_of_death())
        if self.process.memory() > self.memory_limit:
            self.process.stop()
            raise InputError(
                f"This needs more than its memory limit of {self.memory_limit / 1e9:.2f} GB. "
                f"{self.remedy}, or raise MIXFAD_MEMORY_LIMIT."
            )
        return None

    def wait(self, reason_to_stop: Callable[[], InputError | None]) -> Message:
        while (outcome := self.check(_TICK)) is None:
            if problem := reason_to_stop():
                self.process.stop()
                raise problem
        return outcome
