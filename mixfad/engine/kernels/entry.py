"""The one compiled entry point, and the memory that it works in."""

import threading
from typing import Any

import numpy as np

from mixfad.arrays import Floats
from mixfad.engine.jit.machine_code import Compiled
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.kernels import IMPORTED_SOURCE, source_digest

_local = threading.local()


def _iterate() -> Any:
    from mixfad.engine.kernels.iterate import iterate

    return iterate


def _source() -> bytes | None:
    # If a file was edited since, it is not known which of its versions this process imported.
    return IMPORTED_SOURCE if source_digest() == IMPORTED_SOURCE else None


_compiled = Compiled("engine", _iterate, _source)


def run_kernel(*arguments: Any) -> None:
    """`iterate`, without the GIL, on this thread's heap. The first call ever compiles it."""
    heap = getattr(_local, "heap", None)
    if heap is None:
        heap = _heap(WIDTH)
    _compiled(heap, *arguments)
    if heap[0] > len(heap):  # it has done nothing but say how much it needs
        _local.heap = _heap(int(heap[0]))
        _compiled(_local.heap, *arguments)


def _heap(size: int) -> Floats:
    # A vector that straddles two cache lines takes twice as long to load.
    doubles = np.zeros(size + WIDTH)
    return doubles[-doubles.ctypes.data // 8 % WIDTH :]
