"""What was made lately, so that going back and forth, or a second reader, costs little."""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

from layouts.run.choices import Choices
from mixfad.workspace.kept import memory_of

Made = TypeVar("Made")

_KEPT_BYTES = 128 * 2**20
_LEAST_BYTES = 2**12


class Lately:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[tuple[object, str], tuple[Any, int]] = OrderedDict()
        self._size = 0

    def get(self, make: Callable[[str, Choices], Made], name: str, choices: Choices) -> Made:
        """`make` may depend on the result, the choices and the groups' names alone."""
        # A deleted run is not shown from memory, and one that was fitted again is made anew.
        run = choices.workspace.finished(choices.subject["run"])
        asked = name, run.finished, choices.subject, choices.options, choices.names, choices.dark
        key = make, json.dumps(asked, sort_keys=True)
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key][0]
        made = make(name, choices)
        size = max(memory_of([key, made]), _LEAST_BYTES)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = made, size
                self._size += size
            while self._size > _KEPT_BYTES:
                self._size -= self._kept.popitem(last=False)[1][1]
        return made
