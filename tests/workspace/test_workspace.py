import io
import os
import random
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.workspace import files
from mixfad.workspace.cache import ByteCache
from mixfad.workspace.database import FILE_NAME, FORMAT_VERSION
from mixfad.workspace.files import NotFound
from mixfad.workspace.queue import MAX_DEATHS
from mixfad.workspace.runs import NotYours
from mixfad.workspace.workspace import Workspace
from tests.processes.stand_in import submit
from tests.workspace.finished import OWNER, add_finished_run

WORKER = "a" * 32


def finish(workspace, labels=""):
    run = workspace.queue.claim(WORKER)
    draft = workspace.draft_folder(run)
    draft.mkdir(parents=True)
    (draft / "result.json").write_text("{}")
    (draft / "labels.csv").write_text(labels)
    folder = workspace.results.folder / run.id
    workspace.queue.finish(run, "", files.checksums(draft), lambda: files.publish(draft, folder))
    return run.id


def test_a_run_keeps_its_settings_across_a_restart(workspace):
    recipe = Recipe(groups="2-4", factors="1,full", ranges={"θ": (None, 3.5)}, seed=7)
    run_id = workspace.submit("batse", recipe, "ann", "  My\n<b>run</b> ")
    run = Workspace(workspace.path).get(run_id)
    assert (run.recipe, run.title, run.state) == (recipe, "My <b>run</b>", "queued")


def test_own_runs_come_first_then_the_newest(workspace):
    for number, owner in enumerate(["ann", "bob", "ann", "cy"]):
        workspace.submit("uv", Recipe(), owner, f"100% run {number}")

    def numbers(**options):
        return [int(run.title[-1]) for run in workspace.runs("ann", **options)]

    assert numbers() == [2, 0, 3, 1]
    assert numbers(limit=2, offset=1) == [0, 3]
    assert numbers(text="% RUN 1") == [1]
    assert numbers(text="_") == numbers(state="done") == []
    assert (workspace.count(), workspace.count("run 3")) == (4, 1)


@pytest.mark.parametrize("seed", range(5))
def test_the_places_shown_are_the_order_of_starting(workspace, seed):
    rng = random.Random(seed)
    for _ in range(12):
        workspace.submit("uv", Recipe(), rng.choice(["ann", "ann", "ann", "bob", "cy"]))
        if rng.random() < 0.3:
            workspace.queue.claim(WORKER)
    places = workspace.queue.places()
    started = [workspace.queue.claim(WORKER) for _ in places]
    assert [places[run.id] for run in started] == list(range(1, len(places) + 1))
    owners = [run.owner for run in started]
    assert set(owners[: len(set(owners))]) == set(owners)


def test_racing_claims_take_each_run_once(workspace):
    ids = [workspace.submit("uv", Recipe(), "ann") for _ in range(30)]
    with ThreadPoolExecutor(8) as pool:
        claimed = list(pool.map(workspace.queue.claim, map(str, range(40))))
    assert sorted(run.id for run in claimed if run) == sorted(ids)


def test_an_old_claim_changes_nothing(workspace):
    run_id = submit(workspace, "quick")
    old = workspace.queue.claim(WORKER)
    workspace.cancel(run_id, "ann")
    workspace.retry(run_id, "ann")
    workspace.queue.claim(WORKER)
    workspace.queue.fail(old, "Too late.")
    workspace.queue.finish(old, "", {}, lambda: pytest.fail("It published its result."))
    assert workspace.get(run_id).state == "running"


def test_even_a_run_that_advances_cannot_die_for_ever(workspace):
    run_id = submit(workspace, "quick")
    for _ in range(MAX_DEATHS):
        workspace.queue.record_death(workspace.queue.claim(WORKER), "it died", advanced=True)
    assert workspace.get(run_id).state == "failed"


def test_the_queue_limit_is_for_each_user(tmp_path):
    workspace = Workspace(tmp_path, queue_limit=2)
    first, _, _ = (workspace.submit("uv", Recipe(), owner) for owner in ("ann", "ann", "bob"))
    with pytest.raises(InputError, match="limit of 2 unfinished runs"):
        workspace.submit("uv", Recipe(), "ann")
    workspace.cancel(first, "ann")
    workspace.submit("uv", Recipe(), "ann")
    with pytest.raises(InputError, match="limit of 2"):
        workspace.retry(first, "ann")


@pytest.mark.parametrize(
    "change",
    [("rename", "x"), ("cancel",), ("retry",), ("delete",), ("set_group_names", "2-1", {"1": "x"})],
)
def test_only_the_owner_changes_a_run(workspace, change):
    run_id = submit(workspace, "quick")
    before = workspace.get(run_id)
    with pytest.raises(NotYours):
        getattr(workspace, change[0])(run_id, "bob", *change[1:])
    assert workspace.get(run_id) == before
    assert workspace.group_names(run_id, "2-1") == {}


def test_group_names_belong_to_one_model(workspace):
    run_id = submit(workspace, "quick")
    workspace.set_group_names(run_id, "ann", "5-4", {"1": " Short ", "2+3": "θ", "4": " "})
    assert Workspace(workspace.path).group_names(run_id, "5-4") == {"1": "Short", "2+3": "θ"}
    assert workspace.group_names(run_id, "6-4") == {}


