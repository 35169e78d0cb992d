"""A copy of a workspace that is itself a workspace, taken while the server runs."""

import json
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from mixfad.errors import InputError
from mixfad.workspace import files
from mixfad.workspace.database import Database
from mixfad.workspace.workspace import Workspace


def back_up(workspace: Workspace, target: Path) -> list[str]:
    """Returns a warning for each result or upload that could not be copied whole."""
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
    for (upload_id,) in copy.database.read("SELECT id FROM uploads"):
        with suppress(files.NotFound):
            _copy_file(workspace.upload(upload_id).path, workspace, copy)
    for run in copy.runs(state="done"):
        for name in json.loads(run.checksums):
            _copy_file(workspace.results.folder / run.id / name, workspace, copy)
    _copy_file(workspace.path / "token", workspace, copy)
    _forget_deleted(workspace, copy)
    return _check(copy)


def _copy_file(path: Path, workspace: Workspace, copy: Workspace) -> None:
    """A file that cannot be opened is left to `_check`. It must not cost the rest of the backup."""
    try:
        source = path.open("rb")
    except OSError:
        return
    target = copy.path / path.relative_to(workspace.path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with source, target.open("wb") as file:
        os.fchmod(file.fileno(), stat.S_IMODE(os.fstat(source.fileno()).st_mode))
        shutil.copyfileobj(source, file, 2**20)


def _forget_deleted(workspace: Workspace, copy: Workspace) -> None:
    """What was deleted during the copy may be there only in part."""
    kept = {row["id"] for row in workspace.database.read("SELECT id FROM runs")}
    for run in copy.runs():
        if run.id not in kept:
            copy.delete(run.id, run.owner)
    uploads = "SELECT id FROM uploads"
    kept = {row["id"] for row in workspace.database.read(uploads)}
    for (upload_id,) in copy.database.read(uploads):
        if upload_id not in kept:
            copy.uploads.discard(upload_id)
    files.remove(copy.cache.folder)
    files.remove(copy.views.cache.folder)


def _check(copy: Workspace) -> list[str]:
    warnings = []
    for run in copy.runs(state="done"):
        try:
            copy.results.verify(run)
        except InputError as error:
            warnings.append(f"Run {run.id}: {error}")
    for upload_id, name, size in copy.database.read("SELECT id, name, size FROM uploads"):
        try:
            problem = "" if copy.upload(upload_id).path.stat().st_size == size else "has changed"
        except files.NotFound:
            problem = "is missing"
        if problem:
            runs = copy.database.read("SELECT id FROM runs WHERE source = ?", upload_id)
            users = "".join(f" Run {run_id} uses it." for (run_id,) in runs)
            warnings.append(f"Upload {upload_id}: {name} {problem}.{users}")
    return warnings
