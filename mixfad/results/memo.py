"""Results that are worked out once, when first asked for, whichever thread asks."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Each key has its own lock, so a slow result holds up only those who need it."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, Lock] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._locks.setdefault(key, Lock()):
            if key not in self._values:
                self._values[key] = compute()
            return self._values[key]

    def put(self, key: Hashable, value: Any) -> None:
        self._values[key] = value

    def __reduce__(self) -> tuple[Any, ...]:
        """Locks can be neither copied nor pickled, so a copy starts empty."""
        return Memo, ()
