"""A workspace of version 2, and the routes and settings that commit f34d59d added."""

import io
import json
import zipfile

import pandas as pd
import pytest
from astropy.table import Table

from mixfad.cli import main
from mixfad.workspace.workspace import Workspace
from tests.released.hosting import finished, serving, unpack_workspace
from tests.released.opening import assert_holds, plain
from tests.released.opening_2 import KEPT_2, expected_2

RUNS = expected_2("workspace")
PARENT, SELECTION = RUNS["parent"], RUNS["selection"]
SELECTED = [*range(1, 91), 95, *range(101, 141)]
STRAYS = KEPT_2 / "inputs" / "strays.csv"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return unpack_workspace(tmp_path_factory.mktemp("kept"), KEPT_2)


@pytest.fixture(scope="module")
def visitor(workspace):
    settings = {
        "MIXFAD_USER_HEADER": "X-Remote-User",
        "MIXFAD_USER_QUOTA": "200MB",
        "MIXFAD_ARCHIVES": "gaia,Lab=http://127.0.0.1:9/tap",
        "MIXFAD_JOBS": 1,
    }
    with serving(workspace, **settings) as visitor:
        visitor.session.headers["X-Remote-User"] = "owner"
        yield visitor


def download(visitor, name, run=PARENT, **query):
    answer = visitor.get(f"download/{run['id']}/{name}", params=query)
    assert answer.ok, answer.text
    return io.BytesIO(answer.content)


@pytest.mark.parametrize("name", ["parent", "child", "misread"])
def test_a_finished_run_keeps_its_rows_kinds_and_labels(visitor, name):
    run = RUNS[name]
    assert_holds(visitor.result(run["id"]), run["result"] | {"kinds": run["kinds"]})
    assert_holds(plain(pd.read_csv(download(visitor, "labels.csv", run))), run["labels"])
    catalogue = plain(pd.read_csv(download(visitor, "catalogue.csv", run)))
    assert catalogue["kind"] == run["labels"]["kind"]


def test_a_run_keeps_its_selection_its_children_and_the_names_of_its_kinds(visitor, workspace):
    stored = Workspace(workspace)
    assert stored.selections.rows(PARENT["id"], SELECTION["name"]) == SELECTION["rows"]
    children = [run.id for run in stored.children(PARENT["id"])]
    assert children == [RUNS["child"]["id"], RUNS["queued_child"]["id"]]
    assert "Run parent" in visitor.page(f"runs/{PARENT['id']}")
    kinds = download(visitor, "tables/kinds.csv", level="kinds").read().decode()
    first, second = (kinds.index(name) for name in RUNS["kind_names"])
    assert first < second


@pytest.mark.parametrize("name", ["queued", "queued_child"])
def test_a_queued_run_fits_the_rows_and_columns_that_were_submitted(visitor, name):
    run = RUNS[name]
    result = finished(visitor, run["id"])
    assert_holds(result, run["result"])
    assert result["grid"][0]["loglik"] == pytest.approx(run["one_group_loglik"], rel=1e-5)


def test_the_added_downloads(visitor, workspace):
    kinds = PARENT["labels"]["kind"]
    assert pd.read_parquet(download(visitor, "catalogue.parquet"))["kind"].tolist() == kinds
    machine_readable = download(visitor, "catalogue.mrt").read().decode()
    assert Table.read(machine_readable, format="ascii.mrt")["kind"].tolist() == kinds
    ticket = Workspace(workspace).selections.hold(PARENT["id"], SELECTION["rows"])
    selected = pd.read_csv(download(visitor, "selection.csv", rows=ticket, title="bright"))
    assert selected["name"].tolist() == [PARENT["labels"]["name"][row - 1] for row in SELECTED]


def test_a_figure_for_print_follows_its_query(visitor):
    plane = {"level": "kinds", "across": "u", "up": "v"}
    changes = [{}, {"width": "page"}, {"up": "w"}, {"colour_by": "w"}, {"ellipsoids": 1}]
    changes += [{"flip.u": 1}, {"log.u": 1}]
    images = {download(visitor, "figures/scatter_2d.png", **plane | x).read() for x in changes}
    assert len(images) == len(changes) and all(x.startswith(b"\x89PNG") for x in images)
    for suffix, start in {"pdf": b"%PDF", "eps": b"%!PS", "svg": b"<?xml"}.items():
        file = download(visitor, f"figures/scatter_3d.{suffix}", x="w", y="u", z="v")
        assert file.read().startswith(start)


def test_a_script_may_ask_not_to_wait(visitor):
    path = f"download/{PARENT['id']}/paper.zip?level=kinds"
    answer = visitor.get(path, headers={"Prefer": "respond-async"})
    assert answer.status_code == 202 and {"stage", "fraction"} <= set(answer.json())
    assert "paper.tex" in zipfile.ZipFile(io.BytesIO(visitor.get(path).content)).namelist()


def test_new_objects_are_classified_under_their_own_names(visitor):
    text = pd.read_csv(STRAYS).rename(columns={"u": "east"}).to_csv(index=False)
    upload = visitor.post("upload?name=new.csv", data=text.encode()).json()
    file = download(visitor, f"classified/{upload['id']}.csv", map=json.dumps({"u": "east"}))
    assert pd.read_csv(file)["kind"].tolist() == PARENT["labels"]["kind"]


def test_the_quota_and_the_list_of_archives(visitor):
    room = [visitor.get(f"upload/room?size={size}").status_code for size in (10**3, 201 * 10**6)]
    assert room == [200, 413]
    assert "strays.csv" in visitor.page("files")
    archives = visitor.page("")
    assert "Lab" in archives and "vizier" not in archives.lower()


@pytest.mark.parametrize("name", ["USER_QUOTA", "ARCHIVES"])
def test_a_bad_setting_is_refused_by_name(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(f"MIXFAD_{name}", "plenty")
    assert main(["workspace", "backup", str(tmp_path / "copy"), "--workspace", str(tmp_path)]) == 2
    assert f"MIXFAD_{name}" in capsys.readouterr().err


def test_the_health_command(visitor, monkeypatch):
    monkeypatch.setenv("MIXFAD_PORT", visitor.url.strip("/").rpartition(":")[2])
    assert main(["health"]) == 0


@pytest.mark.parametrize("level", ["kinds", "2"])
def test_a_link_with_the_kinds_and_axes(visitor, level):
    query = f"?tab=groups&level={level}&x=w&across=v&colour_by=u&ellipsoids=1&flip.u=1&log.w=0"
    page = visitor.change("location.pathname", f"/runs/{PARENT['id']}", {"location.search": query})
    shown = json.dumps(page)
    for understood in (f'"level": "{level}"', '"x": "w"', '"across": "v"', '"colour_by": "u"'):
        assert understood in shown
    assert '"repaired": null' in shown
