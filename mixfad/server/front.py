"""The Flask app as uvicorn serves it, so that no kind of request can keep the others out."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from a2wsgi import WSGIMiddleware
from flask import Flask
from werkzeug.wsgi import FileWrapper

Message = dict[str, Any]

_THREADS = {"pages": 8, "healthz": 1, "upload": 32, "download": 32}
"""Transfers have many, since each holds one for as long as its client takes."""
_PIECE = 2**21
_FILE_BLOCK = 2**18
_SILENT_SECONDS = 120


class Front:
    """An ASGI app that gives pages, the health check, uploads and downloads their own threads."""

    def __init__(self, app: Flask, prefix: str) -> None:
        self._app, self._prefix = app, prefix
        self._lanes: dict[str, Any] = {
            name: WSGIMiddleware(self._wsgi, count)  # type: ignore[arg-type]
            for name, count in _THREADS.items()
        }

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        # To WSGI, X_Remote_User is the X-Remote-User that only a proxy may set.
        headers = [(name, value) for name, value in scope["headers"] if b"_" not in name]
        client = _Client(receive, send)
        lane = scope["path"].removeprefix(self._prefix).lstrip("/").partition("/")[0]
        if lane == "upload" or _has_large_body(dict(headers)):
            lane = "upload"
        elif not await client.read_ahead():
            return
        app = self._lanes.get(lane, self._lanes["pages"])
        await app(scope | {"headers": headers}, client.receive, client.send)

    def _wsgi(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        environ["SCRIPT_NAME"] = ""
        environ["wsgi.input_terminated"] = True
        environ["wsgi.file_wrapper"] = lambda file, _: FileWrapper(file, _FILE_BLOCK)
        return self._app(environ, start_response)


def _has_large_body(headers: dict[bytes, bytes]) -> bool:
    return b"transfer-encoding" in headers or int(headers.get(b"content-length", 0)) > _PIECE


class _Client:
    """One that leaves or falls silent frees its thread, and half a body is never taken as whole."""

    def __init__(self, receive: Any, send: Any) -> None:
        self._receive, self._send = receive, send
        self._ahead: Message | None = None
        self._has_more, self._has_stalled = True, False

    async def read_ahead(self) -> bool:
        """Whether a small body came. No thread waits for it."""
        with suppress(OSError):
            self._ahead = await self.receive()
        return self._ahead is not None

    async def receive(self) -> Message:
        """In large pieces, since each waits its turn among busy threads."""
        if self._ahead:
            return self._ahead
        body = bytearray()
        while self._has_more and len(body) <= _PIECE:
            async with asyncio.timeout(_SILENT_SECONDS):
                message = await self._receive()
            if message["type"] == "http.disconnect":
                raise ConnectionResetError
            body += message["body"]
            self._has_more = message["more_body"]
        return {"body": body, "more_body": self._has_more}

    async def send(self, message: Message) -> None:
        if self._has_stalled:
            return
        if message["type"] == "http.response.body" and not message.get("more_body"):
            # A client that is cut off while it sends sees a broken connection, and not the refusal.
            with suppress(OSError):
                while self._has_more:
                    await self.receive()
        try:
            async with asyncio.timeout(_SILENT_SECONDS):
                await self._send(message)
        except TimeoutError:
            self._has_stalled = True
