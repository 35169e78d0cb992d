"""waitress, set up so that no kind of request can keep the others out."""

import json
import logging
import socket
import sys
import tempfile
from contextlib import suppress
from typing import Any

import waitress
from flask import Flask
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import ThreadedTaskDispatcher
from waitress.utilities import Error

from mixfad.reading.size_limits import MAX_BYTES
from mixfad.workspace import files

_log = logging.getLogger(__name__)

_PAGE_THREADS = 8
_OTHER_THREADS = {"healthz": 1, "upload": 4, "download": 32}
"""By the first part of the path. Downloads have many, since a script's waits for its export."""


def create_server(app: Flask, listener: socket.socket, prefix: str) -> Any:
    # A light request waits this long for each busy thread, after every one of its system calls.
    sys.setswitchinterval(0.001)
    server = waitress.create_server(
        app,
        sockets=[listener],
        threads=_PAGE_THREADS,
        connection_limit=500,
        asyncore_use_poll=True,
        max_request_body_size=MAX_BYTES + 1,
        # One thread moves all bytes, and waits for the GIL after each piece.
        recv_bytes=2**20,
        # Pages never go through the temporary folder, which may be full.
        outbuf_overflow=2**28,
        ident="MixFAD",
    )
    server.task_dispatcher = _Lanes(server.task_dispatcher, prefix)
    server.channel_class = _Channel
    return server


class _Lanes:
    """Gives the health check, uploads and downloads threads of their own."""

    def __init__(self, pages: ThreadedTaskDispatcher, prefix: str) -> None:
        self._pages = pages
        self._prefix = prefix
        self._others = {name: ThreadedTaskDispatcher() for name in _OTHER_THREADS}
        for name, lane in self._others.items():
            lane.set_thread_count(_OTHER_THREADS[name])

    def add_task(self, channel: HTTPChannel) -> None:
        # A request that could not be parsed has no path.
        path = getattr(channel.requests[0], "path", "")
        name = path.removeprefix(self._prefix).lstrip("/").partition("/")[0]
        self._others.get(name, self._pages).add_task(channel)

    def shutdown(self) -> None:
        for lane in (self._pages, *self._others.values()):
            lane.shutdown(timeout=2)


class _NoRoom(Error):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = json.dumps({"error": self.body}).encode()
        return "507 Insufficient Storage", [("Content-Type", "application/json")], body


class _Spool(OverflowableBuffer):
    """A body on its way in. If it cannot be kept, the rest is still taken, and then refused.

    A client that is cut off while it sends reports a broken connection, and never reads why.
    """

    def __init__(self, request: HTTPRequestParser) -> None:
        super().__init__(request.adj.inbuf_overflow)
        self._request = request

    def append(self, data: bytes) -> None:
        if self._request.error:
            return
        try:
            super().append(data)
        except OSError as error:
            _log.error("An upload cannot wait in %s: %s.", tempfile.tempdir, error.strerror)
            self._request.error = _NoRoom(files.temporary_folder_trouble(error))
            self.close()

    def close(self) -> None:
        with suppress(OSError):
            super().close()
        self.buf = None


class _Request(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Spool(self)


class _Channel(HTTPChannel):
    parser_class = _Request
