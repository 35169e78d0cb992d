"""The first release's routes, settings and server commands, on copies of the kept workspace."""

import io
import json
import shutil

import pandas as pd
import pytest
from astropy.table import Table
from distributed import LocalCluster

import mixfad
from mixfad.cli import main
from tests.released.hosting import finished, free_port, running, serving, unpack_workspace, visit
from tests.released.opening import KEPT, expected
from tests.server.visitor import wait_for

RUNS = expected("workspace")
NAMED, SURVEY, SMALL, LARGE = (
    RUNS[name]["id"] for name in ("named", "survey", "queued_typed", "queued_survey")
)
PLAIN = KEPT / "inputs" / "plain.csv"
TABLES = """groups models means levels joins overlaps loadings variance_explained
    mean_scores funnel correlations"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return unpack_workspace(tmp_path_factory.mktemp("kept"))


@pytest.fixture(scope="module")
def visitor(workspace):
    """Of a server that is set up by variables alone, as if behind a proxy."""
    port = free_port()
    variables = {
        "MIXFAD_WORKSPACE": workspace,
        "MIXFAD_HOST": "127.0.0.1",
        "MIXFAD_PORT": port,
        "MIXFAD_PREFIX": "/lab/",
        "MIXFAD_TOKEN": "sesame",
        "MIXFAD_ALLOWED_HOSTS": "lab.example.org",
        "MIXFAD_USER_HEADER": "X-Remote-User",
        "MIXFAD_TRUSTED_PROXIES": "127.0.0.0/8",
        "MIXFAD_QUEUE_LIMIT": 5,
    }
    with running("serve", "--no-worker", **variables) as process:
        visitor = visit(process, f"http://127.0.0.1:{port}/lab", "sesame")
        visitor.session.headers["X-Remote-User"] = "reader"
        yield visitor


@pytest.fixture(scope="module")
def cluster():
    options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **options) as cluster:
        yield cluster


def download(visitor, name, run_id=NAMED):
    answer = visitor.get(f"download/{run_id}/{name}")
    assert answer.ok, answer.text
    return io.BytesIO(answer.content)


def test_health_needs_no_token(visitor):
    for path in ("healthz", "../healthz"):
        answer = visitor.get(path, headers={"Authorization": None})
        assert answer.ok and answer.json()["store"] is True and "worker" in answer.json()


def test_the_settings_of_access(visitor):
    def status(query="", **headers):
        visitor.session.cookies.clear()
        return visitor.get(f"download/{NAMED}/recipe.json{query}", headers=headers).status_code

    assert status(Authorization=None) == 401
    assert status("?token=sesame", Authorization=None) == 200
    assert (status(Host="lab.example.org"), status(Host="other.example.org")) == (200, 403)
    assert status(**{"X-Remote-User": None}) == 403


@pytest.mark.parametrize(
    "name", ["PORT", "TRUSTED_PROXIES", "QUEUE_LIMIT", "SLOTS", "JOBS", "MEMORY_LIMIT"]
)
def test_a_bad_setting_is_refused_by_name(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(f"MIXFAD_{name}", "plenty")
    assert main(["workspace", "backup", str(tmp_path / "copy"), "--workspace", str(tmp_path)]) == 2
    assert f"MIXFAD_{name}" in capsys.readouterr().err


def test_downloads(visitor):
    assert json.load(download(visitor, "result.json"))["n_rows"] == 130
    assert "mixfad_version" in json.load(download(visitor, "recipe.json"))
    assert "Géantes" in download(visitor, "report.html").read().decode()
    groups = RUNS["named"]["labels"]["group"]
    for name in ("labels.csv", "catalogue.csv"):
        assert pd.read_csv(download(visitor, name))["group"].tolist() == groups
    for kind in ("fits", "votable"):
        table = Table.read(download(visitor, f"catalogue.{kind}"), format=kind)
        assert table["group"].tolist() == groups and "u" in table.colnames
    for name in TABLES.split():
        assert len(pd.read_csv(download(visitor, f"tables/{name}.csv")))
    assert b"\\begin{tabular}" in download(visitor, "tables/groups.tex").read()
    assert visitor.get(f"download/{NAMED}/absent.csv").status_code == 404


def test_a_download_follows_the_model_level_and_rotation(visitor):
    assert pd.read_csv(download(visitor, "labels.csv?model=2-0", SURVEY))["group"].max() == 2
    whole, merged = (pd.read_csv(download(visitor, f"tables/groups.csv?level={n}")) for n in (3, 2))
    assert len(whole) == len(merged) + 1
    loadings = f"download/{NAMED}/tables/loadings.csv?rotation="
    assert [visitor.get(loadings + name).status_code for name in ("varimax", "odd")] == [200, 400]


def test_an_upload_is_classified(visitor):
    upload = visitor.post("upload?name=new.csv", data=PLAIN.read_bytes()).json()
    assert (upload["name"], upload["size"]) == ("new.csv", PLAIN.stat().st_size)
    classified = pd.read_csv(download(visitor, f"classified/{upload['id']}.csv"))
    assert classified["group"].tolist() == RUNS["named"]["labels"]["group"]


@pytest.mark.parametrize(
    "tab", ["overview", "models", "groups", "merging", "factors", "data", "classify", "export"]
)
def test_a_link_to_a_run(visitor, tab):
    def page(query):
        assert visitor.get(f"runs/{SURVEY}{query}").ok
        search = {"location.search": query}
        return json.dumps(visitor.change("location.pathname", f"/lab/runs/{SURVEY}", search))

    shown = page(f"?tab={tab}&model=3-0&level=2&groups=1")
    assert "Finished survey" in shown
    for understood in (f'"tab": "{tab}"', '"model": "3-0"', '"level": 2', '"groups": [1]'):
        assert understood in shown


def test_the_flags_and_the_setting_for_a_scheduler(cluster, tmp_path):
    address, scheduler = cluster.scheduler_address, cluster.scheduler
    done = [scheduler.n_tasks]

    def assert_used():
        done.append(scheduler.n_tasks)
        assert done[-1] > done[-2]

    mixfad.analyse(PLAIN, groups="2", factors="1", effort="quick", scheduler=address)
    assert_used()
    flags = ["--groups", "2", "--factors", "1", "--effort", "quick", "--scheduler", address]
    assert main(["fit", str(PLAIN), "--out", str(tmp_path / "result"), *flags]) == 0
    assert_used()

    first = unpack_workspace(tmp_path)
    assert main(["workspace", "delete", LARGE, "--workspace", str(first)]) == 0
    second = shutil.copytree(first, tmp_path / "second")
    with running("worker", "--workspace", first, "--scheduler", address):
        wait_for(lambda: (first / "results" / SMALL / "result.json").exists(), timeout=420)
    assert_used()
    with serving(second, MIXFAD_SCHEDULER=address) as visitor:
        assert finished(visitor, SMALL)["n_rows"] == 100
    assert_used()


def test_backup_and_delete(workspace, tmp_path):
    copy = tmp_path / "copy"
    assert main(["workspace", "backup", str(copy), "--workspace", str(workspace)]) == 0
    assert mixfad.Analysis.load(copy / "results" / NAMED).winner.key == "3-1"
    assert main(["workspace", "delete", NAMED, SURVEY, "--workspace", str(copy)]) == 0
    assert [path.name for path in (copy / "results").iterdir()] == [RUNS["typed"]["id"]]
