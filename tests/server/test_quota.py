import io

import pytest

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.server import routes
from mixfad.workspace.quota import OverQuota
from mixfad.workspace.runs import NotYours
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace
from tests.workspace.finished import OWNER, add_finished_run


def test_each_user_may_upload_up_to_the_quota(tmp_path):
    workspace = Workspace(tmp_path, user_quota=1000)
    server = routes.make_server(workspace, Settings(workspace=tmp_path))
    ann, bob = server.test_client(), server.test_client()
    assert ann.post("/upload", data=b"x" * 600).status_code == 200
    for refusal in ann.post("/upload", data=b"x" * 401), ann.get("/upload/room?size=401"):
        assert refusal.status_code == 413
        assert "(401 bytes): you keep 600 bytes of the 1 kB" in refusal.json["error"]
    assert ann.get("/upload/room?size=400").json == {}
    assert bob.post("/upload", data=b"x" * 1000).status_code == 200
    assert len(list(workspace.uploads.folder.iterdir())) == 2


def test_a_stream_of_unknown_length_is_held_to_it_and_leaves_nothing(tmp_path):
    workspace = Workspace(tmp_path, user_quota=1000)
    with pytest.raises(OverQuota):
        workspace.add_upload("a.csv", io.BytesIO(b"x" * 1001), "ann")
    assert not list(workspace.uploads.folder.iterdir())


def test_results_count_and_deleting_one_makes_room(tmp_path, small_folder):
    size = sum(path.stat().st_size for path in small_folder.rglob("*.*"))
    workspace = Workspace(tmp_path, user_quota=size)
    run_id = add_finished_run(workspace, small_folder)
    assert workspace.quota.usage(OWNER).total == size
    with pytest.raises(OverQuota, match="no room for another result"):
        workspace.submit("uv", Recipe(), OWNER)
    workspace.submit("uv", Recipe(), "bob")
    workspace.delete(run_id, OWNER)
    workspace.submit("uv", Recipe(), OWNER)


def test_its_owner_removes_an_upload_once_no_unfinished_run_needs_it(tmp_path, small_folder):
    workspace = Workspace(tmp_path)
    upload = workspace.add_upload("a.csv", io.BytesIO(b"abc"), OWNER)
    finished = add_finished_run(workspace, small_folder, source=upload.id)
    waiting = workspace.submit(upload.id, Recipe(), "bob", "Second look")
    with pytest.raises(NotYours):
        workspace.uploads.remove(upload.id, "bob")
    with pytest.raises(InputError, match="“Second look” needs this file"):
        workspace.uploads.remove(upload.id, OWNER)
    workspace.cancel(waiting, "bob")
    workspace.uploads.remove(upload.id, OWNER)
    assert not upload.path.parent.exists() and workspace.quota.usage(OWNER).uploads == 0
    assert len(workspace.analysis(finished).catalogue) == 450
    with pytest.raises(InputError, match="Upload it again"):
        workspace.retry(waiting, "bob")
