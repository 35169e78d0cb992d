"""A workspace of each format version, laid out here without MixFAD's help, keeps opening."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app import create_app
from mixfad.server.users import browser_user
from mixfad.workspace import database
from mixfad.workspace.workspace import Workspace
from tests.processes.running import MIXFAD, reaches, started

TESTS = Path(__file__).parents[1]
FINISHED, INTERRUPTED, FAILED, CANCELLED, WAITING, UPLOAD = (digit * 32 for digit in "123456")
COOKIE = "0123456789abcdef" * 2


@pytest.fixture(params=[1, 2, 3])
def workspace(tmp_path, request):
    return Workspace(lay_out(tmp_path / "workspace", request.param))


def lay_out(folder, version):
    result = shutil.copytree(TESTS / "store/version_1", folder / "results" / FINISHED)
    (folder / "uploads" / UPLOAD).mkdir(parents=True)
    (folder / "uploads" / UPLOAD / "stars.csv").write_text("a,b\n1,2\n")
    sums = {
        path.relative_to(result).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in result.rglob("*.*")
    }
    with closing(sqlite3.connect(folder / "workspace.sqlite", isolation_level=None)) as stored:
        stored.executescript((TESTS / f"workspace/version_{version}.sql").read_text())
        stored.execute("UPDATE runs SET checksums = ? WHERE id = ?", (json.dumps(sums), FINISHED))
    return folder


def test_its_upload_belongs_to_whoever_ran_it(workspace):
    assert [upload.id for upload in workspace.uploads.of(browser_user(COOKIE))] == [UPLOAD]
    assert workspace.database.read("PRAGMA user_version")[0][0] == database.FORMAT_VERSION


@pytest.mark.parametrize("workspace", [2, 3], indirect=True)
def test_its_selections_and_follow_ups_are_kept(workspace):
    assert workspace.selections.rows(FINISHED, "Odd") == "1-2"
    (child,) = workspace.children(FINISHED)
    assert (child.id, *map(str, child.recipe.subsets)) == (FAILED, "without “Odd”")


@pytest.mark.parametrize("workspace", [3], indirect=True)
def test_its_labels_are_kept(workspace):
    taught = workspace.analysis(FINISHED).solution().to_frame()["taught"]
    assert taught.dropna().to_dict() == {0: "near", 1: "near", 2: "near", 9: "far", 10: "far"}


def test_a_migration_that_breaks_off_changes_nothing(tmp_path, monkeypatch):
    folder = lay_out(tmp_path / "workspace", 1)
    before = (folder / "workspace.sqlite").read_bytes()
    with monkeypatch.context() as patch, pytest.raises(database.StoreError):
        patch.setattr(database, "_MIGRATIONS", (*database._MIGRATIONS, "SELECT nothing"))
        Workspace(folder)
    assert (folder / "workspace.sqlite").read_bytes() == before
    assert Workspace(folder).count() == 5


def test_its_runs_keep_their_states_settings_and_uploads(workspace):
    assert [(run.title, run.state, run.recipe.preset) for run in workspace.runs("user:bob")] == [
        ("Interrupted", "running", "paper"),
        ("Waiting", "queued", None),
        ("Cancelled", "cancelled", None),
        ("Failed", "failed", None),
        ("Finished", "done", None),
    ]
    failed = workspace.get(FAILED)
    assert (failed.recipe.factors, failed.recipe.ranges) == ((1, "full"), {"a": (None, 3.5)})
    assert workspace.source(failed.source).read_text() == "a,b\n1,2\n"


def test_its_result_downloads_with_its_names_and_its_owner_is_recognised(workspace):
    client = create_app(workspace).server.test_client()
    assert "Nearby" in client.get(f"/download/{FINISHED}/tables/groups.csv").text
    workspace.delete(FINISHED, browser_user(COOKIE))
    assert not list(workspace.results.folder.iterdir())


@pytest.mark.parametrize("workspace", [1], indirect=True)
def test_a_worker_takes_up_its_interrupted_run(workspace, tmp_path):
    workspace.cancel(WAITING, browser_user(COOKIE))
    with started([MIXFAD, "worker"], tmp_path / "worker.log", workspace=workspace.path):
        assert reaches(workspace, INTERRUPTED, "done", timeout=420).deaths == 1
