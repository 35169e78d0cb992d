"""Bytes that can be computed again. A cache that is wiped, damaged or full only costs time."""

import logging
import sqlite3
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import diskcache

from mixfad.workspace.files import remove

_log = logging.getLogger(__name__)

_SETTINGS = {
    "size_limit": 2**30,
    "tag_index": True,
    # Each thread has a connection, and each would otherwise map 64 MB and keep 32 MB of pages.
    "sqlite_mmap_size": 0,
    "sqlite_cache_size": 256,
}
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class _BytesOnly(diskcache.Disk):
    """Keeps values inside the database as they are: never a pickle, and never a file name."""

    def store(self, value: bytes, read: bool, key: Any = None) -> tuple[int, int, None, bytes]:
        return 0, diskcache.core.MODE_RAW, None, value

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes | None:
        return value if mode == diskcache.core.MODE_RAW and isinstance(value, bytes) else None

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def remove(self, file_path: str) -> None:
        pass


class ByteCache:
    """Entries are tagged with the run that wrote them, so that deleting the run frees them."""

    def __init__(self, folder: Path, run_id: str | None = None) -> None:
        self.writes = 0
        self.folder = folder
        self._run_id = run_id
        self._opened: diskcache.Cache | None = None
        self._warned = False

    def get(self, key: str) -> bytes | None:
        entry = self._attempt(lambda cache: cache.get(key))
        return entry[4:] if entry and entry[:4] == _crc(entry[4:]) else None

    def set(self, key: str, value: bytes, run_id: str | None = None) -> None:
        tag = run_id or self._run_id
        if self._attempt(lambda cache: cache.set(key, _crc(value) + value, tag=tag)):
            self.writes += 1

    def forget(self, run_id: str) -> None:
        self._attempt(lambda cache: cache.evict(run_id))

    def _attempt(self, action: Callable[[diskcache.Cache], Any]) -> Any:
        try:
            return action(self._open())
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            self._warn(f"cannot be used ({error})")
            self._opened = None
            if getattr(error, "sqlite_errorcode", None) in _DAMAGE:
                remove(self.folder)
            return None

    def _open(self) -> diskcache.Cache:
        cache = self._opened
        if cache is not None and not (self.folder / diskcache.core.DBNAME).exists():
            self._warn("was wiped")
            cache = None
        if cache is None:
            cache = self._opened = diskcache.Cache(str(self.folder), 5, _BytesOnly, **_SETTINGS)
        return cache

    def _warn(self, problem: str) -> None:
        if not self._warned:
            _log.warning("The cache %s. No result is lost; what it held is made again.", problem)
        self._warned = True


def _crc(value: bytes) -> bytes:
    return zlib.crc32(value).to_bytes(4)
