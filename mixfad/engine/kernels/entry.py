"""The one compiled entry point, and its cache on disk."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

from mixfad.arrays import Floats
from mixfad.engine.kernels.iterate import iterate
from mixfad.engine.kernels.layout import Form, Rows

_lock = threading.Lock()


def run_kernel(*arguments: Any) -> None:
    """`iterate` on each batch of starts, without the GIL. The first call ever compiles it."""
    with _lock:
        function = _entry()
    function(*arguments)


@cache
def _entry() -> Callable[..., Any]:
    # numba's cache notices edits to this file alone, but it does key on a closure's variables.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    fingerprint = hashlib.sha256(sources).digest()[0:7]
    version = int.from_bytes(fingerprint)

    def entry(
        rows: Rows,
        form: Form,
        starts: Floats,
        rivals: Floats,
        limits: tuple[int, float, float],
        outcome: Floats,
    ) -> int:
        for batch in range(len(starts)):
            iterate(rows, form, starts[batch], rivals[batch], limits, outcome[batch])
        return version

    try:
        return njit(entry, nogil=True, cache=True)
    except RuntimeError:  # no folder can be written, so compile in each process
        return njit(entry, nogil=True)
