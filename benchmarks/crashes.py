"""`kill -9` at random moments, and what is lost by it.

python -m benchmarks.crashes [KILLS [SEED]]
"""

import io
import json
import random
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd
import requests

from layouts.new import ids as form
from layouts.run import ids
from mixfad.model.recipe import Recipe
from mixfad.server.users import browser_user
from mixfad.workspace import files
from mixfad.workspace.backup import back_up
from mixfad.workspace.workspace import Workspace
from tests.processes.running import MIXFAD, reaches
from tests.server.faults import VICTIMS, Lab
from tests.server.visitor import Visitor, wait_for
from tests.workspace.finished import add_finished_run

RECIPE = Recipe.of(groups="1-3", effort="quick", sharing="none", background="none")
ROUND = ["fit", "upload", *["lesson", "join"] * 2, *["migration", "backup"] * 4]
TIMEOUT = 900
SECRET = files.new_id()
TABLES = form.SOURCE, form.SECOND
JOINED_ROWS = 5000
OLD_UPLOADS = 10_000
"""In the workspace of version 1, so that its migration lasts long enough to be hit."""


class Trial:
    def __init__(self, lab: Lab, seed: int) -> None:
        self.lab, self.workspace, self.folder = lab, lab.workspace, lab.log.parent
        self.rng = random.Random(seed)
        self.kills: Counter[tuple[str, str]] = Counter()
        self.faults: list[str] = []
        self.content = self.rng.randbytes(2 * 10**7)
        self.runs: list[str] = []
        self.old = _version_1(self.folder / "old")
        self.tables = self._table("x", 1), self._table("y", -1)
        large = self.workspace.add_upload("kept", io.BytesIO(self.content))
        self.kept = {large.id, *(table["id"] for table in self.tables)}
        self.expected = self._finish(self._submit())

        run_id, began = self._submit(), time.monotonic()
        self._until_saving(run_id)
        saving = time.monotonic()
        self._finish(run_id)
        self.lengths = {"fit": saving - began, "save": time.monotonic() - saving}

    def check(self, holds: object, fault: str) -> None:
        if not holds:
            self.faults.append(fault)
            print("FAULT:", fault, flush=True)

    def fit(self) -> None:
        run_id, saved = self._submit(), {}
        # Fewer kills than a worker takes to give up on a run that dies without advancing.
        for during in ("fit", "fit", "save"):
            wait_for(lambda: self.workspace.get(run_id).state != "queued", TIMEOUT)
            if during == "save":
                self._until_saving(run_id)
            time.sleep(self.rng.uniform(0, self.lengths[during]))
            victim, run = self.rng.choice(VICTIMS), self.workspace.get(run_id)
            if run.state == "running" and self.lab.fitting():
                self.kills["save" if self._is_saving(run_id) else "fit", victim] += 1
                self.lab.kill(victim)
                saved = self.lab.saved_cells() | saved
                wait_for(lambda run=run: self.workspace.get(run_id) != run, TIMEOUT)
        reaches(self.workspace, run_id, "done", "failed", timeout=TIMEOUT)
        self.check(saved.items() <= self.lab.saved_cells().items(), "a saved fit was made again")
        self.check(self._finish(run_id) == self.expected, f"run {run_id} failed or differs")

    def upload(self) -> None:
        visitor = self._visitor()
        confirmed = self._kill_amid(
            "upload", lambda _: visitor.post("upload", data=self.content).json()["id"]
        )
        self._check_uploads(confirmed, lambda path: path.read_bytes() == self.content)

    def lesson(self) -> None:
        """The owner of a run teaches it one kind after another."""
        visitor, folder = self._visitor(), self.workspace.result_folder(self.runs[0])
        run_id = add_finished_run(self.workspace, folder, owner=browser_user(SECRET))
        model = self.workspace.analysis(run_id).winner.key
        subject = {"run": run_id, "model": model, "level": "kinds", "groups": []}

        def teach(count: int) -> str:
            name, chips = "AB"[count % 2], {"focus": [1 + count % 2]}
            state = {f"{ids.SUBJECT}.data": subject | chips, f"{ids.OPTIONS}.data": {}}
            answer = visitor.change(f"{ids.FOLLOW}.data", {"action": "teach", "name": name}, state)
            if ids.GO not in answer["sideUpdate"]:
                raise requests.RequestException(answer)
            return name

        confirmed, steps = self._kill_amid("lesson", teach), self.workspace.labels.of(run_id)
        names = [step.name for step in steps]
        self.check(confirmed == names[: len(confirmed)], "a confirmed label is lost")
        self.check(len(names) <= len(confirmed) + 1, "a label was given twice")
        self.check(len({step[1:] for step in steps}) == len(set(names)), "half a label")
        self.check(self.workspace.analysis(run_id).learned, "a taught run does not open")
        self.workspace.delete(run_id, browser_user(SECRET))

    def join(self) -> None:
        visitor = self._visitor()

        def join(_: int) -> str:
            # The radius is not used, but keeps an earlier join from being handed out again.
            rule = {"by": "name", "left": "name", "right": "name", "radius": files.new_id()}
            state = {f"{x}.data": table for x, table in zip(TABLES, self.tables, strict=True)}
            fields = json.dumps(form.joining(["ALL"]), sort_keys=True, separators=(",", ":"))
            state |= {
                f"{fields}.id": [*map(form.joining, rule)],
                f"{fields}.value": [*rule.values()],
            }
            answer = visitor.change(f"{form.JOIN}.n_clicks", 1, state)["sideUpdate"]
            if form.CHOSEN not in answer:
                raise requests.RequestException(answer)
            return answer[form.CHOSEN]["data"]["id"]

        def is_whole(path: Path) -> bool:
            table = pd.read_parquet(path)
            return len(table) == JOINED_ROWS and (table["x"] == -table["y"]).all()

        self._check_uploads(self._kill_amid("join", join, "chore"), is_whole)

    def _visitor(self) -> Visitor:
        found = wait_for(lambda: re.search(r"is at (\S+)\n", self.lab.log.read_text()), TIMEOUT)
        visitor = Visitor(found[1])
        visitor.session.cookies.set("mixfad_user", SECRET)
        return visitor

    def _kill_amid(self, what: str, request: Callable[[int], str], *victims: str) -> list[str]:
        """The answers to a stream of requests, up to a kill that lands inside one of them."""
        confirmed, times, stop = [], [time.monotonic()], threading.Event()

        def keep_sending() -> None:
            while not stop.is_set():
                confirmed.append(request(len(confirmed)))
                times.append(time.monotonic())

        with ThreadPoolExecutor(1) as beside:
            sending = beside.submit(keep_sending)
            wait_for(lambda: len(times) > 2 or sending.done(), TIMEOUT)
            time.sleep(self.rng.uniform(0, 2 * (times[-1] - times[-2])))
            if sending.done():
                sending.result()
            victim = self.rng.choice(["web process", "server", "everything", *victims])
            self.kills[what, victim] += 1
            self.lab.kill(victim)
            stop.set()
        with suppress(*() if victim == "chore" else [requests.RequestException]):
            sending.result()
        return confirmed

    def _check_uploads(self, confirmed: list[str], is_whole: Callable[[Path], bool]) -> None:
        listed = [row[0] for row in self.workspace.database.read("SELECT id FROM uploads")]
        self.check(set(confirmed) | self.kept <= set(listed), "a confirmed upload is lost")
        for upload in map(self.workspace.upload, set(listed) - self.kept):
            self.check(is_whole(upload.path), "an upload is not whole")
            self.workspace.uploads.discard(upload.id)

    def _table(self, column: str, sign: int) -> dict[str, str]:
        rows = self.rng.sample(range(JOINED_ROWS), JOINED_ROWS)
        text = f"name,{column}\n" + "".join(f"star{i},{sign * i / 8}\n" for i in rows)
        return {"id": self.workspace.add_upload(f"{column}.csv", io.BytesIO(text.encode())).id}

    def migration(self) -> None:
        folder = shutil.copytree(self.old, self.folder / "migrated")
        # SQLite's journal exists for as long as a transaction is writing.
        self._kill_during("migration", "worker", ["worker"], folder, "migrated/*-journal")
        opened = Workspace(folder).database
        with closing(sqlite3.connect(self.old / opened.path.name)) as old:
            for table in ("runs", "uploads"):
                columns = ", ".join(row[1] for row in old.execute(f"PRAGMA table_info({table})"))
                query = f"SELECT {columns} FROM {table}"
                same = sorted(map(tuple, opened.read(query))) == sorted(old.execute(query))
                self.check(same, "a migration changed rows")
        self.check(not opened.read("SELECT 1 FROM uploads WHERE owner = ''"), "half a migration")
        self.check(opened.read("PRAGMA integrity_check")[0][0] == "ok", "a damaged database")
        files.remove(folder)

    def backup(self) -> None:
        target = self.folder / "backup"
        words = ["workspace", "backup", target]
        self._kill_during("backup", "command", words, self.workspace.path, "backup.partial-*")
        # There is either no backup, and the next one works, or a whole one.
        self.check(target.exists() or not back_up(self.workspace, target), "a damaged workspace")
        copy = Workspace(target)
        self.check(all(copy.results.verify(copy.get(run)) for run in self.runs), "half a backup")
        for leftover in self.folder.glob("backup*"):
            files.remove(leftover)

    def _kill_during(self, what: str, victim: str, words: list, workspace: Path, sign: str) -> None:
        """While the file `sign` exists. The first time only measures how long that is."""
        command = [MIXFAD, *words, "--workspace", workspace]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            try:
                began = time.monotonic()
                while not any(self.folder.glob(sign)) and time.monotonic() < began + 30:
                    time.sleep(0.005)
                began = time.monotonic()
                if what not in self.lengths:
                    wait_for(lambda: not any(self.folder.glob(sign)), TIMEOUT)
                    self.lengths[what] = time.monotonic() - began
                time.sleep(self.rng.uniform(0, self.lengths[what]))
            finally:
                process.kill()
        # A kill that came too late is not counted, and the next is aimed earlier.
        is_hit = any(self.folder.glob(sign))
        self.kills[what, victim] += is_hit
        self.lengths[what] *= 1.03 if is_hit else 0.7

    def _submit(self) -> str:
        run_id = self.workspace.submit("uv", RECIPE, "ann")
        reaches(self.workspace, run_id, "running", timeout=TIMEOUT)
        return run_id

    def _is_saving(self, run_id: str) -> bool:
        return self.workspace.status(self.workspace.get(run_id)).stage.startswith("Saving")

    def _until_saving(self, run_id: str) -> None:
        wait_for(lambda: self._is_saving(run_id) or not self.workspace.get(run_id).active, TIMEOUT)

    def _finish(self, run_id: str) -> list[bytes] | None:
        """The result, after which the run's cells leave the cache for the next to refit."""
        if reaches(self.workspace, run_id, "done", "failed", timeout=TIMEOUT).state == "failed":
            return None
        self.workspace.cache.forget(run_id)
        self.runs.append(run_id)
        # A few stay to the end. All of them would only make the backups slow.
        if len(self.runs) > 5:
            self.workspace.delete(self.runs.pop(3), "ann")
        return self.lab.outcome(run_id)


