"""The real server, worker and engine, as processes."""

import io
import os
import random
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import mixfad
from mixfad.model.recipe import Recipe
from mixfad.workspace.workspace import Workspace
from tests.planted import GRID_ONLY
from tests.processes.running import MIXFAD, is_gone, members, reaches, server, started
from tests.server.faults import VICTIMS, Lab
from tests.server.visitor import Visitor, wait_for
from tests.workspace.finished import OWNER, add_finished_run

PROJECT = Path(__file__).parents[2]
# It saves cells for seconds on end, so a fault that follows a saved cell falls inside the search.
LONG_SEARCH = {"groups": "1-5", "factors": "1-4", "effort": "standard"} | GRID_ONLY


def command(*words):
    return subprocess.run([MIXFAD, *words], capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed") / "result"
    mixfad.analyse("batse", **LONG_SEARCH).save(folder)
    return [(folder / name).read_bytes() for name in ("result.json", "labels.csv")]


def test_a_run_resumes_after_each_kill_and_gives_the_undisturbed_result(tmp_path, expected):
    rng = random.Random(0)
    with Lab(tmp_path / "workspace") as lab:
        run_id = lab.workspace.submit("batse", Recipe(**LONG_SEARCH), "ann")
        lab.start()
        saved = {}
        for victim in VICTIMS:
            wait_for(lambda saved=saved: len(lab.saved_cells()) > len(saved), timeout=420)
            time.sleep(rng.uniform(0, 0.1))
            lab.kill(victim)
            assert lab.workspace.get(run_id).active
            assert lab.saved_cells().items() >= saved.items(), "Finished cells were fitted again."
            saved = lab.saved_cells()
        # A worker that sees its server go returns the run in good order, so that is no death.
        assert reaches(lab.workspace, run_id, "done", timeout=420).deaths == 3
        assert lab.saved_cells().items() >= saved.items()
        assert lab.outcome(run_id) == expected


def test_a_cache_wiped_under_a_run_changes_no_result(tmp_path, expected):
    with Lab(tmp_path / "workspace") as lab:
        run_id = lab.workspace.submit("batse", Recipe(**LONG_SEARCH), "ann")
        lab.start()
        wait_for(lab.saved_cells, timeout=420)
        lab.workspace.cache.folder.rename(tmp_path / "gone")
        reaches(lab.workspace, run_id, "done", timeout=420)
        assert lab.outcome(run_id) == expected
    assert "The cache was wiped" in (tmp_path / "server.log").read_text()


def test_app_py_serves_on_loopback_alone_and_sigterm_stops_everything(tmp_path):
    with server(tmp_path / "workspace", command=[sys.executable, PROJECT / "app.py"]) as process:
        visitor, parent = Visitor(process.url), psutil.Process(process.pid)
        wait_for(lambda: visitor.get("healthz").json() == {"store": True, "worker": True})
        listening = [c.laddr.ip for c in parent.net_connections() if c.status == "LISTEN"]
        assert listening == ["127.0.0.1"]
        for light in parent, *members(parent.pid, "web_process"):
            assert not [part for part in light.memory_maps() if "llvmlite" in part.path]
        wait_for(lambda: len(parent.children(recursive=True)) == 4)
        family = parent.children(recursive=True)
        # With no run yet, the worker's next process loads the engine.
        [spare] = [member for member in family if member.ppid() != parent.pid]
        wait_for(lambda: any("llvmlite" in part.path for part in spare.memory_maps()))
        # Where Linux shares the cores among sessions, niceness counts only within one.
        assert {os.getsid(member.pid) for member in family} == {os.getsid(parent.pid)}
        assert spare.nice() == min(19, parent.nice() + 10)
        process.terminate()
        assert process.wait(60) == 0
        assert all(is_gone(child.pid) for child in family)
    assert "Traceback" not in (tmp_path / "server.log").read_text()


def test_web_and_worker_apart_and_a_printed_token(tmp_path):
    workspace = tmp_path / "workspace"
    with server(workspace, "--no-worker", allowed_hosts="lab.example") as process:
        address, token = process.url.split("?token=")
        assert Visitor(address).get("").status_code == 401
        visitor = Visitor(address, token)
        run_id = visitor.begin("home-paper")
        assert visitor.get("healthz").json() == {"store": True, "worker": False}
        with started([MIXFAD, "worker"], tmp_path / "worker.log", workspace=workspace):
            result = wait_for(lambda: visitor.result(run_id), timeout=420)
        assert (result["n_rows"], result["model"]["groups"]) == (1150, 5)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        refused = command("serve", "--port", port, "--workspace", tmp_path)
    assert refused.returncode == 2 and f"port {port}" in refused.stderr


def test_a_backup_taken_in_the_middle_of_a_run_restores_everything(tmp_path, small_folder, planted):
    workspace = Workspace(tmp_path / "workspace")
    done = add_finished_run(workspace, small_folder, "Kept")
    key = workspace.analysis(done).winner.key
    workspace.set_group_names(done, OWNER, key, {"3": "Faraway"})
    upload = workspace.add_upload("a.csv", io.BytesIO(planted[0].to_csv(index=False).encode()))
    recipe = Recipe(groups="3", factors="1", effort="quick")
    unfinished = workspace.submit(upload.id, recipe, OWNER)
    workspace.queue.claim("a" * 32)

    backup = ["workspace", "backup", tmp_path / "backup", "--workspace", workspace.path]
    assert (command(*backup).stderr, command(*backup).returncode) == ("", 2)
    shutil.rmtree(workspace.path)
    shutil.copytree(tmp_path / "backup", workspace.path)

    with server(workspace.path) as process:
        visitor = Visitor(process.url)
        assert "Faraway" in visitor.get(f"download/{done}/tables/groups.csv").text
        assert wait_for(lambda: visitor.result(unfinished), timeout=420)["n_rows"] == 450
        assert command("workspace", "delete", done, "--workspace", workspace.path).returncode == 0
        assert "may have been deleted" in visitor.page(f"runs/{done}")
