"""Running the search's tasks through the executor, and remembering their results."""

import hashlib
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from mixfad.engine.batch import Fits
from mixfad.execution import Context


class Digestible(Protocol):
    @property
    def digest(self) -> bytes:
        """Equal for data that give equal results."""


Digested = TypeVar("Digested", bound=Digestible)


def run_tasks(
    context: Context,
    function: Callable[[Digested, Any], Fits],
    problem: Digested,
    tasks: Sequence[Any],
) -> Iterator[tuple[int, Fits]]:
    """Yield (i, the result of tasks[i]) in any order.

    A task is pure and is keyed by all that it reads. So a killed search replays its finished
    tasks from the cache, and ends exactly where it would have.
    """
    store = context.cache
    if store is None:
        yield from context.executor.map(function, problem, tasks)
        return
    keys = [_key(problem, task) for task in tasks]
    waiting = []
    for i, key in enumerate(keys):
        if (result := _decode(store.get(key))) is None:
            waiting.append(i)
        else:
            yield i, result
    for j, result in context.executor.map(function, problem, [tasks[i] for i in waiting]):
        store.set(keys[waiting[j]], _encode(result))
        yield waiting[j], result


def _key(problem: Digestible, task: Any) -> str:
    digest = hashlib.sha256(_engine_version() + problem.digest + type(task).__name__.encode())
    for field in fields(task):
        value = getattr(task, field.name)
        digest.update(field.name.encode())
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return f"fits-{digest.hexdigest()}"


@cache
def _engine_version() -> bytes:
    engine = Path(__file__).parent
    sources = sorted([*engine.rglob("*.py"), *engine.with_name("model").glob("*.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def _encode(result: Fits) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, result, allow_pickle=False)
    return hashlib.sha256(buffer.getbuffer()).digest() + buffer.getvalue()


def _decode(stored: bytes | None) -> Fits | None:
    """None for an entry that is absent or damaged."""
    if stored is None or hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    return np.load(io.BytesIO(stored[32:]), allow_pickle=False)
