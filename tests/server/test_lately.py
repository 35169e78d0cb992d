from dataclasses import replace

import pytest

from callbacks.run import lately
from layouts.run.choices import Choices
from mixfad.errors import InputError
from mixfad.workspace.workspace import Workspace
from tests.workspace.finished import OWNER, add_finished_run


@pytest.fixture
def choices(tmp_path, small_folder, small_analysis):
    workspace = Workspace(tmp_path)
    subject = {"run": add_finished_run(workspace, small_folder), "model": small_analysis.winner.key}
    return Choices(workspace, subject, {})


def new_object(name, choices):
    return object()


def test_a_part_is_made_again_only_when_a_choice_or_a_name_changes(choices):
    kept, (run, model) = lately.Lately(), choices.subject.values()
    first = kept.get(new_object, "a", choices)
    assert kept.get(new_object, "a", replace(choices)) is first
    assert kept.get(new_object, "b", choices) is not first
    assert kept.get(new_object, "a", replace(choices, options={"x": "pc:1"})) is not first
    choices.workspace.set_group_names(run, OWNER, model, {"1": "Dwarfs"})
    assert kept.get(new_object, "a", replace(choices)) is not first
    choices.workspace.delete(run, OWNER)
    with pytest.raises(InputError):
        kept.get(new_object, "a", choices)


def test_the_part_that_was_used_longest_ago_makes_room(choices, monkeypatch):
    monkeypatch.setattr(lately, "_KEPT_BYTES", 250_000)
    kept, made = lately.Lately(), []

    def make(name, choices):
        made.append(name)
        return name * 100_000

    for name in "abacab":
        kept.get(make, name, choices)
    assert made == list("abcb")
