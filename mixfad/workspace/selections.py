"""Rows of a run that were selected: those kept under a name, and those that wait for a download.

Rows are input rows, spelt as in a recipe's subset.
"""

import hashlib
from dataclasses import dataclass

from mixfad.errors import InputError
from mixfad.model.recipe import MAX_SUBSET_NAME
from mixfad.workspace.cache import ByteCache
from mixfad.workspace.database import Database
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import NotYours, Run

MOST_NAMED = 50


@dataclass(frozen=True)
class Selections:
    database: Database
    cache: ByteCache

    def names(self, run_id: str) -> list[str]:
        query = "SELECT name FROM selections WHERE run = ? ORDER BY rowid"
        return [name for (name,) in self.database.read(query, run_id)]

    def rows(self, run_id: str, name: str) -> str | None:
        query = "SELECT input_rows FROM selections WHERE run = ? AND name = ?"
        return next((rows for (rows,) in self.database.read(query, run_id, name)), None)

    def name_of(self, run_id: str, rows: str) -> str | None:
        query = "SELECT name FROM selections WHERE run = ? AND input_rows = ? ORDER BY rowid DESC"
        return next((name for (name,) in self.database.read(query, run_id, rows)), None)

    def keep(self, run: Run, user: str, name: str, rows: str) -> None:
        _require_owner(run, user)
        if not name:
            raise InputError("Type a name for the selection first.")
        with self.database.transaction() as connection:
            query = "SELECT name, input_rows = ? FROM selections WHERE run = ?"
            is_same = dict(map(tuple, connection.execute(query, (rows, run.id))))
            if is_same.get(name):
                return
            if name in is_same:
                raise InputError(f"Another selection is called “{name}”. Choose a new name.")
            if len(is_same) >= MOST_NAMED:
                raise InputError(f"A run keeps at most {MOST_NAMED} selections. Forget one first.")
            connection.execute("INSERT INTO selections VALUES (?, ?, ?)", (run.id, name, rows))

    def forget(self, run: Run, user: str, name: str) -> None:
        _require_owner(run, user)
        with self.database.transaction() as connection:
            connection.execute("DELETE FROM selections WHERE run = ? AND name = ?", (run.id, name))

    def hold(self, run_id: str, rows: str) -> str:
        """A ticket for a link, in which the rows themselves would not fit."""
        ticket = hashlib.blake2b(rows.encode(), digest_size=12).hexdigest()
        if self.cache.get(key := _key(run_id, ticket)) is None:
            self.cache.set(key, rows.encode(), run_id)
        return ticket

    def held(self, run_id: str, ticket: str) -> str:
        if (rows := self.cache.get(_key(run_id, ticket))) is None:
            raise NotFound("This selection is no longer held. Select the objects again.")
        return rows.decode()


def clean_name(name: str | None) -> str:
    return "".join(filter(str.isprintable, " ".join((name or "").split())))[:MAX_SUBSET_NAME]


def _key(run_id: str, ticket: str) -> str:
    return f"selection:{run_id}:{ticket}"


def _require_owner(run: Run, user: str) -> None:
    if run.owner != user:
        raise NotYours("Only the person who started a run can keep selections with it.")
