"""The processes that do a server's chores: who goes next, their limits, and the answers kept."""

import json
import logging
import sys
import tempfile
import threading
import time
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic_core import to_jsonable_python

from mixfad.errors import InputError, TransientError
from mixfad.execution import Progress
from mixfad.processes.chore_product import Product
from mixfad.processes.process import ChildProcess, total_memory
from mixfad.processes.supervisor import Died, Supervisor
from mixfad.workspace import files
from mixfad.workspace.waiting import Promise

_log = logging.getLogger(__name__)

_COMMAND = (sys.executable, "-P", "-m", "mixfad.processes.chore_process")
_PROCESSES = 4
_NICENESS = 5
_LADEN_BYTES = 2**30
"""A process this large holds a table that is slow to read again, so others are used first."""

_KEPT_PRODUCTS, _KEPT_TEXT_BYTES, _KEPT_FILE_BYTES = 256, 2**26, 2**31
_KEPT_SECONDS = 3600
_TRANSIENT_SECONDS = 5
"""A failure that may pass is kept only for long enough to reach those who were waiting."""
_UNASKED_SECONDS = 90
"""A running chore is then stopped. A hidden browser tab may ask only once a minute."""
_UNASKED_IN_QUEUE_SECONDS = 3


@dataclass(frozen=True)
class Order:
    function: str
    """module:name"""
    arguments: str
    """JSON: those by place, and those by name."""
    subject: str
    writes: bool

    @classmethod
    def of(cls, function: str, arguments: Any, named: Any = None, writes: bool = False) -> Self:
        plain = to_jsonable_python([arguments, named or {}])
        return cls(function, json.dumps(plain), json.dumps(plain[0][:1]), writes)


class _Chore(Promise[Product]):
    def __init__(self, order: Order, user: str, stage: str) -> None:
        super().__init__("Waiting for other work on the server")
        self.order, self.user, self.stage = order, user, stage
        self.product = Product()
        self.expires = float("inf")


@dataclass(eq=False)
class _Slot:
    process: ChildProcess
    subject: str = ""
    chore: _Chore | None = None


