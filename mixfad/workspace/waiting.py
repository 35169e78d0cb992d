"""Waiting for slow work without holding a web request's thread.

A page's request waits briefly. Then `Pending` ends it, and the browser sends it again until
the work is done. So a callback must ask for slow work before it changes anything.
"""

import time
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import Generic, TypeVar

from mixfad.execution import Progress

Value = TypeVar("Value")

asks_again: ContextVar[bool] = ContextVar("asks_again", default=False)
"""Whether the caller understands `Pending`. Any other waits for as long as it takes."""

_BRIEF_WAIT = 0.4


class Pending(Exception):
    """The work goes on. Ask again."""

    def __init__(self, progress: Progress, seconds: float) -> None:
        super().__init__(progress.stage)
        self.progress = progress
        self.seconds = seconds

    def __reduce__(self) -> tuple[type, tuple[Progress, float]]:
        return Pending, (self.progress, self.seconds)


class Promise(Generic[Value]):
    """A value that another thread is working out."""

    def __init__(self, stage: str) -> None:
        self.future: Future[Value] = Future()
        self.progress = Progress(stage, 0.0)
        self.began = self._asked = time.monotonic()

    def renew(self) -> None:
        self._asked = time.monotonic()

    def seconds_since_asked(self) -> float:
        """How long it is since anyone showed that they still want the value."""
        return time.monotonic() - self._asked

    def result(self) -> Value:
        while not self.future.done():
            self.renew()
            now = time.monotonic()
            # Only new work is waited for, so that asking again and again holds no thread.
            timeout = self.began + _BRIEF_WAIT - now if asks_again.get() else _BRIEF_WAIT
            if timeout <= 0:
                raise Pending(self.progress, now - self.began)
            wait([self.future], timeout)
        return self.future.result()