def test_deleting_frees_the_space_but_not_an_upload_in_use(workspace):
    upload = workspace.add_upload("a.csv", io.BytesIO(b"x" * 10**6))
    first, second = (workspace.submit(upload.id, Recipe(), owner) for owner in ("ann", "bob"))
    finish(workspace)
    workspace.set_group_names(first, "ann", "2-1", {"1": "x"})
    ByteCache(workspace.cache.folder, first).set("cell", b"x")
    workspace.delete(first, "ann")
    assert not list(workspace.results.folder.iterdir())
    assert workspace.cache.get("cell") is None and workspace.group_names(first, "2-1") == {}
    assert upload.path.exists()
    workspace.delete(second, "bob")
    assert not list(workspace.uploads.folder.iterdir())


def test_old_uploads_go_unless_a_run_uses_them(workspace, monkeypatch):
    used = workspace.get(submit(workspace, "quick")).source
    unused = workspace.add_upload("a.csv", io.BytesIO(b"x"))
    stray = workspace.uploads.folder / files.new_id()
    stray.mkdir()
    workspace.tidy()
    assert unused.path.exists() and stray.exists()
    later = time.time() + 8 * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    workspace.tidy()
    assert os.listdir(workspace.uploads.folder) == [used]


@pytest.mark.parametrize(
    "bad", ["", "..", "../cache", "A" * 32, "0" * 32, "0" * 32 + "\n", None, []]
)
def test_nothing_but_a_known_id_becomes_a_path(workspace, bad):
    (workspace.path / "cache").mkdir()
    for find in (workspace.get, workspace.upload, workspace.source, workspace.result_folder):
        with pytest.raises(NotFound):
            find(bad)


def test_a_path_on_the_server_is_no_source(workspace, tmp_path):
    (tmp_path / "private.csv").write_text("a,b\n1,2\n")
    with pytest.raises(NotFound):
        workspace.submit(str(tmp_path / "private.csv"), Recipe(), "ann")


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\data\\θ b.fits", "θ b.fits"),
        ("..", "catalogue"),
        (".hidden\0\n.csv", "hidden.csv"),
        ("é" * 300 + ".csv", "é" * 98 + ".csv"),
    ],
)
def test_an_uploads_name_stays_inside_its_folder(workspace, sent, kept):
    upload = workspace.add_upload(sent, io.BytesIO(b"abc"))
    assert upload.path == workspace.uploads.folder / upload.id / kept
    assert (upload.size, upload.path.read_bytes()) == (3, b"abc")


def test_a_newer_workspace_is_refused_and_not_altered(workspace):
    submit(workspace, "quick")
    (workspace.path / "reserve").unlink()
    with closing(sqlite3.connect(workspace.path / FILE_NAME)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = files.checksums(workspace.path), sorted(workspace.path.rglob("*"))
    with pytest.raises(InputError, match=f"format version {FORMAT_VERSION + 1}"):
        Workspace(workspace.path)
    assert (files.checksums(workspace.path), sorted(workspace.path.rglob("*"))) == before


def test_a_damaged_list_of_runs_is_named_and_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="restore it from a backup"):
        Workspace(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == b"not a database" * 100


@pytest.mark.parametrize("harm", [lambda path: path.write_text("[]"), os.unlink])
def test_a_damaged_result_is_named_and_can_be_fitted_again(workspace, harm):
    damaged, sound = submit(workspace, "quick"), submit(workspace, "quick")
    finish(workspace), finish(workspace)
    harm(workspace.result_folder(damaged) / "result.json")
    with pytest.raises(InputError, match=r"damaged: result\.json"):
        workspace.analysis(damaged)
    assert workspace.results.verify(workspace.get(sound))
    workspace.retry(damaged, "ann")
    assert workspace.results.verify(workspace.get(finish(workspace)))


@pytest.mark.parametrize("harm", [lambda path: path.write_bytes(b""), os.unlink])
def test_a_lost_list_of_runs_is_not_replaced_by_an_empty_one(workspace, harm):
    submit(workspace, "quick")
    harm(workspace.path / FILE_NAME)
    before = files.checksums(workspace.path)
    with pytest.raises(InputError, match="missing or empty"):
        Workspace(workspace.path)
    assert files.checksums(workspace.path) == before


def test_a_result_is_fitted_again_only_once_it_is_damaged(workspace, small_folder):
    run_id = add_finished_run(workspace, small_folder)
    workspace.retry(run_id, OWNER)
    assert workspace.analysis(run_id) is workspace.analysis(run_id)
    (workspace.result_folder(run_id) / "models.npz").write_bytes(b"")
    with pytest.raises(InputError, match=r"damaged: models\.npz"):
        workspace.analysis(run_id)
    workspace.retry(run_id, OWNER)
    assert workspace.get(run_id).state == "queued"


@pytest.mark.parametrize(("labels", "names"), [("1,2", {"1": "Short"}), ("2,1", {})])
def test_group_names_outlive_a_refit_only_if_the_groups_do(workspace, labels, names):
    run_id = submit(workspace, "quick")
    finish(workspace, "1,2")
    workspace.set_group_names(run_id, "ann", "2-1", {"1": "Short"})
    files.remove(workspace.result_folder(run_id))
    workspace.retry(run_id, "ann")
    finish(workspace, labels)
    assert workspace.group_names(run_id, "2-1") == names


def test_the_search_ignores_case_in_any_alphabet(workspace):
    workspace.submit("uv", Recipe(), "ann", "Étoiles Ω")
    assert workspace.count("étoiles ω") == 1
