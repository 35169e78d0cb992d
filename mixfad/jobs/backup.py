"""A copy of a workspace that is itself a workspace, taken while the server runs."""

import shutil
from pathlib import Path

from mixfad.errors import InputError
from mixfad.jobs import files
from mixfad.jobs.database import Database
from mixfad.jobs.workspace import Workspace


def back_up(workspace: Workspace, target: Path) -> list[str]:
    """Returns a warning for each run or upload that could not be copied whole."""
    target = target.absolute()
    if target.exists():
        raise InputError(f"{target} exists already. Name a new folder for the backup.")
    draft = target.with_name(f"{target.name}.partial-{files.new_id()[:8]}")
    try:
        draft.mkdir(mode=0o700, parents=True)
        warnings = _copy(workspace, draft)
        files.sync_folder(draft)
        files.publish(draft, target)
    except OSError as error:
        raise InputError(f"The backup cannot be written to {target}: {error}.") from None
    finally:
        files.remove(draft)
    return warnings


def _copy(workspace: Workspace, draft: Path) -> list[str]:
    # The rows go first. The files that they name are complete by then, and never change.
    workspace.database.copy_to(draft)
    with Database(draft).transaction() as connection:
        connection.execute("UPDATE runs SET state = 'queued' WHERE state = 'running'")
    copy = Workspace(draft)
    warnings = []
    for (upload_id,) in copy.database.read("SELECT id FROM uploads"):
        try:
            upload = workspace.upload(upload_id)
        except files.NotFound:
            warnings.append(f"Upload {upload_id} is missing, or was deleted just now.")
        else:
            (copy.uploads.folder / upload.id).mkdir(parents=True)
            shutil.copy2(upload.path, copy.uploads.folder / upload.id)
    for run in copy.runs(state="done"):
        if (workspace.results.folder / run.id).is_dir():
            shutil.copytree(workspace.results.folder / run.id, copy.results.folder / run.id)
        try:
            copy.results.verify(run)
        except InputError as error:
            warnings.append(f"Run {run.id}: {error}")
    if (workspace.path / "token").exists():
        shutil.copy2(workspace.path / "token", draft)
    return warnings
