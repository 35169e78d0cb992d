"""A real pool, asked as the pages ask it."""

import os
import signal
import tempfile
from contextlib import closing, suppress
from contextvars import copy_context

import pytest

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.processes import chore_pool, chores
from mixfad.workspace import waiting
from mixfad.workspace.waiting import Pending
from tests.processes.running import is_gone
from tests.processes.sample_chores import attempts, gated, quick, write_digits
from tests.server.visitor import wait_for

RECIPE = Recipe(seed=7)


class Page:
    def __init__(self, pool, user):
        self._context = copy_context()
        self._context.run(chores.client.set, (pool, user))
        self._context.run(waiting.asks_again.set, True)

    def ask(self, chore, *arguments):
        """The result, or else the progress."""
        try:
            return self._context.run(chore, *arguments)
        except Pending as pending:
            return pending.progress

    def until(self, stage, *call):
        return wait_for(lambda: getattr(now := self.ask(*call), "stage", "") == stage and now)

    def result(self, *call):
        return wait_for(lambda: not hasattr(value := self.ask(*call), "stage") and value)


@pytest.fixture(scope="module")
def pool():
    with closing(chore_pool.ChorePool(memory_limit=400 * 10**6)) as running:
        yield running


@pytest.fixture
def ann(pool, tmp_path):
    yield Page(pool, "ann")
    (tmp_path / "gate").touch()
    wait_for(lambda: not any(slot.chore for slot in pool._slots))


def test_a_chore_is_done_once_elsewhere_and_shows_its_progress(ann, pool, tmp_path):
    call, bob = (gated, tmp_path / "log", RECIPE), Page(pool, "bob")
    assert ann.until("Halfway", *call).fraction == bob.ask(*call).fraction == 0.5
    (tmp_path / "gate").touch()
    assert ann.result(*call) == bob.result(*call) == ann.ask(*call) == {"seed": 7, "bytes": 0}
    assert ann.result(gated, tmp_path / "log", Recipe(seed=8))["seed"] == 8
    first, second = attempts(tmp_path / "log")
    assert first == second != os.getpid()


def test_a_refusal_is_kept_too(ann, tmp_path):
    for _ in range(2):
        with pytest.raises(InputError, match="No column is numeric"):
            ann.result(quick, tmp_path / "log", True)
    assert len(attempts(tmp_path / "log")) == 1


def test_a_file_is_written_once_has_no_name_and_serves_several(ann, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    call = chores.written_by, write_digits, "Writing", tmp_path / "log"
    one, other = ann.result(*call), ann.result(*call)
    assert one.read(4) == b"0123" and other.read() == b"0123" + one.read()
    assert other.tell() == 100_000
    assert os.listdir(tmp_path) == ["log"] and len(attempts(tmp_path / "log")) == 1


def test_one_users_slow_chores_leave_room_for_anothers(ann, pool, tmp_path):
    logs = [tmp_path / f"log-{number}" for number in range(5)]
    wait_for(lambda: [ann.ask(gated, log, RECIPE).stage for log in logs].count("Halfway") == 2)
    assert Page(pool, "bob").result(quick, tmp_path / "bob") == "done"
    assert "Waiting for other work" in ann.ask(gated, logs[-1], RECIPE).stage
    assert sum(log.exists() for log in logs) == 2


def test_a_chore_past_its_memory_limit_is_stopped_and_not_tried_again(ann, tmp_path):
    for _ in range(2):
        with pytest.raises(InputError, match=r"memory limit of 0\.40 GB.*MIXFAD_MEMORY_LIMIT"):
            ann.result(gated, tmp_path / "log", RECIPE, 450)
    [pid] = attempts(tmp_path / "log")
    assert is_gone(pid) and ann.result(quick, tmp_path / "log") == "done"


def test_a_killed_chore_is_tried_again_and_then_names_the_cause(ann, tmp_path):
    call = gated, tmp_path / "log", RECIPE
    ann.until("Halfway", *call)
    for attempt in range(2):
        [pid] = wait_for(lambda attempt=attempt: attempts(tmp_path / "log")[attempt:])
        os.kill(pid, signal.SIGKILL)
    with pytest.raises(InputError, match="was killed"):
        ann.result(*call)
    (tmp_path / "gate").touch()

    def again():
        with suppress(InputError):
            return ann.result(*call)

    assert wait_for(again)["seed"] == 7


def test_a_chore_that_nobody_waits_for_is_stopped(ann, tmp_path, monkeypatch):
    ann.until("Halfway", gated, tmp_path / "log", RECIPE)
    monkeypatch.setattr(chore_pool, "_UNASKED_SECONDS", 0.1)
    wait_for(lambda: is_gone(attempts(tmp_path / "log")[0]))


def test_all_processes_together_keep_within_their_share(ann, pool, tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "_joint_limit", 250 * 10**6)
    with pytest.raises(InputError, match="Other large tables"):
        ann.result(gated, tmp_path / "log", RECIPE, 300)
