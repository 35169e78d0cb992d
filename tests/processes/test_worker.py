"""Faults, with real worker and job processes around a scripted fit."""

import io
import os
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from mixfad.errors import InputError
from mixfad.workspace.files import DISK_FULL
from mixfad.workspace.queue import MAX_STALLS
from mixfad.workspace.workspace import Workspace
from tests.processes.running import freeze, is_gone, reaches
from tests.processes.stand_in import attempts, let_finish, submit
from tests.server.visitor import wait_for


def attempt(workspace, number):
    """The process id of that attempt, from 1, once it has begun."""
    return wait_for(lambda: attempts(workspace)[number - 1 :])[0][0]


def test_a_run_reports_progress_then_has_its_result(workspace, start_worker):
    assert not workspace.has_worker()
    start_worker()
    run_id = submit(workspace, "spin")
    attempt(workspace, 1)
    assert workspace.has_worker()
    status = workspace.status(workspace.get(run_id))
    assert (status.stage, status.fraction) == ("Fitting", 0.25)
    let_finish(workspace)
    run = reaches(workspace, run_id, "done")
    assert run.headline == "Two groups"
    assert workspace.results.verify(run) == [workspace.result_folder(run_id) / "result.json"]


def test_the_next_process_is_ready_before_its_run_exists(workspace, start_worker):
    worker = psutil.Process(start_worker().pid)
    [spare] = wait_for(worker.children)
    submit(workspace, "quick")
    assert attempt(workspace, 1) == spare.pid


def test_runs_that_cannot_finish_fail_with_the_reason_and_the_queue_moves_on(
    workspace, start_worker
):
    ids = [submit(workspace, script) for script in ("crash", "hoard", "refuse", "bug", "quick")]
    lost = submit(workspace, "quick")
    workspace.upload(workspace.get(lost).source).path.unlink()
    start_worker(memory_limit="200MB")
    crash, hoard, refuse, bug = (reaches(workspace, run_id, "failed") for run_id in ids[:4])
    assert f"died {MAX_STALLS} times" in crash.error and "Segmentation fault" in crash.error
    assert "memory limit of 0.20 GB" in hoard.error
    assert (refuse.error, refuse.details) == ("No column is numeric.", "")
    assert "ZeroDivisionError" in bug.error and "Traceback" in bug.details
    assert "Upload it again" in reaches(workspace, lost, "failed").error
    assert workspace.get(ids[4]).state == "done"
    assert [run_id for _, run_id in attempts(workspace)] == [ids[0]] * MAX_STALLS + ids[1:]


def test_a_run_that_advances_between_kills_is_not_given_up(workspace, start_worker):
    run_id = submit(workspace, "save")
    start_worker()
    for number in range(1, MAX_STALLS + 2):
        os.kill(attempt(workspace, number), signal.SIGKILL)
    attempt(workspace, MAX_STALLS + 2)
    let_finish(workspace)
    assert reaches(workspace, run_id, "done").deaths == MAX_STALLS + 1


@pytest.mark.parametrize("action", ["cancel", "delete"])
def test_an_unwanted_run_frees_its_cores_and_its_space(workspace, start_worker, action):
    run_id, following = submit(workspace, "spin"), submit(workspace, "quick")
    start_worker()
    pid = attempt(workspace, 1)
    getattr(workspace, action)(run_id, "ann")
    wait_for(lambda: is_gone(pid))
    reaches(workspace, following, "done")
    # Unlike rglob, this bears a folder that the worker removes meanwhile.
    assert not any(run_id in folders + names for _, folders, names in os.walk(workspace.path))


def test_a_killed_worker_takes_its_jobs_with_it_and_another_resumes(workspace, start_worker):
    run_id = submit(workspace, "spin")
    worker = start_worker()
    pid = attempt(workspace, 1)
    worker.kill()
    wait_for(lambda: is_gone(pid) and not workspace.has_worker())
    start_worker()
    attempt(workspace, 2)
    let_finish(workspace)
    assert reaches(workspace, run_id, "done").deaths == 1
    assert len(list(workspace.workers.iterdir())) == 1


def test_a_job_that_outlives_its_worker_is_not_run_a_second_time(workspace, start_worker):
    run_id = submit(workspace, "spin")
    worker = start_worker()
    pid = attempt(workspace, 1)
    freeze(pid)
    try:
        worker.kill()
        start_worker()
        reaches(workspace, submit(workspace, "quick"), "done")
        assert [attempted for _, attempted in attempts(workspace)].count(run_id) == 1
    finally:
        os.kill(pid, signal.SIGKILL)
    let_finish(workspace)
    reaches(workspace, run_id, "done")


def test_sigterm_returns_the_run_to_the_queue_unblamed(workspace, start_worker):
    run_id = submit(workspace, "spin")
    worker = start_worker()
    pid = attempt(workspace, 1)
    worker.terminate()
    assert worker.wait(60) == 0
    run = workspace.get(run_id)
    assert (run.state, run.deaths) == ("queued", 0)
    assert is_gone(pid) and not list(workspace.workers.iterdir())


