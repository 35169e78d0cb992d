"""Files that people have sent, each in a folder of its own."""

import re
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mixfad.errors import InputError
from mixfad.jobs import files
from mixfad.jobs.database import Database

_UNUSED = "id NOT IN (SELECT source FROM runs)"


@dataclass(frozen=True)
class Upload:
    id: str
    name: str
    size: int
    path: Path
    """The file. Whatever else is put in its folder is deleted with it."""


class Uploads:
    def __init__(self, folder: Path, database: Database) -> None:
        self.folder = folder
        self._database = database

    def add(self, name: str, stream: IO[bytes]) -> Upload:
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
            files.require_room(folder)
            with self._database.transaction() as connection:
                row = (upload_id, name, size, time.time())
                connection.execute("INSERT INTO uploads VALUES (?, ?, ?, ?)", row)
        except BaseException as error:
            files.remove(folder)
            if files.is_disk_full(error):
                raise InputError(files.DISK_FULL) from None
            raise
        return self.get(upload_id)

    def get(self, upload_id: str) -> Upload:
        query = "SELECT name, size FROM uploads WHERE id = ?"
        for name, size in self._database.read(query, upload_id) if files.is_id(upload_id) else ():
            path = self.folder / upload_id / _file_name(name)
            if path.is_file():
                return Upload(upload_id, name, size, path)
        raise files.NotFound("This file is no longer on the server. Upload it again.")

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
