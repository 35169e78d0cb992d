"""Real servers and workers on loopback, and what tests ask about processes."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.server.visitor import wait_for

MIXFAD = str(Path(sys.executable).with_name("mixfad"))


@contextmanager
def started(command, log, cwd=None, **settings):
    """A process with these MIXFAD_* settings, and the engine's. Its output goes to `log`."""
    variables = {k: v for k, v in os.environ.items() if not re.match("MIXFAD_(?!ENGINE_)", k)}
    # A second web process costs seconds to start, so only the tests of it ask for one.
    settings = {"web_processes": 1} | settings
    variables |= {f"MIXFAD_{name.upper()}": str(value) for name, value in settings.items()}
    with log.open("w") as output:
        process = subprocess.Popen(command, env=variables, cwd=cwd, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        finally:
            process.kill()


@contextmanager
def server(workspace, *flags, command=(MIXFAD, "serve"), port=0, **settings):
    """`mixfad serve`, with the address that it printed as `.url`."""
    log = workspace.with_name("server.log")
    words = [*command, "--port", str(port), "--workspace", workspace, *flags]
    with started(words, log, workspace.parent, **settings) as process:

        def announced():
            assert process.poll() is None, log.read_text()
            return re.search(r"MixFAD is at (\S+)\n", log.read_text())

        process.url = wait_for(announced)[1]
        yield process


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def freeze(pid):
    """Stops a process. A signal only asks: until it takes hold, other threads go on running."""
    process = psutil.Process(pid)
    process.suspend()
    wait_for(lambda: process.status() == psutil.STATUS_STOPPED)


@contextmanager
def frozen(process):
    freeze(process.pid)
    try:
        yield
    finally:
        process.resume()


def members(pid, module):
    """The children of a server that run the module with this last name."""
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] if "".join(child.cmdline()).endswith(f".{module}") else []
    return found


def reaches(workspace, run_id, *states, timeout=120):
    """The run, once it is in one of these states. Any other ending is a failure."""

    def arrived():
        run = workspace.get(run_id)
        assert run.state in states or run.active, (run.state, run.error, run.details)
        return run.state in states and run

    return wait_for(arrived, timeout)
