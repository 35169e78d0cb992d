"""Lets the web processes call objects that the server's main process holds for them all.

The line is an inherited socket with no address, so nothing else can reach it. Each call sends a
socket of its own down the line, and is answered on that by a thread of its own.
"""

import io
import pickle
import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from mixfad.errors import TransientError
from mixfad.workspace.waiting import asks_again


class Switchboard:
    def __init__(self, objects: Mapping[str, object]) -> None:
        self._objects = objects
        self._calls, self.line = socket.socketpair()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        while True:
            for descriptor in socket.recv_fds(self._calls, 1, 1)[1]:
                call = socket.socket(fileno=descriptor)
                threading.Thread(target=self._answer, args=(call,), daemon=True).start()

    def _answer(self, call: socket.socket) -> None:
        # The caller may have been killed.
        with call, suppress(OSError, EOFError, pickle.UnpicklingError):
            name, method, arguments, is_impatient = _receive(call)
            asks_again.set(is_impatient)
            try:
                value = getattr(self._objects[name], method)(*arguments)
            except Exception as error:
                _send(call, (None, error))
            else:
                _send(call, (value, None))


class Remote:
    """Stands in for the switchboard's object of this name. Only its methods can be used."""

    def __init__(self, line: socket.socket, name: str) -> None:
        self._line, self._name = line, name

    def __getattr__(self, method: str) -> Any:
        return partial(self._call, method)

    def _call(self, method: str, *arguments: object) -> Any:
        near, far = socket.socketpair()
        try:
            with near:
                with far:
                    socket.send_fds(self._line, [b"."], [far.fileno()])
                _send(near, (self._name, method, arguments, asks_again.get()))
                value, error = _receive(near)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise TransientError("The server is stopping. Try again shortly.") from None
        if error:
            raise error
        return value


def _send(call: socket.socket, value: object) -> None:
    """The value may hold one open file, which travels as its descriptor."""
    descriptors = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> str | None:
            if not isinstance(part, io.BufferedReader):
                return None
            descriptors.append(part.fileno())
            return "file"

    Pickler(data := io.BytesIO()).dump(value)
    socket.send_fds(call, [b"."], descriptors)
    call.sendall(data.getbuffer())


def _receive(call: socket.socket) -> Any:
    descriptors = socket.recv_fds(call, 1, 1)[1]

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: str) -> io.BufferedReader:
            return open(descriptors[0], "rb")

    with call.makefile("rb") as stream:
        return Unpickler(stream).load()
