"""The `mixfad` command in a process of its own, and a copy of the kept workspace."""

import os
import socket
import subprocess
import sys
import tarfile
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

from tests.released.opening import KEPT
from tests.server.visitor import Visitor, wait_for


def unpack_workspace(folder, kept=KEPT):
    with tarfile.open(kept / "workspace.tar.xz") as archive:
        # Not as an argument, which Debian 12's Python lacks.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "workspace"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(*arguments, **variables):
    command = [Path(sys.executable).with_name("mixfad"), *map(str, arguments)]
    environment = os.environ | {"MIXFAD_WEB_PROCESSES": "1"}
    environment |= {name: str(value) for name, value in variables.items()}
    with subprocess.Popen(command, env=environment) as process:
        try:
            yield process
        finally:
            process.terminate()


def visit(process, url, token=None):
    """A visitor, once the server answers."""
    visitor = Visitor(url, token)

    def answers():
        assert process.poll() is None, "The server ended."
        with suppress(requests.ConnectionError):
            return visitor.get("healthz").ok

    wait_for(answers)
    return visitor


@contextmanager
def serving(workspace, *flags, **variables):
    port = free_port()
    place = ["--host", "127.0.0.1", "--port", port, "--workspace", workspace]
    with running("serve", *place, *flags, **variables) as process:
        yield visit(process, f"http://127.0.0.1:{port}")


def finished(visitor, run_id):
    """The run's result.json. The wait allows for compiling the engine."""
    return wait_for(lambda: visitor.result(run_id), timeout=420)
