"""Claims runs from the queue and watches the processes that fit them."""

import json
import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

from mixfad.errors import InputError
from mixfad.processes.process import JOB_COMMAND, WARM_UP, ChildProcess, total_memory
from mixfad.processes.supervisor import Died, Supervisor
from mixfad.workspace import files, worker_lock
from mixfad.workspace.database import StoreError
from mixfad.workspace.quota import folder_bytes
from mixfad.workspace.runs import Run
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace

_log = logging.getLogger("mixfad.processes.worker")  # `__name__` is __main__ beside a server.

_TICK = 0.1
_TIDY_EVERY = 3600
_LOG_AGAIN = 600
_NICENESS = 10
_SPARE_PAUSE = 5
"""Seconds between spare processes, should each die as it starts."""


class Worker:
    def __init__(self, settings: Settings, command: Sequence[str], apart: bool) -> None:
        self._apart = apart
        self._settings = settings
        self._command = command
        self._workspace = Workspace(settings.workspace, user_quota=settings.user_quota)
        self._queue = self._workspace.queue
        self._memory_limit = settings.memory_limit or int(0.8 * total_memory() / settings.slots)
        self._lock: worker_lock.WorkerLock | None = None
        self._jobs: dict[Run, ChildProcess] = {}
        self._spare: ChildProcess | None = None
        self._tidied = self._spare_started = -math.inf

    def run(self, stop: threading.Event) -> None:
        """Work until `stop` is set, then put unfinished runs back in the queue."""
        logged: dict[str, float] = {}
        try:
            while not stop.is_set():
                try:
                    self._tick()
                except (InputError, OSError) as error:
                    # A full or busy disk passes, and every step can be tried again.
                    complaint = _explain(error)
                    if time.monotonic() - logged.get(complaint, -math.inf) > _LOG_AGAIN:
                        logged[complaint] = time.monotonic()
                        _log.error("The worker cannot use its workspace. %s", complaint)
                    time.sleep(5 * _TICK)
                time.sleep(_TICK)
        finally:
            self._leave()

    def _tick(self) -> None:
        me = self._arrive()
        running = self._queue.running()
        held = {(run.id, run.worker, run.started) for run in running}
        for run, job in list(self._jobs.items()):
            if (run.id, run.worker, run.started) not in held:
                _log.info("Run %s was cancelled.", run.id)
                self._drop(run)
            else:
                self._watch(run, job)
        self._recover(me)
        while len(self._jobs) < self._settings.slots and (claimed := self._queue.claim(me.id)):
            self._start(claimed, me)
        if time.monotonic() - self._tidied > _TIDY_EVERY:
            self._tidied = time.monotonic()
            self._workspace.tidy()

    def _arrive(self) -> worker_lock.WorkerLock:
        if self._lock and not worker_lock.is_held(self._lock.folder):
            _log.warning("The worker's folder was removed, so it starts afresh.")
            self._leave()
        if self._lock is None:
            self._lock = worker_lock.WorkerLock(self._workspace.workers)
            self._start_spare(self._lock)
        is_ready = self._spare and not self._spare.has_ended()
        if not is_ready and time.monotonic() - self._spare_started > _SPARE_PAUSE:
            self._start_spare(self._lock)
        self._lock.beat()
        return self._lock

    def _start_spare(self, me: worker_lock.WorkerLock) -> None:
        """Imports take seconds and the first compile more, so the next run's process begins now."""
        if self._spare:
            self._spare.kill()
        self._spare_started = time.monotonic()
        self._spare = self._new_process(me)
        self._spare.send(WARM_UP)

    def _new_process(self, me: worker_lock.WorkerLock) -> ChildProcess:
        return ChildProcess(self._command, _NICENESS, me.descriptor, self._apart)

    def _leave(self) -> None:
        runs = list(self._jobs)
        for run in runs:
            self._drop(run)
        if self._spare:
            self._spare.kill()
        try:
            for run in runs:
                self._queue.release(run)
        finally:
            if self._lock:
                self._lock.close()
            self._lock = self._spare = None

    def _start(self, run: Run, me: worker_lock.WorkerLock) -> None:
        for earlier in [other for other in self._jobs if other.id == run.id]:
            self._drop(earlier)
        try:
            self._workspace.quota.require_room(run.owner, "another result")
            order = self._order(run)
            self._workspace.draft_folder(run).mkdir(exist_ok=True)
            job, self._spare = self._spare, None
            if job is None or job.has_ended():
                job = self._new_process(me)
        except (InputError, OSError) as error:
            self._fail(run, _explain(error))
            return
        self._jobs[run] = job
        job.send(order)
        _log.info("Run %s started in process %d.", run.id, job.pid)
        self._start_spare(me)

    def _order(self, run: Run) -> dict[str, Any]:
        # A bundled name was checked on submission; checking again would import the readers.
        source = self._workspace.source(run.source) if files.is_id(run.source) else run.source
        return {
            "id": run.id,
            "source": str(source),
            "recipe": json.loads(run.recipe_json),
            "draft": str(self._workspace.draft_folder(run)),
            "cache": str(self._workspace.cache.folder),
            "jobs": self._settings.jobs,
            "scheduler": self._settings.scheduler,
        }

    def _watch(self, run: Run, job: ChildProcess) -> None:
        try:
            outcome = Supervisor(
                job, self._memory_limit, "Fit fewer rows, columns or groups"
            ).check()
        except Died as death:
            _log.warning("Run %s died: %s.", run.id, death.cause)
            self._queue.record_death(run, death.cause, self._workspace.status(run).advanced)
            self._drop(run)
            return
        except InputError as error:
            outcome = {"error": str(error)}
        if outcome and "error" in outcome:
            self._fail(run, outcome["error"], outcome.get("details", ""))
        elif outcome:
            self._finish(run, outcome["headline"], outcome["checksums"])

    def _finish(self, run: Run, headline: str, checksums: dict[str, str]) -> None:
        draft = self._workspace.draft_folder(run) / "result"
        folder = self._workspace.results.folder / run.id

        def publish() -> None:
            self._workspace.quota.require_room(run.owner, "this result", folder_bytes(draft))
            files.publish(draft, folder)

        try:
            self._queue.finish(run, headline, checksums, publish)
        except (InputError, OSError) as error:
            if isinstance(error, StoreError) and not files.is_disk_full(error):
                # The list of runs is busy or out of reach. Once it is back, the run is requeued.
                self._drop(run)
                raise
            files.remove(folder)
            self._fail(run, _explain(error))
        else:
            _log.info("Run %s is done.", run.id)
            self._drop(run)

    def _fail(self, run: Run, error: str, details: str = "") -> None:
        _log.warning("Run %s failed: %s", run.id, error)
        # The draft goes first: on a full disk, that makes room to record the reason.
        self._drop(run)
        self._queue.fail(run, error, details)

    def _drop(self, run: Run) -> None:
        if job := self._jobs.pop(run, None):
            job.kill()
        files.remove(self._workspace.draft_folder(run))

    def _recover(self, me: worker_lock.WorkerLock) -> None:
        """Requeue the runs that nobody is fitting, and clear dead workers' folders."""
        workers = self._workspace.workers
        dead = [f for f in worker_lock.worker_folders(workers) if not worker_lock.is_held(f)]
        fitting = {run.id for run in self._jobs}
        for run in self._queue.running():
            mine = run.worker == me.id
            folder = self._workspace.draft_folder(run).parent
            if run.id not in fitting if mine else not worker_lock.is_held(folder):
                _log.warning("Run %s lost its worker.", run.id)
                advanced = self._workspace.status(run).advanced
                self._queue.record_death(run, "its worker stopped without warning", advanced)
        for folder in dead:
            files.remove(folder)


def _explain(error: Exception) -> str:
    return files.why_unwritable(error) or str(error)


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("mixfad").setLevel(logging.INFO)


def work(
    settings: Settings,
    stop: threading.Event,
    command: Sequence[str] = JOB_COMMAND,
    apart: bool = True,
) -> None:
    """Be a worker until `stop`, SIGTERM or Ctrl-C. One that the server started is not `apart`."""
    start_logging()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    worker = Worker(settings, command, apart)
    _log.info("The worker takes runs from %s.", settings.workspace)
    worker.run(stop)


def _work_for_server() -> None:
    """The server sends the settings, and holds standard input open for as long as it lives."""
    settings = Settings.model_validate_json(sys.stdin.readline())
    stop = threading.Event()

    def stop_with_server() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=stop_with_server, daemon=True).start()
    work(settings, stop, apart=False)


if __name__ == "__main__":
    _work_for_server()
