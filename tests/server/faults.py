"""`kill -9` of the fit, the worker, the server or all of them under a real run."""

import os
import signal
import sqlite3
from contextlib import ExitStack, closing, suppress

import psutil

from mixfad.workspace.workspace import Workspace
from tests.processes.running import MIXFAD, is_gone, members, started
from tests.server.visitor import wait_for

VICTIMS = ("fit", "worker", "server", "everything")


class Lab(ExitStack):
    """A server with its worker. Only a killed server is restarted from outside."""

    def __init__(self, folder):
        super().__init__()
        self.workspace = Workspace(folder)
        self.log = folder.with_name("server.log")
        self.server = None

    def start(self):
        """Returns at once: a run could end in the time that the pages take to load."""
        words = [MIXFAD, "serve", "--port", "0", "--workspace", self.workspace.path]
        self.server = self.enter_context(started(words, self.log, self.log.parent))

    def fitting(self):
        """The ids of the processes that have been given a run."""
        family = psutil.Process(self.server.pid).children(recursive=True)
        log = self.log.read_text()
        return [member.pid for member in family if f"started in process {member.pid}." in log]

    def kill(self, victim):
        """Returns once the processes below the victim have followed it."""
        [worker] = wait_for(lambda: members(self.server.pid, "worker"))
        jobs = [job.pid for job in worker.children()]
        fit = self.fitting()
        web = [process.pid for process in members(self.server.pid, "web_process")]
        chores = [process.pid for process in members(self.server.pid, "chore_process")]
        # The worker first, or it might notice the others go.
        family = [worker.pid, *jobs, *web, *chores, self.server.pid]
        doomed = {"fit": fit, "worker": [worker.pid], "server": family[-1:], "everything": family}
        doomed |= {"web process": web, "chore": chores}
        for pid in doomed[victim]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        followers = {"worker": jobs, "server": family}.get(victim, [])
        wait_for(lambda: all(map(is_gone, doomed[victim] + followers)))
        if self.server.pid in doomed[victim]:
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
