import pytest

from mixfad.workspace import views
from mixfad.workspace.files import NotFound
from mixfad.workspace.workspace import Workspace
from tests.workspace.finished import OWNER, add_finished_run


def test_a_view_is_drawn_once_for_its_key_run_result_and_code(workspace, small_folder, monkeypatch):
    run_id, other = (add_finished_run(workspace, small_folder) for _ in range(2))
    drawn = []

    def get(run_id, **key):
        def draw():
            drawn.append(key)
            return b"drawing %d" % len(drawn)

        # As another process would.
        return Workspace(workspace.path).views.get(run_id, key, draw)

    assert get(run_id, a=1, b=2) == get(run_id, b=2, a=1) == b"drawing 1"
    assert (get(run_id, a=2), get(other, a=2)) == (b"drawing 2", b"drawing 3")
    (workspace.result_folder(run_id) / "labels.csv").write_text("changed")
    assert get(run_id, a=2) == b"drawing 4"
    monkeypatch.setattr(views, "_code_edition", lambda: "upgraded")
    assert get(other, a=2) == b"drawing 5"

    workspace.delete(run_id, OWNER)
    with pytest.raises(NotFound):
        get(run_id, a=2)
    assert len(workspace.views.cache._open()) == 2
