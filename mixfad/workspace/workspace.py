"""Everything that a server keeps, in one folder.

workspace.sqlite    the runs and uploads, and users' names for groups, selections and labels
uploads/<id>/       the file as it was sent
results/<id>/       a result folder, as `mixfad fit` writes it
workers/<id>/       a worker's lock, and the drafts of the runs it is fitting
cache/              fitted cells, which may vanish
views/              figures and tables as they were drawn, which may vanish too
"""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.workspace import files, worker_lock
from mixfad.workspace.cache import ByteCache
from mixfad.workspace.database import Database
from mixfad.workspace.labels import LabelSteps, with_steps
from mixfad.workspace.memory_cache import MemoryCache
from mixfad.workspace.queue import Queue
from mixfad.workspace.quota import Quota
from mixfad.workspace.results import Results
from mixfad.workspace.runs import MAX_TITLE, NotYours, Run, State, clean_title
from mixfad.workspace.selections import Selections
from mixfad.workspace.status import Status, read_status
from mixfad.workspace.uploads import Upload, Uploads
from mixfad.workspace.views import Views

if TYPE_CHECKING:
    from mixfad.api.analysis import Analysis

_UNUSED_UPLOAD_SECONDS = 7 * 24 * 3600
_ORPHAN_SECONDS = 24 * 3600
_NO_RUN = "There is no run at this address. It may have been deleted."
_MATCHING = "instr(casefold(title || ' ' || source_name || ' ' || headline), casefold(?))"


