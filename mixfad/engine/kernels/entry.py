"""The one compiled entry point."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from mixfad.arrays import Floats
from mixfad.engine.kernels import IMPORTED_SOURCE, source_digest
from mixfad.engine.kernels.iterate import iterate
from mixfad.engine.kernels.layout import Form, Rows
from mixfad.engine.kernels.machine_code import compiled

_lock = threading.Lock()


def run_kernel(*arguments: Any) -> None:
    """`iterate` on each batch of starts, without the GIL. The first call ever compiles it."""
    with _lock:
        function = _entry()
    function(*arguments)


@cache
def _entry() -> Callable[..., Any]:
    # If a file was edited since, it is not known which of its versions this process imported.
    return compiled(engine, lambda: IMPORTED_SOURCE if source_digest() == IMPORTED_SOURCE else None)


def engine(
    rows: Rows,
    form: Form,
    starts: Floats,
    rivals: Floats,
    limits: tuple[int, float, float],
    outcome: Floats,
) -> None:
    for batch in range(len(starts)):
        iterate(rows, form, starts[batch], rivals[batch], limits, outcome[batch])
