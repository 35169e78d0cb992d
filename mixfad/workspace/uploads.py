"""Files that people have sent, each in a folder of its own."""

import re
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mixfad.errors import InputError
from mixfad.workspace import files
from mixfad.workspace.database import Database
from mixfad.workspace.quota import Quota
from mixfad.workspace.runs import NotYours

_UNUSED = "id NOT IN (SELECT source FROM runs)"
_GONE = "This file is no longer on the server. Upload it again."


@dataclass(frozen=True)
class Upload:
    id: str
    name: str
    size: int
    path: Path
    """The file. Whatever else is put in its folder is deleted with it."""


@dataclass(frozen=True)
class Listed:
    id: str
    name: str
    size: int
    created: float
    runs: int


class Uploads:
    def __init__(self, folder: Path, database: Database, quota: Quota) -> None:
        self.folder = folder
        self._database = database
        self._quota = quota

    def add(self, name: str, stream: IO[bytes], owner: str) -> Upload:
        upload_id, name = files.new_id(), _file_name(name)
        folder = self.folder / upload_id
        try:
            # The upload exists once its row does, so a half-written folder is never read.
            folder.mkdir(parents=True)
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(stream, file, 2**20)
                size = file.tell()
            files.sync_folder(folder)
            files.sync(self.folder)
            files.require_room(self.folder.parent)
            with self._database.transaction() as connection:
                self._quota.require_room(owner, "this file", size)
                row = (upload_id, name, size, time.time(), owner)
                connection.execute("INSERT INTO uploads VALUES (?, ?, ?, ?, ?)", row)
        except BaseException as error:
            files.remove(folder)
            if cause := files.why_unwritable(error):
                raise InputError(cause) from None
            raise
        return self.get(upload_id)

    def get(self, upload_id: str) -> Upload:
        query = "SELECT name, size FROM uploads WHERE id = ?"
        for name, size in self._database.read(query, upload_id) if files.is_id(upload_id) else ():
            path = self.folder / upload_id / _file_name(name)
            if path.is_file():
                return Upload(upload_id, name, size, path)
        raise files.NotFound(_GONE)

    def of(self, owner: str) -> list[Listed]:
        """The largest first."""
        query = (
            "SELECT id, name, size, created, (SELECT count(*) FROM runs WHERE source = uploads.id)"
            " FROM uploads WHERE owner = ? ORDER BY size DESC"
        )
        return [Listed(*row) for row in self._database.read(query, owner)]

    def remove(self, upload_id: str, user: str) -> None:
        """Finished runs hold their own copy of the table, so only unfinished ones need the file."""
        with self._database.transaction() as connection:
            query = "SELECT owner FROM uploads WHERE id = ?"
            row = files.is_id(upload_id) and connection.execute(query, (upload_id,)).fetchone()
            if not row:
                raise files.NotFound("This file has been removed already.")
            if row["owner"] != user:
                raise NotYours("Only the person who uploaded a file can remove it.")
            query = "SELECT title FROM runs WHERE source = ? AND state IN ('queued', 'running')"
            for (title,) in connection.execute(query, (upload_id,)).fetchall():
                raise InputError(
                    f"The run “{title}” needs this file until it ends or is cancelled."
                )
            connection.execute("DELETE FROM uploads WHERE id = ?", (upload_id,))
        files.remove(self.folder / upload_id)

    def discard(self, upload_id: str) -> None:
        self._discard("id = ?", upload_id)

    def discard_if_unused(self, upload_id: str) -> None:
        self._discard(f"id = ? AND {_UNUSED}", upload_id)

    def discard_unused(self, before: float) -> None:
        self._discard(f"created < ? AND {_UNUSED}", before)

    def _discard(self, condition: str, value: str | float) -> None:
        with self._database.transaction() as connection:
            rows = connection.execute(f"SELECT id FROM uploads WHERE {condition}", (value,))
            ids = [row["id"] for row in rows]
            connection.execute(f"DELETE FROM uploads WHERE {condition}", (value,))
        for upload_id in filter(files.is_id, ids):
            files.remove(self.folder / upload_id)


def _file_name(name: str) -> str:
    """The last part of the name that was sent, in a form that any file system takes."""
    printable = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))
    return printable.encode()[-200:].decode(errors="ignore").strip(". ") or "catalogue"
