"""A real scheduler and two worker processes, on loopback."""

import os
import socket
import sys
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from mixfad import InputError, analyse, cluster
from mixfad.api.pipeline import run
from mixfad.cluster import open_executor
from mixfad.execution import Context
from mixfad.model.recipe import Recipe
from tests.planted import GRID_ONLY

distributed = pytest.importorskip("distributed")

SETTINGS = {"groups": "1-4", "factors": "0,1,full", "effort": "quick", "bootstrap": 8}


@pytest.fixture(scope="module")
def workers():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


@pytest.fixture
def client(workers):
    with distributed.Client(workers, set_as_default=False) as connected:
        connected.wait_for_workers(2, timeout=120)
        yield connected


@pytest.fixture(scope="module")
def local(planted):
    return analyse(planted[0], **SETTINGS)


def assert_same(first, second):
    assert [cell.summary() for cell in first.cells] == [cell.summary() for cell in second.cells]
    np.testing.assert_array_equal(first.winner.mixture.means, second.winner.mixture.means)
    assert first.stability.to_json() == second.stability.to_json()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_result_equals_the_local_one(client, planted, local):
    assert_same(analyse(planted[0], scheduler=client.scheduler.address, **SETTINGS), local)


@pytest.mark.parametrize(
    "options",
    [
        {"common": 2, "factors": "0"},
        {"selection": "model", "ranges": {"x1": (-0.5, None)}, "weights": "copies"},
        {"errors": "model", "non_detections": 2, "sigma_cuts": {"x1": 2}},
    ],
)
def test_common_factors_and_survey_options_equal_the_local_ones(client, planted, options):
    frame = planted[0][::3].assign(copies=np.resize([1, 2], 150), x1_error=0.1)
    settings = {"groups": "2-3", "factors": "1", "effort": "quick", **GRID_ONLY} | options
    settings["columns"] = "x1,x2,x3,x4,x5,x6"
    there, here = (
        analyse(frame, scheduler=x, **settings) for x in (client.scheduler.address, None)
    )
    assert [x.summary() for x in there.by_standing] == [x.summary() for x in here.by_standing]


def test_data_reaches_each_worker_once_and_blas_has_one_thread(client):
    def look(shared, task):
        time.sleep(0.05)
        shared["visits"].append(task)
        threads = {library["num_threads"] for library in threadpool_info()}
        return os.getpid(), len(shared["visits"]), threads

    shared = {"visits": []}
    with open_executor(scheduler=client.scheduler.address) as executor:
        seen = [result for _ in range(2) for _, result in executor.map(look, shared, range(20))]
    # Each worker counts on in its own copy, which a second delivery would set back.
    visits = [(pid, count) for pid, count, _ in seen]
    assert len(set(visits)) == 40
    assert len({pid for pid, _ in visits} - {os.getpid()}) == 2
    assert all(threads == {1} for _, _, threads in seen)


def test_cancel_drops_the_waiting_tasks(client, workers, planted):
    class Cancelled(Exception):
        pass

    def report(progress):
        if "resamples" in progress.stage and progress.fraction > 0:
            raise Cancelled

    recipe = Recipe.of(groups="2", factors="1", effort="quick", bootstrap=5000, **GRID_ONLY)
    with pytest.raises(Cancelled), open_executor(scheduler=client.scheduler.address) as executor:
        run(planted[0], recipe, Context(executor, report))
    wait_until(lambda: not workers.scheduler.tasks)


def test_a_worker_of_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with (
        open_executor(scheduler=client.scheduler.address) as executor,
        pytest.raises(InputError, match="one version everywhere"),
    ):
        list(executor.map(max, 1, [2]))


def test_the_result_survives_a_killed_worker(client, workers, planted, local):
    pids, killed = client.run(os.getpid), []

    def report(progress):
        if progress.stage == "Fitting models" and 0.2 < progress.fraction < 1 and not killed:
            killed.append(next(iter(pids.values())))
            os.kill(killed[0], 9)

    with open_executor(scheduler=client.scheduler.address) as executor:
        analysis = run(planted[0], Recipe.of(**SETTINGS), Context(executor, report))
    assert killed
    assert_same(analysis, local)


@pytest.mark.parametrize("hangs", [False, True])
def test_a_scheduler_that_is_down_or_hangs_is_named_with_the_remedy(monkeypatch, hangs):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        if hangs:
            unanswered.listen()
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match=f"answers at {address} .*dask scheduler"):
            open_executor(scheduler=address).__enter__()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"mixfad\[cluster\]"):
        open_executor(scheduler="anywhere").__enter__()


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="at least 1"):
        open_executor(jobs=0).__enter__()
