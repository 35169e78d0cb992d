"""The last few catalogues that were read, since every change to the form needs one."""

import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

from mixfad.catalogue import Catalogue, open_source
from mixfad.catalogue.sources import READING
from mixfad.jobs.workspace import Workspace
from mixfad.model.recipe import Recipe

_SMALL_BYTES = 2 * 10**7


class Tables:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._small = lru_cache(maxsize=24)(_read)
        self._large = lru_cache(maxsize=2)(_read)
        self._one_large_at_a_time = threading.Lock()

    def open(self, source: dict[str, Any], recipe: Recipe) -> Catalogue:
        where = self._workspace.source(source["id"])
        reading = Recipe(**recipe.model_dump(include=set(READING)))
        if isinstance(where, Path) and where.stat().st_size > _SMALL_BYTES:
            with self._one_large_at_a_time:
                return self._large(where, reading)
        return self._small(where, reading)


def _read(where: Path | str, reading: Recipe) -> Catalogue:
    return open_source(where, reading)
