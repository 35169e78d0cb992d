"""The workspace's SQLite file: its schema, its format version, and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from mixfad.errors import InputError
from mixfad.workspace import files

FILE_NAME = "workspace.sqlite"

_RESERVE_BYTES = 2**20

_VERSION_1 = """
CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    owner TEXT NOT NULL,
    source TEXT NOT NULL,
    source_name TEXT NOT NULL,
    state TEXT NOT NULL,
    created REAL NOT NULL,
    started REAL,
    finished REAL,
    worker TEXT,
    deaths INTEGER NOT NULL DEFAULT 0,
    stalls INTEGER NOT NULL DEFAULT 0,
    headline TEXT NOT NULL DEFAULT '',
    error TEXT NOT NULL DEFAULT '',
    details TEXT NOT NULL DEFAULT '',
    checksums TEXT NOT NULL DEFAULT '{}',
    recipe_json TEXT NOT NULL
);
CREATE INDEX runs_by_state ON runs (state);
CREATE INDEX runs_by_owner ON runs (owner, started);
CREATE INDEX runs_by_age ON runs (created);
CREATE INDEX runs_by_source ON runs (source);
CREATE TABLE uploads (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    created REAL NOT NULL
);
CREATE TABLE group_names (
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    model TEXT NOT NULL,
    names TEXT NOT NULL,
    PRIMARY KEY (run, model)
)
"""

# An upload of version 1 has no owner, so it goes to whoever ran it first.
_VERSION_2 = """
ALTER TABLE uploads ADD COLUMN owner TEXT NOT NULL DEFAULT '';
UPDATE uploads SET owner = coalesce(
    (SELECT owner FROM runs WHERE source = uploads.id ORDER BY created LIMIT 1), ''
);
CREATE INDEX uploads_by_owner ON uploads (owner);
ALTER TABLE runs ADD COLUMN parent TEXT REFERENCES runs ON DELETE SET NULL;
CREATE INDEX runs_by_parent ON runs (parent);
CREATE TABLE selections (
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    input_rows TEXT NOT NULL,
    PRIMARY KEY (run, name)
)
"""

# One row for each time that the owner gave objects a class. Undoing deletes the last.
_VERSION_3 = """
CREATE TABLE labels (
    step INTEGER PRIMARY KEY AUTOINCREMENT,
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    input_rows TEXT NOT NULL
);
CREATE INDEX labels_by_run ON labels (run)
"""

_MIGRATIONS = (_VERSION_1, _VERSION_2, _VERSION_3)
"""Each leads from the version before it. A new workspace goes through them all."""
FORMAT_VERSION = len(_MIGRATIONS)


class StoreError(InputError):
    """The workspace cannot be read or written just now."""


class Database:
    """Opens a connection for each use, so any thread or process may share one.

    It keeps SQLite's rollback journal: unlike WAL, that can still be read on a full disk.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._refuse_if_lost()
        with self._connect("rwc") as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise InputError(
                f"The workspace {folder} has format version {version}, and this MixFAD knows only "
                f"version {FORMAT_VERSION}. Nothing was changed. Upgrade MixFAD to open it."
            )
        if version < FORMAT_VERSION:
            self._migrate()

    def read(self, query: str, *values: Any) -> list[sqlite3.Row]:
        with self._connect() as connection:
            return connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Holds the write lock from the start, so that what it reads stays true until it ends."""
        self._keep_reserve()
        with self._connect() as connection:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = EXTRA")
            # On macOS, plain fsync leaves the data in the drive's own cache.
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def copy_to(self, folder: Path) -> None:
        with self._connect() as source, closing(sqlite3.connect(folder / FILE_NAME)) as target:
            source.backup(target)

    def _refuse_if_lost(self) -> None:
        """An empty list would hide the results, and the uploads would be tidied away as unused."""
        folder = self.path.parent
        if self.path.exists() and self.path.stat().st_size > 0:
            return
        stored = (*folder.glob("results/*"), *folder.glob("uploads/*"))
        if any(files.is_id(path.name) for path in stored):
            raise StoreError(
                f"The workspace {folder} holds results or uploads, but its list of runs "
                f"({FILE_NAME}) is missing or empty. Nothing was changed. Restore a backup, or "
                "choose a new folder to start afresh."
            )

    def _migrate(self) -> None:
        """In one transaction, so that a crash leaves the old version whole."""
        with self.transaction() as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            for reached, migration in enumerate(_MIGRATIONS[version:], version + 1):
                for statement in migration.split(";"):
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {reached}")

    @contextmanager
    def _connect(self, mode: str = "rw") -> Iterator[sqlite3.Connection]:
        address = f"{self.path.as_uri()}?mode={mode}"
        try:
            connection = sqlite3.connect(address, timeout=30, isolation_level=None, uri=True)
            with closing(connection):
                connection.row_factory = sqlite3.Row
                # SQLite's own lower() knows only ASCII.
                connection.create_function("casefold", 1, str.casefold, deterministic=True)
                yield connection
        except sqlite3.DatabaseError as error:
            if cause := files.why_unwritable(error):
                raise StoreError(cause) from error
            raise StoreError(
                f"The workspace's list of runs ({FILE_NAME}) cannot be used: {error}. Check the "
                "folder's permissions, or restore it from a backup."
            ) from error

    def _keep_reserve(self) -> None:
        """Keep a file to give up on a full disk, so that a run can still fail or be deleted."""
        reserve = self.path.with_name("reserve")
        with suppress(OSError):
            free = files.free_bytes(reserve.parent)
            if free < _RESERVE_BYTES // 4:
                reserve.unlink()
            elif free > 4 * _RESERVE_BYTES and not reserve.exists():
                reserve.write_bytes(b"\xff" * _RESERVE_BYTES)
