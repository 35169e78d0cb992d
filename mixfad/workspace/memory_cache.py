"""Tables and results that were loaded lately, within a budget of memory."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from mixfad.workspace.waiting import Promise, Value


class MemoryCache:
    """The `least` latest values stay whatever their size, since a page asks for them repeatedly."""

    def __init__(self, budget: int, least: int = 1) -> None:
        self._budget = budget
        self._least = least
        self._lock = threading.Lock()
        self._promises: OrderedDict[Hashable, Promise[Any]] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._used: set[Hashable] = set()

    def get(self, key: Hashable, load: Callable[[], Value], stage: str = "Loading") -> Value:
        """Loads once, on a thread of its own, however many ask. A failure is not kept."""
        with self._lock:
            if key not in self._promises:
                # Room is made first, or the old and the new would be in memory together.
                self._shrink(self._least - 1)
                self._promises[key] = new = Promise[Value](stage)
                threading.Thread(target=self._load, args=(key, load, new), daemon=True).start()
            elif key in self._sizes:
                self._used.add(key)
            self._promises.move_to_end(key)
            promise = self._promises[key]
        try:
            return promise.result()
        except Exception as error:
            if promise.future.done() and error is promise.future.exception():
                with self._lock:
                    if self._promises.get(key) is promise:
                        del self._promises[key]
            raise

    def forget(self, unwanted: Callable[[Any], bool] = lambda key: True) -> None:
        with self._lock:
            for key in list(filter(unwanted, self._sizes)):
                del self._promises[key], self._sizes[key]

    def _load(self, key: Hashable, load: Callable[[], Value], promise: Promise[Value]) -> None:
        try:
            value = load()
            size = memory_of(value)
        except BaseException as error:
            promise.future.set_exception(error)
            return
        with self._lock:
            self._sizes[key] = size
            self._promises.move_to_end(key)
            self._shrink(self._least)
            grown = {key: self._promises[key].future for key in self._used & self._sizes.keys()}
            self._used.clear()
            self._used.add(key)
        promise.future.set_result(value)
        # A result grows as its other models are looked at. The next load goes by the new sizes.
        sizes = {key: memory_of(future.result()) for key, future in grown.items()}
        with self._lock:
            self._sizes |= {key: size for key, size in sizes.items() if key in self._sizes}

    def _shrink(self, least: int) -> None:
        oldest_first = [key for key in self._promises if key in self._sizes]
        while len(oldest_first) > least and sum(self._sizes.values()) > self._budget:
            key = oldest_first.pop(0)
            del self._promises[key], self._sizes[key]


def memory_of(value: object) -> int:
    """The bytes of a value and of all that it holds: arrays, tables and plain containers."""
    total, seen = 0, set()
    waiting: list[Any] = [value]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType):
            continue
        seen.add(id(item))
        if hasattr(item, "memory_usage"):
            # pandas counts the text in its cells here.
            total += sys.getsizeof(item)
            continue
        total += getattr(item, "nbytes", None) or sys.getsizeof(item)
        if isinstance(item, dict):
            waiting += item.values()
        elif isinstance(item, list | tuple):
            waiting += item
        else:
            with suppress(TypeError):
                waiting += vars(item).values()
    return total
