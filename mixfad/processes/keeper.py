"""Keeps a server's lasting processes alive: its web processes and its worker."""

import logging
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

_log = logging.getLogger(__name__)


class Keeper:
    """Each process is given one line, and stops when its standard input closes."""

    def __init__(self) -> None:
        self.failed: set[str] = set()
        """The modules of those that have ended with an error of their own."""
        self._stop = threading.Event()
        self._threads: list[threading.Thread] = []

    def keep(self, name: str, module: str, line: str, **options: Any) -> None:
        """Start a process, and another whenever it dies. The options are those of `Popen`."""
        thread = threading.Thread(target=self._keep, args=(name, module, line, options))
        thread.start()
        self._threads.append(thread)

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def _keep(self, name: str, module: str, line: str, options: dict[str, Any]) -> None:
        command = sys.executable, "-P", "-m", module
        while not self._stop.is_set():
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, bufsize=0, process_group=0, **options
            ) as process:
                assert process.stdin
                with suppress(BrokenPipeError):
                    process.stdin.write(line.encode() + b"\n")
                while process.poll() is None and not self._stop.wait(0.2):
                    pass
            if process.returncode > 0:
                self.failed.add(module)
            if not self._stop.wait(1):
                _log.warning("%s ended with status %d. Starting another.", name, process.returncode)
