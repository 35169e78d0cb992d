"""`kill -9` of the fit, the worker or the server under a real run."""

import os
import signal
import sqlite3
from contextlib import ExitStack, closing, suppress

import psutil

from mixfad.jobs.workspace import Workspace
from tests.jobs.processes import is_gone, server
from tests.server.visitor import wait_for

VICTIMS = ("fit", "worker", "server")


class Lab(ExitStack):
    """A server with its worker. Only a killed server is restarted from outside."""

    def __init__(self, folder):
        super().__init__()
        self.workspace = Workspace(folder)
        self.server = None

    def start(self):
        self.server = self.enter_context(server(self.workspace.path))

    def kill(self, victim):
        """Returns once the processes below the victim have followed it."""
        [worker] = wait_for(psutil.Process(self.server.pid).children)
        # A spare is started after each job, so the older of the two is the one that fits.
        jobs = sorted(worker.children(), key=psutil.Process.create_time)
        doomed = {"fit": jobs[:1], "worker": [worker], "server": [self.server]}[victim]
        for process in doomed:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)
        ended = doomed if victim == "fit" else [worker, *jobs]
        wait_for(lambda: all(is_gone(process.pid) for process in ended))
        if victim == "server":
            self.start()

    def saved_cells(self):
        """When each entry of the cache was written, by key."""
        with suppress(sqlite3.OperationalError):
            address = f"{self.workspace.cache.folder.as_uri()}/cache.db?mode=ro"
            with closing(sqlite3.connect(address, uri=True)) as cache:
                return dict(cache.execute("SELECT key, store_time FROM Cache"))
        return {}

    def outcome(self, run_id):
        folder = self.workspace.result_folder(run_id)
        return [(folder / name).read_bytes() for name in ("result.json", "labels.csv")]
