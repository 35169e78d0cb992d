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


def require_room(folder: Path, size: int = 0) -> None:
    if free_bytes(folder) < size + _HEADROOM:
        raise InputError(DISK_FULL)


def is_disk_full(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return True
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            return True
        error = error.__cause__ or error.__context__
    return False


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
