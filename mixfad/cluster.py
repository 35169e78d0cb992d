"""Choosing where tasks run: on this machine's threads, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any
from uuid import uuid4

from threadpoolctl import ThreadpoolController

from mixfad.errors import InputError
from mixfad.execution import MAX_JOBS, Answer, Executor, Shared, Task, Threads
from mixfad.version import __version__

CONNECT_SECONDS = 4


@contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """`jobs` local threads, or the workers of the Dask scheduler at that address."""
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"The number of jobs must be at least 1, and at most {MAX_JOBS:,}.")
    if not scheduler:
        yield Threads(jobs)
        return
    with _connect(scheduler) as client:
        yield Dask(client, jobs)


class Dask:
    def __init__(self, client: Any, jobs: int | None = None) -> None:
        self._client = client
        self.jobs = jobs
        """The cores for the work that stays on this machine."""
        self._sent: dict[int, tuple[Any, Any]] = {}

    def map(
        self, function: Callable[[Shared, Task], Answer], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[tuple[int, Answer]]:
        from distributed import KilledWorker, as_completed
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        call = _Call(function, __version__)
        boxed = [_Constant(task) for task in tasks]
        name = f"{function.__name__}-{uuid4().hex}"
        positions = {f"{name}-{i}": i for i in range(len(tasks))}
        futures = []
        try:
            futures = self._client.map(call, boxed, shared=self._send(shared), key=list(positions))
            for future in as_completed(futures, loop=self._client.loop):
                yield positions[future.key], future.result()
        except KilledWorker as error:
            raise InputError(
                "One task killed several Dask workers in turn. They may need more memory."
            ) from error
        except (CancelledError, ClosedClientError, CommClosedError) as error:
            raise InputError(
                "The connection to the Dask scheduler was lost. Start it again, and repeat the run."
            ) from error
        finally:
            for future in futures:
                future.release()

    def _send(self, shared: Any) -> Any:
        """A future of `shared`. Each worker fetches it once, and keeps it until the run ends."""
        if id(shared) not in self._sent:
            # As a task, not scattered, so that the scheduler can remake it if its workers die.
            future = self._client.submit(_Constant(shared), key=f"data-{uuid4().hex}")
            # Holding the object keeps its id from being reused.
            self._sent[id(shared)] = shared, future
        return self._sent[id(shared)][1]


class _Constant:
    """Hides a value from Dask, which would otherwise take lists and dataclasses apart."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


class _Call:
    def __init__(self, function: Callable[[Any, Any], Any], version: str) -> None:
        self._function = function
        self._version = version

    def __call__(self, task: _Constant, shared: Any) -> Any:
        if self._version != __version__:
            raise InputError(
                f"A Dask worker has MixFAD {__version__}, and this machine {self._version}. "
                "Install one version everywhere."
            )
        _hold_blas_to_one_thread()
        return self._function(shared, task())


@cache
def _hold_blas_to_one_thread() -> None:
    """For the life of the worker: its threads share the setting, so no task may restore it."""
    import scipy.linalg  # noqa: F401  Loads SciPy's own BLAS, so that it is found too.

    ThreadpoolController().limit(limits=1)


def _connect(address: str) -> Any:
    import asyncio

    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'mixfad[cluster]'"
        ) from None
    try:
        # On a thread, since a notebook's own has an event loop already.
        with ThreadPoolExecutor(1) as beside:
            beside.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=2 * CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, OverflowError) as error:
        cause = str(error.__cause__ or error).rpartition(": ")[2] or "it stays silent"
        raise InputError(
            f"No Dask scheduler answers at {address} ({cause}). Start one with `dask scheduler`, "
            "correct the address, or leave out --scheduler and MIXFAD_SCHEDULER to fit here."
        ) from None


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that is open but silent, as when it hangs."""
    import asyncio

    from distributed import Security
    from distributed.comm import connect

    arguments = Security().get_connection_args("client")
    greeting = connect(address, timeout=CONNECT_SECONDS, **arguments)
    # One that is merely busy gets longer than one that is not there.
    await (await asyncio.wait_for(greeting, 3 * CONNECT_SECONDS)).close()
