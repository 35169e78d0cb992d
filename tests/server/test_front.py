"""A real server on all addresses, with a temporary folder of 2 MB."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from mixfad.cli import main
from mixfad.workspace import files
from mixfad.workspace.workspace import Workspace
from tests.processes.running import MIXFAD, frozen, members, server
from tests.server.visitor import Visitor, wait_for
from tests.workspace.finished import add_finished_run

HOST = "::" if socket.has_dualstack_ipv6() else "127.0.0.1"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder, temporary = tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("temporary")
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", temporary]
    is_small = subprocess.run(mount, capture_output=True).returncode == 0
    command = ("env", f"TMPDIR={temporary}", MIXFAD, "serve")
    settings = {"host": HOST, "token": "secret", "user_header": "X-User", "web_processes": 2}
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
    refusal = visitor.get(f"download/{run_id}/report.html")
    assert (refusal.status_code, refusal.json()) == (507, {"error": files.TEMPORARY_FULL})
    for body in b"x" * 2**23, iter([b"x" * 2**20] * 8):
        assert visitor.post("upload", data=body).json()["size"] == 2**23


def begin(lab, text):
    connection = socket.create_connection(("127.0.0.1", lab.port))
    connection.sendall(text.encode())
    return connection


@pytest.mark.parametrize("rest", ["Content-Length: 99\r\n", "Transfer-Encoding: chunked\r\n\r\n4"])
def test_an_upload_that_is_cut_off_is_not_kept(lab, rest):
    start = "POST /upload?name=half.csv&token=secret HTTP/1.1\r\nHost: localhost\r\nX-User: cut\r\n"
    with begin(lab, f"{start}{rest}\r\n1,2\n\r\n"):
        [half] = wait_for(lambda: list(lab.workspace.uploads.folder.glob("*/half.csv")))
    wait_for(lambda: not half.parent.exists())
    assert not lab.workspace.uploads.of("user:cut")


@pytest.mark.parametrize("connection", ["keep-alive", "close"])
def test_a_large_upload_that_is_refused_still_hears_why(lab, connection):
    with closing(HTTPConnection("127.0.0.1", lab.port)) as script:
        script.request("POST", "/upload", b"x" * 2**25, {"Connection": connection})
        assert b"needs its token" in script.getresponse().read()


def test_slow_clients_keep_nobody_out(lab):
    start = "POST /_dash-update-component HTTP/1.1\r\nHost: localhost\r\nX-User: slow\r\n"
    start += "Authorization: Bearer secret\r\nContent-Type: application/json\r\n"
    with ExitStack() as slow:
        for rest in ["Cont", "Content-Length: 99\r\n\r\n{"] * 40:
            slow.enter_context(begin(lab, start + rest))
        for path in ("", "healthz") * 4:
            visitor = visit(lab)
            assert visitor.session.get(visitor.url + path, timeout=60).ok


def test_no_other_spelling_of_a_header_names_the_user(lab):
    answer = Visitor(visit(lab).url, "secret").get("", headers={"X_User": "ann"})
    assert answer.status_code == 403 and "sent no X-User" in answer.text


def test_each_web_process_serves_alone_and_shares_the_chores(lab, small_folder):
    path = f"download/{add_finished_run(lab.workspace, small_folder)}/labels.csv"
    one, other = members(lab.pid, "web_process")
    [chores] = members(lab.pid, "chore_process")
    with frozen(one):
        written = visit(lab).get(path).content
    with frozen(other), frozen(chores):
        assert visit(lab).get(path).content == written == (small_folder / "labels.csv").read_bytes()


def test_pages_and_the_health_check_answer_while_many_wait_for_heavy_work(lab, small_folder):
    visitor, run_id = visit(lab), add_finished_run(lab.workspace, small_folder)
    path = f"download/{run_id}/labels.csv"
    [chores] = members(lab.pid, "chore_process")
    web = members(lab.pid, "web_process")
    with ThreadPoolExecutor(24) as scripts, frozen(chores):
        downloads = [scripts.submit(visit(lab).get, path) for _ in range(24)]
        wait_for(lambda: sum(len(process.net_connections()) for process in web) > 24)
        told = visitor.get(path, headers={"Prefer": "respond-async"})
        assert (told.status_code, told.json()["stage"]) == (202, "Writing labels.csv")
        assert visitor.get("healthz").ok and "Overview" in visitor.page(f"runs/{run_id}")
        assert not any(download.done() for download in downloads)
    expected = (small_folder / "labels.csv").read_bytes()
    assert [download.result().content for download in downloads] == [expected] * 24


def test_a_web_process_that_dies_is_replaced(lab):
    one, other = members(lab.pid, "web_process")
    one.kill()
    with frozen(other):
        assert visit(lab).get("").ok
