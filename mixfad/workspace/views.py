"""Figures, tables and parts of pages that were drawn once, on disk for every web process."""

import hashlib
import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mixfad.version import __version__
from mixfad.workspace.cache import ByteCache


@dataclass(frozen=True)
class Views:
    cache: ByteCache
    edition: Callable[[str], str]
    """Of a run's result, by the run's id. It raises `NotFound` if there is no result."""

    def get(self, run_id: str, key: object, make: Callable[[], bytes]) -> bytes:
        """`key` is JSON, and holds all that `make` depends on besides the result and its labels."""
        whole = json.dumps([_code_edition(), run_id, self.edition(run_id), key], sort_keys=True)
        name = hashlib.blake2b(whole.encode(), digest_size=16).hexdigest()
        if (packed := self.cache.get(name)) is not None:
            return zlib.decompress(packed)
        made = make()
        self.cache.set(name, zlib.compress(made, 1), run_id)
        return made


@cache
def _code_edition() -> str:
    """Changes with the code that draws, also in a checkout, whose version number stays the same."""
    package = Path(__file__).parents[1]
    folders = package, package.with_name("layouts"), package.with_name("callbacks")
    times = (path.stat().st_mtime_ns for folder in folders for path in folder.rglob("*.py"))
    return f"{__version__} {sum(times)}"