class ChorePool:
    """Each process may use `memory_limit`, and all together half of the machine's memory."""

    def __init__(self, memory_limit: int | None = None, preload: Sequence[str] = ()) -> None:
        self._limit = memory_limit or total_memory() // 2
        self._joint_limit = max(self._limit, total_memory() // 2)
        self._preload, self._is_closed = preload, False
        self._lock = threading.Lock()
        self._chores: OrderedDict[Order, _Chore] = OrderedDict()
        self._queue: list[_Chore] = []
        self._slots: list[_Slot] = []
        self._add_slot()

    def ask(self, order: Order, stage: str, user: str) -> Product:
        with self._lock:
            self._forget_old()
            if order not in self._chores:
                self._chores[order] = _Chore(order, user, stage)
                self._queue.append(self._chores[order])
            self._chores.move_to_end(order)
            chore = self._chores[order]
            chore.renew()
            self._dispatch()
        return chore.result()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._queue.clear()
            for slot in self._slots:
                slot.process.stop()

    def _forget_old(self) -> None:
        done = [chore for chore in self._chores.values() if chore.future.done()]
        text = on_disk = 0
        for count, chore in enumerate(reversed(done), 1):
            text += len(chore.product.text) + len(chore.order.arguments)
            on_disk += chore.product.file_size
            is_surplus = (
                count > _KEPT_PRODUCTS or text > _KEPT_TEXT_BYTES or on_disk > _KEPT_FILE_BYTES
            )
            # However large, an answer stays until those who were waiting have had time to ask.
            is_wanted = chore.seconds_since_asked() < _TRANSIENT_SECONDS
            if time.monotonic() > chore.expires or (is_surplus and not is_wanted):
                del self._chores[chore.order]

    def _dispatch(self) -> None:
        for slot in [s for s in self._slots if s.chore is None and s.process.has_ended()]:
            self._retire(slot)
        for chore in list(self._queue):
            if chore.seconds_since_asked() > _UNASKED_IN_QUEUE_SECONDS:
                # As when a form has been changed again.
                self._queue.remove(chore)
                del self._chores[chore.order]
                chore.future.set_exception(TransientError("The server was too busy. Try again."))
            elif found := self._slot_for(chore):
                self._queue.remove(chore)
                found.chore, found.subject = chore, chore.order.subject
                chore.progress = Progress(chore.stage, 0.0)
                threading.Thread(target=self._see_through, args=(found, chore), daemon=True).start()

    def _slot_for(self, chore: _Chore) -> _Slot | None:
        busy = [slot.chore for slot in self._slots if slot.chore]
        # One user's chores never take more than half of the processes.
        if sum(other.user == chore.user for other in busy) >= _PROCESSES // 2:
            return None
        for slot in self._slots:
            if slot.subject == chore.order.subject:
                if slot.chore:
                    chore.progress = slot.chore.progress
                    return None
                return slot
        idle = [slot for slot in self._slots if slot.chore is None]
        smallest = min(idle, key=lambda slot: slot.process.memory(), default=None)
        is_light = smallest and smallest.process.memory() < _LADEN_BYTES
        return smallest if is_light or len(self._slots) == _PROCESSES else self._add_slot()

    def _add_slot(self) -> _Slot:
        self._slots.append(slot := _Slot(self._start_process()))
        return slot

    def _start_process(self) -> ChildProcess:
        process = ChildProcess(_COMMAND, _NICENESS)
        process.send({"path": sys.path, "preload": self._preload})
        return process

    def _retire(self, slot: _Slot) -> None:
        slot.process.kill()
        self._slots.remove(slot)

    def _see_through(self, slot: _Slot, chore: _Chore) -> None:
        failure: Exception | None = None
        try:
            try:
                chore.product = self._perform(slot, chore)
            except Died as death:
                if self._is_closed:
                    raise
                _log.warning("%s is tried again: %s.", chore.order.function, death.cause)
                slot.process.kill()
                slot.process = self._start_process()
                chore.product = self._perform(slot, chore)
        except OSError as error:
            failure = TransientError(files.temporary_folder_trouble(error))
        except Exception as error:
            failure = error
        with self._lock:
            slot.chore = None
            lasts = _TRANSIENT_SECONDS if isinstance(failure, TransientError) else _KEPT_SECONDS
            chore.expires = time.monotonic() + lasts
            chore.renew()
            if failure:
                chore.future.set_exception(failure)
            else:
                chore.future.set_result(chore.product)
            self._dispatch()

    def _perform(self, slot: _Slot, chore: _Chore) -> Product:
        order = chore.order
        with tempfile.TemporaryDirectory(prefix="mixfad-") if order.writes else nullcontext() as at:
            target = at and str(Path(at, "file"))
            slot.process.send(
                {"function": order.function, "arguments": order.arguments, "target": target}
            )
            outcome = self._outcome(slot, chore)
            if "error" in outcome:
                kinds = {"NotFound": files.NotFound, "InputError": InputError}
                raise kinds.get(outcome["kind"], TransientError)(outcome["error"])
            if not target:
                return Product(outcome["json"].encode())
            return Product(file=Path(target).open("rb"), file_size=Path(target).stat().st_size)

    def _outcome(self, slot: _Slot, chore: _Chore) -> dict[str, Any]:
        def show(message: dict[str, Any]) -> None:
            chore.progress = Progress(**message)

        supervisor = Supervisor(slot.process, self._limit, "Use fewer rows or columns", show)
        try:
            return supervisor.wait(lambda: self._reason_to_stop(slot, chore))
        except InputError as error:
            _log.warning("%s ended early. %s", chore.order.function, error)
            raise

    def _reason_to_stop(self, slot: _Slot, chore: _Chore) -> InputError | None:
        if chore.seconds_since_asked() > _UNASKED_SECONDS:
            return TransientError("Nobody was waiting for this any more. Try again.")
        with self._lock:
            sizes = {other: other.process.memory() for other in self._slots}
            if sum(sizes.values()) <= self._joint_limit:
                return None
            # An idle process holds only what can be read again, so those go first.
            largest = max(sizes, key=lambda other: (other.chore is None, sizes[other]))
            if largest.chore is None:
                self._retire(largest)
        if largest is slot:
            return TransientError(
                "Other large tables are using the server's memory. Try again shortly."
            )
        return None
