import io

import pytest

from mixfad.cli import main
from mixfad.errors import InputError
from mixfad.workspace import files
from mixfad.workspace.backup import back_up
from mixfad.workspace.workspace import Workspace
from tests.processes.stand_in import submit
from tests.workspace.finished import OWNER, add_finished_run


def test_damage_is_named_and_everything_else_is_copied(workspace, small_folder, tmp_path):
    damaged, sound = (add_finished_run(workspace, small_folder) for _ in range(2))
    (workspace.result_folder(damaged) / "labels.csv").unlink()
    lost = submit(workspace, "quick")
    workspace.upload(workspace.get(lost).source).path.unlink()
    (workspace.path / "token").touch(0o600)
    warnings = "\n".join(back_up(workspace, tmp_path / "backup"))
    assert damaged in warnings and lost in warnings and sound not in warnings
    copy = Workspace(tmp_path / "backup")
    assert files.checksums(copy.result_folder(sound)) == files.checksums(small_folder)
    assert (copy.result_folder(damaged) / "models.npz").exists()
    assert (copy.path / "token").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("damaged", ["result", "upload", "nothing"])
def test_the_command_fails_if_it_finds_damage(workspace, small_folder, tmp_path, damaged):
    upload, removed = (workspace.add_upload("a.csv", io.BytesIO(b"abc"), OWNER) for _ in range(2))
    run_id = add_finished_run(workspace, small_folder, source=removed.id)
    workspace.uploads.remove(removed.id, OWNER)
    paths = {"result": workspace.result_folder(run_id) / "labels.csv", "upload": upload.path}
    paths.get(damaged, tmp_path / "other").write_text("x")
    words = ["workspace", "backup", tmp_path / "backup", "--workspace", workspace.path]
    assert main(list(map(str, words))) == (0 if damaged == "nothing" else 1)
    assert Workspace(tmp_path / "backup").count() == 1


def test_a_run_deleted_during_the_backup_is_left_out(
    workspace, small_folder, tmp_path, monkeypatch
):
    deleted, kept = (add_finished_run(workspace, small_folder) for _ in range(2))
    copy_rows = workspace.database.copy_to

    def copy_rows_then_delete(folder):
        copy_rows(folder)
        workspace.delete(deleted, OWNER)

    monkeypatch.setattr(workspace.database, "copy_to", copy_rows_then_delete)
    assert back_up(workspace, tmp_path / "backup") == []
    assert [run.id for run in Workspace(tmp_path / "backup").runs()] == [kept]


def test_a_backup_that_does_not_fit_leaves_nothing(small_disk, tmp_path):
    workspace = Workspace(tmp_path / "large")
    with (tmp_path / "large.csv").open("w+b") as file:
        file.truncate(30 * 2**20)
        workspace.add_upload("large.csv", file)
    with pytest.raises(InputError, match="No space left"):
        back_up(workspace, small_disk / "backup")
    assert not list(small_disk.iterdir())
