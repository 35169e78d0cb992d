"""Where tasks run, and how a long computation reports, resumes and stops."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from mixfad.cgroups import cpu_quota

MAX_JOBS = 1_000_000

_is_limited = ContextVar("is_limited", default=False)

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Executor(Protocol):
    def map(
        self, function: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer]]:
        """Yield (i, function(shared, tasks[i])) as each finishes; closing drops the rest.

        `function` is pure and importable. `shared` is the large data that all tasks read.
        """


class Cache(Protocol):
    """Bytes that can be computed again, so an entry may vanish at any time."""

    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes) -> None: ...


@dataclass(frozen=True)
class Progress:
    stage: str
    """What is happening, in words for users."""
    fraction: float
    """The share of this stage that is done."""
    grid: tuple[dict[str, Any], ...] = ()
    """The cells fitted so far, as in result.json."""
    leader: Any = field(default=None, compare=False, repr=False)
    """The search's `Leader`, once every model has a first fit. A new object means a new fit."""


@dataclass(frozen=True)
class Threads:
    """Runs tasks on this machine. The kernels release the GIL."""

    jobs: int | None = None

    def map(
        self, function: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer]]:
        with one_blas_thread():
            if len(tasks) == 1:
                yield 0, function(shared, tasks[0])
                return
            pool = ThreadPoolExecutor(self.jobs or available_cores())
            try:
                futures = {pool.submit(function, shared, task): i for i, task in enumerate(tasks)}
                for future in as_completed(futures):
                    yield futures[future], future.result()
            finally:
                pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Context:
    """How a computation runs. None of it changes the answer.

    An exception raised by `report` stops the computation, which is how to cancel.
    """

    executor: Executor = field(default_factory=Threads)
    report: Callable[[Progress], None] = lambda progress: None
    cache: Cache | None = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Within another, it costs nothing. Finding the libraries takes some milliseconds."""
    if _is_limited.get():
        yield
        return
    token = _is_limited.set(True)
    try:
        with threadpool_limits(1):
            yield
    finally:
        _is_limited.reset(token)


def available_cores() -> int:
    """The cores this process may use, within its affinity mask and its control group's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, cpu_quota())))
