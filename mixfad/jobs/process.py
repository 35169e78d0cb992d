"""The worker's handle on a job process, and the memory that one may use."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

JOB_COMMAND = (sys.executable, "-P", "-m", "mixfad.jobs.job")
WARM_UP = {"warm_up": True}
"""An order to compile or load the engine while waiting for a run."""


class JobProcess:
    """A fresh interpreter, never a fork: threads and locks do not survive forking."""

    def __init__(self, command: Sequence[str], lock: int) -> None:
        # In a session of its own, so that Ctrl-C reaches the worker alone and is no crash.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[lock],
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._orders, self._outcomes = self._process.stdin, self._process.stdout
        os.set_blocking(self._outcomes.fileno(), False)
        self._output = b""
        self.pid = self._process.pid

    def send(self, order: dict[str, Any]) -> None:
        line = json.dumps(order).encode() + b"\n"
        # A process that has just died is noticed by `has_ended`.
        with suppress(BrokenPipeError):
            while line:
                line = line[self._orders.write(line) :]

    def has_ended(self) -> bool:
        ended = self._process.poll() is not None
        if not self._outcomes.closed:
            self._output += self._outcomes.read() or b""
        return ended

    def outcome(self) -> dict[str, Any] | None:
        """What an ended process reported, or None if it died first."""
        try:
            return json.loads(self._output)
        except ValueError:
            return None

    def cause_of_death(self) -> str:
        code = self._process.returncode
        if code == -signal.SIGKILL:
            return "its process was killed (SIGKILL), as happens when memory runs out"
        if code < 0:
            return f"its process crashed ({signal.strsignal(-code)})"
        return f"its process ended with status {code}"

    def memory(self) -> int:
        try:
            return psutil.Process(self.pid).memory_info().rss
        except psutil.Error:
            return 0

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._orders.close()
        self._outcomes.close()


def total_memory(root: Path = Path("/sys/fs/cgroup")) -> int:
    """The machine's memory, or its container's limit if that is less."""
    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int((root / name).read_text()))
    return min(limits)