def test_two_workers_never_run_one_job(workspace, start_worker):
    start_worker(slots=2), start_worker(slots=2)
    wait_for(lambda: len(list(workspace.workers.glob("*/lock"))) == 2)
    ids = [submit(workspace, "spin") for _ in range(8)]
    attempt(workspace, 4)
    running = workspace.queue.running()
    assert len(running) == 4 and len({run.worker for run in running}) == 2
    let_finish(workspace)
    for run_id in ids:
        reaches(workspace, run_id, "done")
    assert sorted(run_id for _, run_id in attempts(workspace)) == sorted(ids)


def test_a_hundred_runs_do_not_starve_anothers_one(workspace, start_worker):
    first = submit(workspace, "spin", "ann")
    source = workspace.get(first)
    for _ in range(99):
        workspace.submit(source.source, source.recipe, "ann")
    start_worker()
    attempt(workspace, 1)
    late = submit(workspace, "quick", "bob")
    assert workspace.queue.places()[late] == 1
    let_finish(workspace)
    attempt(workspace, 2)
    assert [run_id for _, run_id in attempts(workspace)[:2]] == [first, late]


def test_a_worker_whose_folder_is_removed_starts_afresh(workspace, start_worker):
    run_id = submit(workspace, "spin")
    start_worker()
    pid = attempt(workspace, 1)
    workspace.workers.rename(workspace.path.with_name("gone"))
    attempt(workspace, 2)
    assert is_gone(pid)
    let_finish(workspace)
    reaches(workspace, run_id, "done")


def test_a_result_too_large_for_the_disk_harms_no_other_run(small_disk, start_worker):
    workspace = Workspace(small_disk)
    before, big, after = (submit(workspace, script) for script in ("quick", "big", "quick"))
    start_worker()
    assert reaches(workspace, big, "failed").error == DISK_FULL
    for run_id in (before, after):
        assert workspace.results.verify(reaches(workspace, run_id, "done"))


def test_a_disk_filled_by_something_else_can_still_be_read_and_freed(small_disk, start_worker):
    workspace = Workspace(small_disk)
    kept, unwanted, caught = (submit(workspace, script) for script in ("quick", "quick", "spin"))
    start_worker()
    attempt(workspace, 3)
    with suppress(OSError):
        (small_disk / "other").write_bytes(b"x" * 30 * 2**20)
    assert shutil.disk_usage(small_disk).free == 0
    let_finish(workspace)
    assert reaches(workspace, caught, "failed").error == DISK_FULL
    with pytest.raises(InputError, match="disk is full"):
        workspace.add_upload("a.csv", io.BytesIO(b"x" * 2**21))
    with pytest.raises(InputError, match="disk is full"):
        workspace.retry(caught, "ann")
    workspace.delete(unwanted, "ann")
    assert workspace.results.verify(workspace.get(kept))

    (small_disk / "other").unlink()
    workspace.retry(caught, "ann")
    reaches(workspace, caught, "done")


def test_a_worker_that_hangs_counts_as_absent(workspace, start_worker):
    worker = start_worker()
    wait_for(workspace.has_worker)
    freeze(worker.pid)
    try:
        [lock] = workspace.workers.glob("*/lock")
        os.utime(lock, (0, time.time() - 120))
        assert not workspace.has_worker()
    finally:
        worker.send_signal(signal.SIGCONT)
    wait_for(workspace.has_worker)


def test_a_spare_process_that_dies_is_replaced(workspace, start_worker):
    worker = psutil.Process(start_worker().pid)
    [spare] = wait_for(worker.children)
    spare.kill()
    [other] = wait_for(lambda: [child for child in worker.children() if child != spare])
    submit(workspace, "quick")
    assert attempt(workspace, 1) == other.pid


def test_a_separate_workers_fit_gives_way_also_where_sessions_share_the_cores(
    workspace, start_worker
):
    start_worker()
    submit(workspace, "spin")
    pid, lowered = attempt(workspace, 1), min(19, os.nice(0) + 10)
    threads = [thread.id for thread in psutil.Process(pid).threads()]
    assert {os.getpriority(os.PRIO_PROCESS, thread) for thread in threads} == {lowered}
    if (autogroup := Path(f"/proc/{pid}/autogroup")).exists():
        assert autogroup.read_text().split()[1:] == ["nice", "5"]


def test_queued_runs_cannot_take_their_owner_past_the_quota(workspace, start_worker):
    before, big = (submit(workspace, script) for script in ("quick", "big"))
    start_worker(user_quota="1MB")
    reaches(workspace, before, "done")
    assert "no room for this result (41.9 MB)" in reaches(workspace, big, "failed").error
    assert [folder.name for folder in workspace.results.folder.iterdir()] == [before]
