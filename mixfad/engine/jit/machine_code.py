"""Keeps, loads and calls compiled functions. Only compiling imports numba, which is slow to load.

A file is used only if its seal, an HMAC of its bytes and of the source, is right.
"""

import ctypes
import hashlib
import hmac
import logging
import os
import struct
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from mixfad.engine.jit.target import CHECKED, ENTRY, processor, target_machine
from mixfad.errors import InputError

_log = logging.getLogger(__name__)

NUMBA = "0.68"
"""The series whose internals the compiler uses. pyproject.toml pins the same."""
_LOCK_TIMEOUT = 180
"""Seconds to wait for another process that is compiling the same function."""
_REBUILT = "The compiled engine is outdated or damaged, so it is rebuilt."
_lock = threading.Lock()


class Compiled:
    """A kernel that Python can call, without the GIL, on numbers, C arrays and tuples of them.

    `find` imports the kernel. `source` gives a digest of its code, or None if unsure of it.
    """

    def __init__(
        self, name: str, find: Callable[[], Any], source: Callable[[], bytes | None]
    ) -> None:
        self._name, self._find, self._source = name, find, source
        self._loaded: dict[Hashable, Any] = {}

    def __call__(self, *arguments: Any) -> None:
        words: list[Any] = []
        codes: list[str] = []
        signature = _pack(arguments, words, codes)
        if (function := self._loaded.get(signature)) is None:
            with _lock:
                if signature not in self._loaded:
                    self._loaded[signature] = _load(self._code(signature, arguments))
            function = self._loaded[signature]
        if culprit := function(struct.pack("".join(codes), *words)):
            raise IndexError(f"The kernel {culprit.decode()} went outside an array.")

    def _code(self, signature: Hashable, arguments: tuple[Any, ...]) -> bytes:
        def build() -> bytes:
            try:
                from mixfad.engine.jit.compiler import object_code

                return object_code(self._find(), arguments)
            except Exception as error:
                raise InputError(_why_not_compiled(error)) from error

        try:
            key_file = os.environ.get("MIXFAD_ENGINE_KEY")
            key = Path(key_file).read_bytes() if key_file else b""
            # One file for each processor and signature. A new version overwrites the last.
            place = hashlib.sha256(repr([signature, processor(), CHECKED]).encode()).hexdigest()[
                :16
            ]
            file = _SealedFile(_folder() / f"{self._name}-{place}.bin", key, self._source)
        except (OSError, RuntimeError):  # the key cannot be read, or there is no home folder
            return build()
        if (code := file.read()) is None:
            with _exclusive(file.path):
                if (code := file.read()) is None:
                    if file.path.exists():
                        _log.warning(_REBUILT)
                    file.write(code := build())
        return code


def _why_not_compiled(error: Exception) -> str:
    try:
        installed = metadata.version("numba")
    except metadata.PackageNotFoundError:
        installed = ""
    if installed.startswith(f"{NUMBA}."):
        state = f"numba {installed} and llvmlite {llvmlite.__version__} could not compile it"
    else:
        state = f"it needs numba {NUMBA}, and {installed or 'none'} is installed"
    cause = str(error).strip().partition("\n")[0]
    return (
        f"The engine cannot be compiled for this processor ({processor()[0]}): {state} "
        f"({type(error).__name__}: {cause}). "
        f'Install it afresh with: pip install --force-reinstall "numba=={NUMBA}.*"'
    )


def _pack(value: Any, words: list[Any], codes: list[str]) -> Hashable:
    """Add `value` to the table of words and to their `struct` codes, and return its type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("A kernel takes only arrays that are contiguous in C order.")
        words += value.ctypes.data, *value.shape
        codes.append("Q" * (value.ndim + 1))
        return value.dtype, value.ndim
    if isinstance(value, tuple):
        return tuple([_pack(part, words, codes) for part in value])
    words.append(value)
    codes.append("d" if isinstance(value, float) else "q")
    return type(value).__name__


def _load(code: bytes) -> Any:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function: Any = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_char_p)(
        engine.get_function_address(ENTRY)
    )
    # The code must stay in memory for good: a daemon thread may be in it while Python exits.
    engine.detach()
    return function


def _folder() -> Path:
    """The one that is set, or that beside the source, or if that is read-only the user's."""
    if chosen := os.environ.get("MIXFAD_ENGINE_CACHE") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    beside = Path(__file__).parent / "__pycache__"
    if os.access(beside if beside.exists() else beside.parent, os.W_OK):
        return beside
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mixfad" / "engine"


class _SealedFile:
    def __init__(self, path: Path, key: bytes, source: Callable[[], bytes | None]) -> None:
        self.path, self._key, self._source = path, key, source

    def read(self) -> bytes | None:
        try:
            content = self.path.read_bytes()
        except OSError:
            return None
        seal = self._seal(content[32:])
        return content[32:] if seal and hmac.compare_digest(seal, content[:32]) else None

    def write(self, code: bytes) -> None:
        draft = self.path.with_suffix(".new")
        try:
            if seal := self._seal(code):
                draft.write_bytes(seal + code)
                draft.replace(self.path)
        except OSError as error:
            _log.warning("The compiled engine cannot be kept in %s: %s.", self.path.parent, error)

    def _seal(self, code: bytes) -> bytes | None:
        if (source := self._source()) is None:
            return None
        facts = [source, self.path.name, llvmlite.__version__]
        return hmac.digest(self._key, repr(facts).encode() + code, "sha256")


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """So that processes which start together compile once."""
    deadline = time.monotonic() + _LOCK_TIMEOUT
    with ExitStack() as files:
        with suppress(OSError, ImportError):
            path.parent.mkdir(parents=True, exist_ok=True)
            import fcntl  # Windows lacks it.

            lock = files.enter_context(path.with_suffix(".lock").open("ab"))
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.1)
        yield
