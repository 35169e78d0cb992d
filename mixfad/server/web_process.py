"""One of the processes that answer requests, under uvicorn. `hosting` starts them.

It stops when its standard input closes, so it cannot outlive the server.
"""

import gc
import json
import logging
import os
import socket
import sys
import threading
from importlib import import_module
from typing import Any

import uvicorn

from mixfad.processes.switchboard import Remote
from mixfad.processes.worker import start_logging
from mixfad.server import archives, pending
from mixfad.server.front import Front
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace


def main() -> None:
    start_logging()
    logging.getLogger("uvicorn.error").setLevel(logging.ERROR)
    order = json.loads(sys.stdin.readline())
    sys.path[:] = order["path"]
    settings = Settings.model_validate(order["settings"])
    listener, line = socket.socket(fileno=order["listener"]), socket.socket(fileno=order["line"])
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    serving: list[uvicorn.Server] = []
    threading.Thread(target=_stop_with_parent, args=(serving,), daemon=True).start()

    workspace = Workspace(settings.workspace, settings.queue_limit, settings.user_quota)
    app = import_module("app").create_app(workspace, settings).server
    pool: Any = Remote(line, "chores")
    pending.use_pool(app, pool)
    app.extensions[archives.EXTENSION] = Remote(line, "enquiries")
    # A light request waits this long for each busy thread, after every one of its system calls.
    sys.setswitchinterval(0.001)
    # Or every full collection would go through all that was imported, and hold up each request.
    gc.freeze()

    serving.append(server := uvicorn.Server(_config(Front(app, settings.prefix))))
    Remote(line, "ready").set()
    server.run([listener])
    # Threads may still be waiting for chores.
    os._exit(0)


def _config(front: Front) -> uvicorn.Config:
    return uvicorn.Config(
        front,
        interface="asgi3",
        loop="asyncio",
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        # MIXFAD_TRUSTED_PROXIES is checked against the true peer.
        proxy_headers=False,
        h11_max_incomplete_event_size=2**18,
        timeout_keep_alive=120,
        timeout_graceful_shutdown=2,
    )


def _stop_with_parent(serving: list[uvicorn.Server]) -> None:
    sys.stdin.read()
    if not serving:
        os._exit(0)
    serving[0].should_exit = True


if __name__ == "__main__":
    main()
