"""Heavy work that a page needs: reading a file, a preview, an export, classifying.

    @chore("Checking the rows")
    def account(source: str, recipe: Recipe) -> dict[str, Any]: ...

On a server, calling a chore runs it in another process, under a memory limit, once for each set of
arguments; meanwhile the call raises `Pending` (see `waiting`). Anywhere else it runs in place.

A chore is a function at the top of a module, whose result depends on its arguments alone. They
travel as JSON, and are rebuilt from their annotations. The first names what the chore works on, so
that it goes to the process that has that in `loaded`. The result is JSON too, in which Dash
components and figures stay fit for a callback to return. An `InputError` reaches the caller.
"""

import json
import tempfile
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import IO, Any, ParamSpec

from mixfad.execution import Progress
from mixfad.processes.chore_pool import ChorePool, Order
from mixfad.workspace.memory_cache import MemoryCache

Arguments = ParamSpec("Arguments")

client: ContextVar[tuple[ChorePool, str] | None] = ContextVar("client", default=None)
"""The server's pool, and the user whose request this is."""
listener: ContextVar[Callable[[Progress], None] | None] = ContextVar("listener", default=None)

loaded = MemoryCache(budget=2**28)
"""What this process's chores have read, for the next to use."""


def chore(stage: str) -> Callable[[Callable[Arguments, Any]], Callable[Arguments, Any]]:
    """`stage` tells the user what they are waiting for."""

    def decorate(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
        @wraps(function)
        def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Any:
            if (asking := client.get()) is None:
                return json.loads(to_json(function(*arguments, **named)))
            pool, user = asking
            order = Order.of(_name(function), arguments, named)
            return json.loads(pool.ask(order, stage, user).text)

        return call

    return decorate


def written_by(write: Callable[..., object], stage: str, *arguments: object) -> IO[bytes]:
    """A chore whose result is a file: the one that `write(*arguments, target=path)` makes."""
    if (asking := client.get()) is None:
        with tempfile.TemporaryDirectory() as folder:
            write(*arguments, target=Path(folder, "file"))
            return Path(folder, "file").open("rb")
    pool, user = asking
    return pool.ask(Order.of(_name(write), arguments, writes=True), stage, user).open()


def report(stage: str, fraction: float = 0.0) -> None:
    """From a chore: tell whoever waits how far it is."""
    if tell := listener.get():
        tell(Progress(stage, fraction))


def to_json(value: object) -> str:
    from plotly.io.json import to_json_plotly

    return to_json_plotly(value)


def _name(function: Callable[..., object]) -> str:
    return f"{function.__module__}:{function.__name__}"
