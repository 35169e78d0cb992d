"""Ids that are safe as file names, and folders that appear whole or not at all."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import sqlite3
from pathlib import Path

from mixfad.disk import flush_to_disk
from mixfad.errors import InputError

DISK_FULL = "The server's disk is full. Delete runs that you no longer need, then try again."
READ_ONLY = (
    "The server cannot write in its workspace, which is read-only or lacks permission. Whoever "
    "runs the server must make it writable again. Finished runs can still be read."
)
TEMPORARY_FULL = (
    "The server's temporary folder has no room for this file. Whoever runs the server must free "
    "space in TMPDIR, or point that variable to a larger disk."
)

_HEADROOM = 4 * 2**20


class NotFound(InputError):
    """No run or upload has this id."""


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"[0-9a-f]{32}", text) is not None


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def require_room(workspace: Path, size: int = 0) -> None:
    """Refuses unless the workspace can be written, and its disk has room for `size` bytes."""
    parts = (workspace / name for name in ("", "workspace.sqlite", "results", "uploads"))
    if any(part.exists() and not os.access(part, os.W_OK) for part in parts):
        raise InputError(READ_ONLY)
    if free_bytes(workspace) < size + _HEADROOM:
        raise InputError(DISK_FULL)


def why_unwritable(error: BaseException | None) -> str | None:
    """DISK_FULL or READ_ONLY, if that is what caused an error in writing to the workspace."""
    while error is not None:
        system, sqlite = getattr(error, "errno", None), getattr(error, "sqlite_errorcode", 0) & 0xFF
        if system in (errno.ENOSPC, errno.EDQUOT) or sqlite == sqlite3.SQLITE_FULL:
            return DISK_FULL
        if system in (errno.EROFS, errno.EACCES, errno.EPERM) or sqlite == sqlite3.SQLITE_READONLY:
            return READ_ONLY
        error = error.__cause__ or error.__context__
    return None


def is_disk_full(error: BaseException) -> bool:
    return why_unwritable(error) == DISK_FULL


def temporary_folder_trouble(error: OSError) -> str:
    if is_disk_full(error):
        return TEMPORARY_FULL
    return f"The server cannot write in its temporary folder (TMPDIR): {error.strerror}."


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        flush_to_disk(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    for path in (*folder.rglob("*"), folder):
        sync(path)


def publish(draft: Path, folder: Path) -> None:
    """Rename a synced folder into place, over whatever an interrupted attempt left there."""
    remove(folder)
    folder.parent.mkdir(exist_ok=True)
    draft.rename(folder)
    sync(folder.parent)


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): checksum(path) for path in files}
