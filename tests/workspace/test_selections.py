import pytest

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import NotYours
from mixfad.workspace.workspace import Workspace


def test_only_the_owner_keeps_selections_and_none_is_overwritten(tmp_path):
    workspace = Workspace(tmp_path)
    run, kept = workspace.get(workspace.submit("uv", Recipe(), "ann")), workspace.selections
    kept.keep(run, "ann", "Odd", "1-3")
    kept.keep(run, "ann", "Odd", "1-3")
    with pytest.raises(InputError, match="Another selection is called “Odd”"):
        kept.keep(run, "ann", "Odd", "4")
    with pytest.raises(NotYours):
        kept.keep(run, "bob", "Mine", "4")
    with pytest.raises(NotYours):
        kept.forget(run, "bob", "Odd")
    assert (kept.names(run.id), kept.rows(run.id, "Odd")) == (["Odd"], "1-3")


def test_a_deleted_run_takes_its_selections_and_leaves_its_children(tmp_path):
    workspace = Workspace(tmp_path)
    parent = workspace.submit("uv", Recipe(), "ann")
    child = workspace.submit("uv", Recipe(), "bob", parent=parent)
    workspace.selections.keep(workspace.get(parent), "ann", "Odd", "1-3")
    ticket = workspace.selections.hold(parent, "7")
    assert [run.id for run in workspace.children(parent)] == [child]
    assert workspace.selections.held(parent, ticket) == "7"

    workspace.delete(parent, "ann")
    assert (workspace.get(child).parent, workspace.selections.names(parent)) == (None, [])
    with pytest.raises(NotFound, match="Select the objects again"):
        workspace.selections.held(parent, ticket)
