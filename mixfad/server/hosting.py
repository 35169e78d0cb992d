"""The server's main process. It answers no request itself.

It keeps the web processes and the worker alive, and holds what the web processes share: the
listening socket, the chores and the queries to archives.
"""

import json
import os
import signal
import socket
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

from mixfad.errors import InputError
from mixfad.processes.chore_pool import ChorePool
from mixfad.processes.enquiries import Enquiries
from mixfad.processes.keeper import Keeper
from mixfad.processes.switchboard import Switchboard
from mixfad.processes.worker import start_logging
from mixfad.server import finished
from mixfad.server.access import required_token
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace

_WEB, _WORKER = "mixfad.server.web_process", "mixfad.processes.worker"
_CHORE_MODULES = ("callbacks.new", "callbacks.run.usual", "mixfad.server.downloads")


def serve(settings: Settings, with_worker: bool) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    start_logging()
    # As process 1, no handler, no stop.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    sys.path.insert(0, str(_dashboard_folder()))
    # The migration and the token come first, or the web processes would race for them.
    workspace = Workspace(settings.workspace, settings.queue_limit, settings.user_quota)
    token = required_token(settings)
    with (
        _listen(settings) as listener,
        closing(ChorePool(settings.memory_limit, _CHORE_MODULES)) as pool,
        closing(Keeper()) as keeper,
    ):
        enquiries = Enquiries(workspace, settings.services, settings.memory_limit)
        ready = threading.Event()
        board = Switchboard({"chores": pool, "enquiries": enquiries, "ready": ready})
        shared = {"listener": listener.fileno(), "line": board.line.fileno()}
        order = shared | {"path": sys.path, "settings": settings.model_dump(mode="json")}
        # glibc would give each thread a heap of its own, and each would grow to the largest page.
        options = {"pass_fds": [*shared.values()], "env": {"MALLOC_ARENA_MAX": "2"} | os.environ}
        for _ in range(settings.web_processes):
            keeper.keep("A web process", _WEB, json.dumps(order), **options)
        if with_worker:
            keeper.keep("The worker", _WORKER, settings.model_dump_json())
        finished.follow_runs(workspace, pool, settings.prefix)
        while not ready.wait(0.1):
            if _WEB in keeper.failed:
                raise InputError("The dashboard could not start. The lines above say why.")
        _announce(settings, listener.getsockname()[1], token)
        while True:
            # Not for ever: a signal that lands on another thread does not wake this one.
            time.sleep(0.2)


def _dashboard_folder() -> Path:
    # A wheel carries app.py and its folders inside the package, so that it adds no other name.
    package = Path(__file__).parents[1]
    packed = package / "_dashboard"
    return packed if packed.is_dir() else package.parent


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        # Unless told otherwise, Python makes :: deaf to IPv4.
        both = settings.host == "::" and socket.has_dualstack_ipv6()
        address = (settings.host, settings.port)
        return socket.create_server(address, family=family, dualstack_ipv6=both)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error.strerror}. "
            "Choose another with --host or --port."
        ) from None


def _announce(settings: Settings, port: int, token: str | None) -> None:
    host = {"0.0.0.0": "localhost", "::": "localhost"}.get(settings.host, settings.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}"
    # The administrator's own token is known to them, and stays out of the log.
    if token and not settings.token:
        address += f"?token={token}"
    print(f"MixFAD is at {address}\nIts workspace is {settings.workspace}", flush=True)
