"""A real server on all addresses, with a temporary folder of 2 MB."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
import pytest

from mixfad.cli import main
from mixfad.workspace import files
from mixfad.workspace.workspace import Workspace
from tests.processes.running import MIXFAD, freeze, server
from tests.server.visitor import Visitor, wait_for
from tests.workspace.finished import add_finished_run

HOST = "::" if socket.has_dualstack_ipv6() else "127.0.0.1"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, temporary = tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("temporary")
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", temporary]
    is_small = subprocess.run(mount, capture_output=True).returncode == 0
    command = ("env", f"TMPDIR={temporary}", MIXFAD, "serve")
    settings = {"host": HOST, "token": "secret", "user_header": "X-User"}
    try:
        with server(folder / "workspace", "--no-worker", command=command, **settings) as process:
            process.port, process.is_small = urlsplit(process.url).port, is_small
            process.workspace = Workspace(folder / "workspace")
            yield process
    finally:
        if is_small:
            subprocess.run(["umount", "--lazy", temporary], check=True)


def visit(lab):
    visitor = Visitor(f"http://127.0.0.1:{lab.port}", "secret")
    visitor.session.headers["X-User"] = "ann"
    return visitor


def test_ipv4_reaches_it_as_a_trusted_proxy_and_the_health_command_finds_it(lab, monkeypatch):
    assert visit(lab).get("").status_code == 200
    monkeypatch.setenv("MIXFAD_HOST", HOST)
    monkeypatch.setenv("MIXFAD_PORT", str(lab.port))
    assert main(["health"]) == 0
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MIXFAD_HOST", "127.0.0.1")
        monkeypatch.setenv("MIXFAD_PORT", str(closed.getsockname()[1]))
        assert main(["health"]) == 1


def test_a_full_temporary_folder_is_named_and_harms_nothing_else(lab, small_folder):
    if not lab.is_small:
        pytest.skip("Mounting a small disk needs root on Linux.")
    visitor, run_id = visit(lab), add_finished_run(lab.workspace, small_folder)
    for refusal in (
        visitor.get(f"upload/room?size={2**23}"),
        visitor.post("upload", data=b"x" * 2**23),
        visitor.post("upload", data=iter([b"x" * 2**20] * 8)),
        visitor.get(f"download/{run_id}/report.html"),
    ):
        assert (refusal.status_code, refusal.json()) == (507, {"error": files.TEMPORARY_FULL})
    assert visitor.post("upload", data=b"x" * 2**20).json()["size"] == 2**20


def test_pages_and_the_health_check_answer_while_many_wait_for_heavy_work(lab, small_folder):
    visitor, run_id = visit(lab), add_finished_run(lab.workspace, small_folder)
    path = f"download/{run_id}/labels.csv"
    [chores] = psutil.Process(lab.pid).children()
    freeze(chores.pid)
    with ThreadPoolExecutor(12) as scripts:
        try:
            downloads = [scripts.submit(visit(lab).get, path) for _ in range(12)]
            wait_for(lambda: len(psutil.Process(lab.pid).net_connections()) > 12)
            told = visitor.get(path, headers={"Prefer": "respond-async"})
            assert (told.status_code, told.json()["stage"]) == (202, "Writing labels.csv")
            assert visitor.get("healthz").ok and "Overview" in visitor.page(f"runs/{run_id}")
            assert not any(download.done() for download in downloads)
        finally:
            chores.resume()
    expected = (small_folder / "labels.csv").read_bytes()
    assert [download.result().content for download in downloads] == [expected] * 12
