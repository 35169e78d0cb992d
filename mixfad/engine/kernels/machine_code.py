"""A cache of compiled functions, in place of numba's own.

numba's notices changes to one source file alone, runs damaged code, and unpickles whatever it
finds. Here a file is used only if its seal, an HMAC of its bytes and of the source, is right.
"""

import hashlib
import hmac
import logging
import os
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_log = logging.getLogger(__name__)

_PATIENCE = 180
"""Seconds to wait for another process that is compiling the same function."""


def compiled(function: Callable[..., Any], source: Callable[[], bytes | None]) -> Any:
    """`function` without the GIL. `source` gives a digest of its code, or None if unsure of it."""
    dispatcher: Any = numba.njit(function, nogil=True)
    # Where no folder can be written, or the key cannot be read, each process compiles.
    with suppress(RuntimeError, OSError):
        folder = os.environ.get("MIXFAD_ENGINE_CACHE") or FunctionCache(function).cache_path
        key_file = os.environ.get("MIXFAD_ENGINE_KEY")
        key = Path(key_file).read_bytes() if key_file else b""
        dispatcher._cache = _SealedCache(Path(folder), function.__name__, key, source)
    return dispatcher


class _SealedCache(NullCache):
    def __init__(
        self, folder: Path, name: str, key: bytes, source: Callable[[], bytes | None]
    ) -> None:
        self._folder, self._name, self._key, self._source = folder, name, key, source
        self._turn: IO[bytes] | None = None

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        target_context.refresh()
        path = self._path(sig, target_context.codegen())
        if (payload := self._read(path)) is None:
            self._wait_for_turn(path)
            if (payload := self._read(path)) is None:
                if path.exists():
                    _log.warning("The compiled engine is outdated or damaged, so it is rebuilt.")
                return None
            self._end_turn()
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, data: Any) -> None:
        path = self._path(sig, data.codegen)
        draft = path.with_suffix(".new")
        try:
            # Code that holds addresses is of no use to another process.
            if not data.library.has_dynamic_globals:
                payload = dumps(data._reduce())
                if seal := self._seal(path, payload):
                    draft.write_bytes(seal + payload)
                    draft.replace(path)
        except OSError as error:
            _log.warning("The compiled engine cannot be kept in %s: %s.", self._folder, error)
        finally:
            self._end_turn()

    def _path(self, sig: Any, codegen: Any) -> Path:
        """One file for each processor and signature. A new version overwrites the last."""
        place = repr([str(sig), codegen.magic_tuple(), sys.implementation.cache_tag])
        return self._folder / f"{self._name}-{hashlib.sha256(place.encode()).hexdigest()[:16]}.bin"

    def _read(self, path: Path) -> bytes | None:
        try:
            content = path.read_bytes()
        except OSError:
            return None
        seal = self._seal(path, content[32:])
        return content[32:] if seal and hmac.compare_digest(seal, content[:32]) else None

    def _seal(self, path: Path, payload: bytes) -> bytes | None:
        if (source := self._source()) is None:
            return None
        facts = [source, path.name, numba.__version__, llvmlite.__version__, np.__version__]
        return hmac.digest(self._key, repr(facts).encode() + payload, "sha256")

    def _wait_for_turn(self, path: Path) -> None:
        """So that processes which start together compile once."""
        self._end_turn()
        deadline = time.monotonic() + _PATIENCE
        with suppress(OSError, ImportError):
            import fcntl  # Windows lacks it.

            self._folder.mkdir(parents=True, exist_ok=True)
            self._turn = path.with_suffix(".lock").open("ab")
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    return fcntl.flock(self._turn, fcntl.LOCK_EX | fcntl.LOCK_NB)
                time.sleep(0.1)

    def _end_turn(self) -> None:
        if self._turn:
            self._turn.close()
        self._turn = None
