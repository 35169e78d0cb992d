"""The real worker and job process around a scripted fit, which starts in a fraction of a second.

The upload holds the script: one word for what the fit does. Each attempt adds its process id and
its run's id to `attempts` beside the workspace.
"""

import ctypes
import io
import os
import resource
import sys
import threading
from pathlib import Path

from mixfad.errors import InputError
from mixfad.execution import Progress
from mixfad.model.recipe import Recipe
from mixfad.processes import job
from mixfad.processes.worker import work
from mixfad.workspace import files
from mixfad.workspace.cache import ByteCache
from mixfad.workspace.settings import Settings
from mixfad.workspace.status import Reporter

WORKER = (sys.executable, "-P", __file__, "worker")


def submit(workspace, script, owner="ann"):
    upload = workspace.add_upload("script", io.BytesIO(script.encode()))
    return workspace.submit(upload.id, Recipe(), owner, script)


def attempts(workspace):
    """(process id, run id) of every attempt so far."""
    log = workspace.path.with_name("attempts")
    lines = log.read_text().splitlines() if log.exists() else []
    return [(int(pid), run_id) for pid, run_id in map(str.split, lines)]


def let_finish(workspace):
    """Ends the scripts `spin` and `save`."""
    workspace.path.with_name("gate").touch()


def _fit(order):
    script, draft = Path(order["source"]).read_text(), Path(order["draft"])
    outside = draft.parents[3]
    cache = ByteCache(Path(order["cache"]), order["id"])
    if script == "save":
        cache.set(files.new_id(), b"a cell")
    Reporter(draft, lambda: cache.writes > 0)(Progress("Fitting", 0.25))
    with (outside / "attempts").open("a") as log:
        print(os.getpid(), order["id"], file=log)
    print("Libraries print things.")
    if script == "crash":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)
    if script == "refuse":
        raise InputError("No column is numeric.")
    if script == "bug":
        raise ZeroDivisionError("x" * 100_000)
    hoard = b"x" * (300 * 10**6 if script == "hoard" else 0)
    while (hoard or script in ("spin", "save")) and not (outside / "gate").exists():
        pass
    (draft / "result").mkdir()
    (draft / "result" / "result.json").write_bytes(b" " * (40 * 2**20 if script == "big" else 10))
    return {"headline": "Two groups", "checksums": files.checksums(draft / "result")}


if __name__ == "__main__":
    if sys.argv[1] == "worker":
        work(Settings.read(), threading.Event(), (*WORKER[:-1], "job"))
    else:
        job._NEEDED, job._load_engine, job._fit = (), lambda: None, _fit
        job.main()