class Workspace:
    finisher: Callable[["Workspace", str, str], Any] | None = None
    """Fits a run's sketched cell in full, by its key, in place of this process."""

    def __init__(
        self, path: Path | str, queue_limit: int = 100, user_quota: int | None = None
    ) -> None:
        self.path = Path(path).absolute()
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"The workspace {path} cannot be made: {error.strerror}.") from None
        self.database = Database(self.path)
        self.queue = Queue(self.database)
        self.results = Results(self.path / "results")
        self.quota = Quota(self.database, self.results.folder, user_quota)
        self.uploads = Uploads(self.path / "uploads", self.database, self.quota)
        self.cache = ByteCache(self.path / "cache")
        self.selections = Selections(self.database, self.cache)
        self.labels = LabelSteps(self.database)
        self._taught = MemoryCache(2**26, least=2)
        self.views = Views(ByteCache(self.path / "views"), self.edition)
        self.workers = self.path / "workers"
        self._queue_limit = queue_limit

    def add_upload(self, name: str, stream: IO[bytes], owner: str = "") -> Upload:
        return self.uploads.add(name, stream, owner)

    def upload(self, upload_id: str) -> Upload:
        return self.uploads.get(upload_id)

    def source(self, source: str) -> Path | str:
        """What to read for an upload's id or a bundled name. Nothing else becomes a path."""
        if files.is_id(source):
            return self.upload(source).path
        from mixfad.reading.bundled import BUNDLED

        if isinstance(source, str) and source in BUNDLED:
            return source
        raise files.NotFound("There is no such catalogue. Upload a file, or choose a bundled one.")

    def submit(
        self, source: str, recipe: Recipe, owner: str, title: str = "", parent: str | None = None
    ) -> str:
        files.require_room(self.path)
        run_id = files.new_id()
        name = Path(self.source(source)).name
        title = clean_title(title.strip() or name[:MAX_TITLE])
        with self.database.transaction() as connection:
            self._check_limit(connection, owner)
            # Again under the lock: the upload goes when the last run that uses it is deleted.
            self.source(source)
            row = run_id, title, owner, source, name, recipe.model_dump_json(), time.time()
            connection.execute(
                "INSERT INTO runs (id, title, owner, source, source_name, recipe_json, created,"
                " state, parent) VALUES (?, ?, ?, ?, ?, ?, ?, 'queued',"
                " (SELECT id FROM runs WHERE id = ?))",
                (*row, parent),
            )
        return run_id

    def get(self, run_id: str) -> Run:
        query = "SELECT * FROM runs WHERE id = ?"
        for row in self.database.read(query, run_id) if files.is_id(run_id) else ():
            return Run(**row)
        raise files.NotFound(_NO_RUN)

    def runs(
        self,
        user: str = "",
        *,
        state: State | None = None,
        text: str = "",
        limit: int = -1,
        offset: int = 0,
    ) -> list[Run]:
        """The user's own runs, then the others', each with the newest first."""
        query = (
            "SELECT runs.* FROM ("
            f"  SELECT id FROM runs WHERE state = coalesce(?, state) AND {_MATCHING}"
            "   ORDER BY owner != ?, created DESC LIMIT ? OFFSET ?"
            ") JOIN runs USING (id) ORDER BY owner != ?, created DESC"
        )
        rows = self.database.read(query, state, text, user, limit, offset, user)
        return [Run(**row) for row in rows]

    def children(self, run_id: str) -> list[Run]:
        query = "SELECT * FROM runs WHERE parent = ? ORDER BY created"
        return [Run(**row) for row in self.database.read(query, run_id)]

    def count(self, text: str = "") -> int:
        return self.database.read(f"SELECT count(*) FROM runs WHERE {_MATCHING}", text)[0][0]

    def rename(self, run_id: str, user: str, title: str) -> None:
        with self._changing(run_id, user) as (connection, _):
            query = "UPDATE runs SET title = ? WHERE id = ?"
            connection.execute(query, (clean_title(title), run_id))

    def cancel(self, run_id: str, user: str) -> None:
        with self._changing(run_id, user) as (connection, run):
            if run.active:
                query = "UPDATE runs SET state = 'cancelled', finished = ? WHERE id = ?"
                connection.execute(query, (time.time(), run_id))

    def retry(self, run_id: str, user: str) -> None:
        """Queue a run again under the same link: one that failed, was cancelled or is damaged."""
        files.require_room(self.path)
        # A stale page may still offer this after the run has finished.
        sound = self._is_readable(run_id)
        with self._changing(run_id, user) as (connection, run):
            if not run.active and not sound:
                # Or a result that is only damaged would be given up for a fit that cannot start.
                self.source(run.source)
                self._check_limit(connection, user)
                connection.execute(
                    "UPDATE runs SET state = 'queued', finished = NULL, deaths = 0, stalls = 0,"
                    " headline = '', error = '', details = '' WHERE id = ?",
                    (run_id,),
                )

    def delete(self, run_id: str, user: str) -> None:
        """Remove the run, its result, its cached cells, and its upload unless another needs it."""
        with self._changing(run_id, user) as (connection, run):
            # The folder goes first: a crash here leaves a run to delete again, not hidden files.
            self.results.remove(run)
            connection.execute("DELETE FROM runs WHERE id = ?", (run_id,))
        self.uploads.discard_if_unused(run.source)
        self._taught.forget(lambda key: key[0] == run_id)
        self.cache.forget(run_id)
        self.views.cache.forget(run_id)

    def result_folder(self, run_id: str) -> Path:
        return self.results.folder / self.finished(run_id).id

    def analysis(self, run_id: str) -> "Analysis":
        """With the labels that its owner has given since."""
        fitted = self.results.analysis(self.finished(run_id))
        fitted.finisher = self.finisher and partial(self.finisher, self, run_id)
        if not (steps := self.labels.of(run_id)):
            return fitted
        key = run_id, self.results.edition(self.finished(run_id)), steps[-1].number
        return self._taught.get(key, lambda: with_steps(fitted, steps), "Learning the classes")

    def edition(self, run_id: str) -> str:
        """Changes whenever the run's `analysis` may, so that it can be part of a cache's key."""
        return f"{self.results.edition(self.finished(run_id))} {self.labels.last(run_id)}"

    def finished(self, run_id: str) -> Run:
        run = self.get(run_id)
        if run.state != "done":
            raise files.NotFound("This run has no result yet.")
        return run

    def group_names(self, run_id: str, model: str) -> dict[str, str]:
        return self.all_group_names(run_id).get(model, {})

    def all_group_names(self, run_id: str) -> dict[str, dict[str, str]]:
        rows = self.database.read("SELECT model, names FROM group_names WHERE run = ?", run_id)
        return {model: json.loads(names) for model, names in rows}

    def set_group_names(self, run_id: str, user: str, model: str, names: Mapping[str, str]) -> None:
        """Replace the names, by group title, of one of the run's models. Blank ones are dropped."""
        kept = {title: name.strip() for title, name in names.items() if name and name.strip()}
        with self._changing(run_id, user) as (connection, _):
            row = (run_id, model, json.dumps(kept))
            connection.execute("INSERT OR REPLACE INTO group_names VALUES (?, ?, ?)", row)

    def draft_folder(self, run: Run) -> Path:
        """Where this attempt at a claimed run keeps its status and writes its result."""
        worker = run.worker if files.is_id(run.worker) else "none"
        return self.workers / f"{worker}" / run.id

    def status(self, run: Run) -> Status:
        return read_status(self.draft_folder(run))

    def has_worker(self) -> bool:
        return worker_lock.any_alive(self.workers)

    def tidy(self) -> None:
        """Remove old uploads that no run uses, and what a crash left of an upload."""
        self.uploads.discard_unused(time.time() - _UNUSED_UPLOAD_SECONDS)
        known = {row["id"] for row in self.database.read("SELECT id FROM uploads")}
        for folder in self.uploads.folder.glob("*"):
            orphan = files.is_id(folder.name) and folder.name not in known
            if orphan and folder.stat().st_mtime < time.time() - _ORPHAN_SECONDS:
                files.remove(folder)

    def _is_readable(self, run_id: str) -> bool:
        try:
            self.analysis(run_id)
        except InputError:
            return False
        return True

    @contextmanager
    def _changing(self, run_id: str, user: str) -> Iterator[tuple[sqlite3.Connection, Run]]:
        if self.get(run_id).owner != user:
            raise NotYours("Only the person who started a run can change it.")
        with self.database.transaction() as connection:
            row = connection.execute("SELECT * FROM runs WHERE id = ?", (run_id,)).fetchone()
            if row is None:
                raise files.NotFound(_NO_RUN)
            yield connection, Run(**row)

    def _check_limit(self, connection: sqlite3.Connection, owner: str) -> None:
        self.quota.require_room(owner, "another result")
        query = "SELECT count(*) FROM runs WHERE owner = ? AND state IN ('queued', 'running')"
        if connection.execute(query, (owner,)).fetchone()[0] >= self._queue_limit:
            raise InputError(
                f"You have reached the limit of {self._queue_limit} unfinished runs. "
                "Wait for one to finish, or cancel one."
            )
