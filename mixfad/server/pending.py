"""Hands requests' heavy work to the pool of chores, and answers 202 while it is not done.

assets/pending.js then shows the progress, and asks again.
"""

from flask import Flask, g, request
from flask.typing import ResponseReturnValue

from mixfad.processes import chores
from mixfad.processes.chore_pool import ChorePool
from mixfad.workspace import waiting


def use_pool(server: Flask, pool: ChorePool) -> None:
    @server.before_request
    def say_who_asks() -> None:
        chores.client.set((pool, g.get("user", "")))
        # A script that downloads a file expects the file, however long it takes (RFC 7240).
        prefers_to = "respond-async" in request.headers.get("Prefer", "")
        waiting.asks_again.set(request.endpoint != "download" or prefers_to)

    server.register_error_handler(waiting.Pending, _accepted)


def _accepted(pending: waiting.Pending) -> ResponseReturnValue:
    now = pending.progress
    body = {"stage": now.stage, "fraction": now.fraction, "seconds": round(pending.seconds, 1)}
    return body, 202, {"Retry-After": "1", "Cache-Control": "no-store"}
