"""The cache of a run's views. These tests need no browser."""

from dataclasses import replace

import pytest
from flask import Flask

from callbacks.run.drawings import drawing
from callbacks.run.usual import prepare
from layouts.run import cache, objects, outline, tabs
from layouts.run.choices import Choices
from layouts.run.contents import panel_content, table_content
from mixfad.errors import InputError
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES
from mixfad.server.links import PREFIX
from mixfad.workspace.workspace import Workspace
from tests.workspace.finished import OWNER, add_finished_run


@pytest.fixture
def choices(tmp_path, small_folder):
    workspace, server = Workspace(tmp_path), Flask(__name__)
    run_id = add_finished_run(workspace, small_folder)
    server.config[PREFIX] = "/lab/"
    with server.app_context():
        address = outline.address_of(workspace, run_id, {})
        yield Choices(workspace, address.subject(run_id), address.options)


def test_another_process_walks_the_usual_views_without_opening_the_result(choices, monkeypatch):
    run_id = choices.subject["run"]
    prepare(choices.workspace, run_id)
    monkeypatch.delattr(Workspace, "analysis")
    choices = replace(choices, workspace=Workspace(choices.workspace.path))
    assert drawing("loadings", choices)["state"] == "drawn"
    assert outline.address_of(choices.workspace, run_id, {"tab": "data"}).tab == "data"
    assert "Search by name" in str(tabs.tab("groups", choices))
    assert objects.block(choices, {"startRow": 0, "sortModel": []})["rowCount"] == 450
    assert f"/lab/download/{run_id}/tables/means.csv" in str(table_content("means", choices))
    assert "paper.zip" in str(panel_content("results", choices))


def test_a_part_is_made_again_only_when_a_choice_or_a_name_changes(choices):
    made, run, model = [], choices.subject["run"], choices.subject["model"]

    def count(name, choices):
        made.append(name)
        return len(made)

    assert [cache.of_choices(count, name, replace(choices)) for name in "aba"] == [1, 2, 1]
    assert cache.of_choices(count, "a", replace(choices, options={"x": "pc:1"})) == 3
    choices.workspace.set_group_names(run, OWNER, model, {"1": "Dwarfs"})
    assert cache.of_choices(count, "a", replace(choices)) == 4
    choices.workspace.delete(run, OWNER)
    with pytest.raises(InputError):
        cache.of_choices(count, "a", choices)


def test_a_part_that_fails_leaves_a_note_and_is_tried_again(choices, monkeypatch, caplog):
    with monkeypatch.context() as broken:
        for specs, name in ((FIGURES, "profiles"), (TABLES, "means")):
            broken.setitem(specs, name, replace(specs[name], make=lambda view: 1 / 0))
        assert "ZeroDivisionError" in str(drawing("profiles", choices)["note"])
        assert "ZeroDivisionError" in str(table_content("means", choices))
        assert "report.html" in str(panel_content("results", choices))
        assert "Sizes and weights" in str(panel_content("tables", choices))
    caplog.clear()
    assert drawing("profiles", choices)["state"] == "drawn"
    assert "means.csv" in str(table_content("means", choices))