def _version_1(folder: Path) -> Path:
    folder.mkdir()
    with closing(sqlite3.connect(folder / "workspace.sqlite")) as old:
        old.executescript((Path(__file__).parents[1] / "tests/workspace/version_1.sql").read_text())
        names = [(files.new_id(),) for _ in range(OLD_UPLOADS)]
        old.execute("UPDATE runs SET state = 'cancelled'")
        old.executemany("INSERT INTO uploads VALUES (?, 'a.csv', 8, 0)", names)
        old.executemany(
            "INSERT INTO runs (id, title, owner, source, source_name, state, created, recipe_json)"
            " VALUES (?1, 'Old', 'ann', ?1, 'a.csv', 'cancelled', 0, '{}')",
            names,
        )
        old.commit()
    return folder


def main(kills: int = 1000, seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder, "workspace")) as lab:
        lab.start()
        trial = Trial(lab, seed)
        while trial.kills.total() < kills:
            for step in ROUND:
                getattr(trial, step)()
            print(f"{trial.kills.total()} kills, {len(trial.faults)} faults", flush=True)
        for run_id in trial.runs:
            trial.check(lab.outcome(run_id) == trial.expected, f"run {run_id} changed later")
    for (during, victim), count in sorted(trial.kills.items()):
        print(f"  during a {during}, of the {victim}: {count}")
    print(f"Lost, damaged or different: {len(trial.faults)}")
    sys.exit(bool(trial.faults))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
