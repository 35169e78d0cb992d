"""Runs the dashboard under waitress, with a worker beside it."""

import logging
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress

import waitress
from flask import Flask

from mixfad.catalogue.limits import MAX_BYTES
from mixfad.errors import InputError
from mixfad.jobs.settings import Settings
from mixfad.jobs.worker import start_logging
from mixfad.jobs.workspace import Workspace
from mixfad.server.access import required_token

_log = logging.getLogger(__name__)

_WORKER_COMMAND = (sys.executable, "-P", "-m", "mixfad.jobs.worker")


def serve(
    make_app: Callable[[Workspace, Settings], Flask], settings: Settings, with_worker: bool
) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # waitress finishes its requests and returns on SystemExit. As process 1, no handler, no stop.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    workspace = Workspace(settings.workspace, settings.queue_limit)
    with _listen(settings) as listener, _kept_worker(settings) if with_worker else nullcontext():
        server = waitress.create_server(
            make_app(workspace, settings),
            sockets=[listener],
            threads=8,
            connection_limit=500,
            asyncore_use_poll=True,
            max_request_body_size=MAX_BYTES + 1,
            ident="MixFAD",
        )
        _announce(settings, listener.getsockname()[1])
        server.run()


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family)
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
            _WORKER_COMMAND, stdin=subprocess.PIPE, bufsize=0, start_new_session=True
        ) as worker:
            assert worker.stdin
            with suppress(BrokenPipeError):
                worker.stdin.write(settings.model_dump_json().encode() + b"\n")
            while worker.poll() is None and not stop.wait(0.2):
                pass
        if not stop.wait(1):
            _log.warning("The worker ended with status %d. Starting another.", worker.returncode)
