"""A parent's handle on the process of a fit or of chores, and the memory that one may use."""

import json
import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from mixfad import cgroups

JOB_COMMAND = (sys.executable, "-P", "-m", "mixfad.processes.job")
WARM_UP = {"warm_up": True}
"""An order to compile or load the engine while waiting for a run."""

_SESSION_NICENESS = 5


class ChildProcess:
    """A fresh interpreter, never a fork: threads and locks do not survive forking."""

    def __init__(
        self, command: Sequence[str], niceness: int, lock: int | None = None, apart: bool = False
    ) -> None:
        """`apart` says that the web server is in another session than this process.

        With autogroups, Linux shares the cores among sessions, and niceness counts only within
        one. So the child stays in the server's session, or else gets a lesser one of its own.
        Either way it has its own process group, so that Ctrl-C reaches the parent alone.
        """
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[] if lock is None else [lock],
            start_new_session=apart,
            process_group=None if apart else 0,
        )
        assert self._process.stdin and self._process.stdout
        self._orders, self._answers = self._process.stdin, self._process.stdout
        os.set_blocking(self._answers.fileno(), False)
        self._output = bytearray()
        self.pid = self._process.pid
        _give_way(self.pid, niceness)
        if apart:
            _lower_session(self.pid)

    def send(self, order: dict[str, Any]) -> None:
        line = json.dumps(order).encode() + b"\n"
        # A process that has just died is noticed by `has_ended`.
        with suppress(BrokenPipeError):
            while line:
                line = line[self._orders.write(line) :]

    def has_ended(self) -> bool:
        ended = self._process.poll() is not None
        if not self._answers.closed:
            self._output += self._answers.read() or b""
        return ended

    def lines(self, timeout: float) -> list[bytes]:
        """The whole lines that it has written since the last call."""
        if b"\n" not in self._output:
            # Unlike select, poll takes the high descriptors of a server with many connections.
            with selectors.PollSelector() as selector:
                selector.register(self._answers, selectors.EVENT_READ)
                selector.select(timeout)
            self._output += self._answers.read() or b""
        end = self._output.rfind(b"\n") + 1
        whole = bytes(self._output[:end])
        del self._output[:end]
        return whole.splitlines()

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

    def stop(self) -> None:
        """Ends it. Another thread may be reading its answers."""
        self._process.kill()
        self._process.wait()

    def kill(self) -> None:
        self.stop()
        self._orders.close()
        self._answers.close()


def _give_way(pid: int, niceness: int) -> None:
    """The pages come first, for the cores and when the kernel runs out of memory."""
    niceness = min(19, os.nice(0) + niceness)
    with suppress(OSError):
        os.setpriority(os.PRIO_PGRP, pid, niceness)
    with suppress(OSError):
        Path(f"/proc/{pid}/oom_score_adj").write_text("1000")


def _lower_session(pid: int) -> None:
    with suppress(OSError):
        for _ in range(5):
            try:
                Path(f"/proc/{pid}/autogroup").write_text(str(_SESSION_NICENESS))
            except BlockingIOError:
                # Users other than root may make ten such changes a second, all together.
                time.sleep(0.11)
            else:
                return


def total_memory() -> int:
    """The machine's memory, or its control group's limit if that is less."""
    return int(min(psutil.virtual_memory().total, cgroups.memory_limit()))
