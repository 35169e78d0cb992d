"""Runs the dashboard under waitress, with a worker beside it."""

import logging
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress

from flask import Flask

from mixfad.errors import InputError
from mixfad.processes.chore_pool import ChorePool
from mixfad.processes.worker import start_logging
from mixfad.server import finished, front, pending
from mixfad.server.access import required_token
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace

_log = logging.getLogger(__name__)

_WORKER_COMMAND = (sys.executable, "-P", "-m", "mixfad.processes.worker")
_CHORE_MODULES = ("callbacks.new", "callbacks.run", "mixfad.server.downloads")


def serve(
    make_app: Callable[[Workspace, Settings], Flask], settings: Settings, with_worker: bool
) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # waitress finishes its requests and returns on SystemExit. As process 1, no handler, no stop.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    workspace = Workspace(settings.workspace, settings.queue_limit, settings.user_quota)
    with _listen(settings) as listener, _kept_worker(settings) if with_worker else nullcontext():
        app = make_app(workspace, settings)
        with closing(ChorePool(settings.memory_limit, _CHORE_MODULES)) as pool:
            pending.use_pool(app, pool)
            finished.follow_runs(workspace, pool, app.extensions[finished.AFTER_A_RUN])
            server = front.create_server(app, listener, settings.prefix)
            _announce(settings, listener.getsockname()[1])
            server.run()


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


def _announce(settings: Settings, port: int) -> None:
    host = {"0.0.0.0": "localhost", "::": "localhost"}.get(settings.host, settings.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}{settings.prefix}"
    # The administrator's own token is known to them, and stays out of the log.
    if not settings.token and (token := required_token(settings)):
        address += f"?token={token}"
    print(f"MixFAD is at {address}\nIts workspace is {settings.workspace}", flush=True)


@contextmanager
def _kept_worker(settings: Settings) -> Iterator[None]:
    stop = threading.Event()
    keeper = threading.Thread(target=_keep_worker, args=(settings, stop))
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()


def _keep_worker(settings: Settings, stop: threading.Event) -> None:
    """Start a worker, and another whenever it dies. It stops when its standard input closes."""
    while not stop.is_set():
        with subprocess.Popen(
            _WORKER_COMMAND, stdin=subprocess.PIPE, bufsize=0, process_group=0
        ) as worker:
            assert worker.stdin
            with suppress(BrokenPipeError):
                worker.stdin.write(settings.model_dump_json().encode() + b"\n")
            while worker.poll() is None and not stop.wait(0.2):
                pass
        if not stop.wait(1):
            _log.warning("The worker ended with status %d. Starting another.", worker.returncode)
