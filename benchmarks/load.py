"""A hundred users browse during a fit, and then during a 1 GB upload too; and 1,000 runs listed.

    python -m benchmarks.load [USERS [SECONDS [MEGABYTES]]]

A real browser first walks through a run, and its callbacks are recorded. Each user then sends those
same requests for a run of their own, pausing for 1 to 5 seconds between gestures. Their runs have
ended earlier, and the server has drawn the usual views, as it does for every run. The walk also
goes to another level and to a sketched model, which nobody has drawn.
"""

import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv
from playwright.sync_api import Page, expect, sync_playwright

from mixfad.model.recipe import Recipe
from mixfad.server.users import browser_user
from mixfad.workspace import files
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace
from tests.browser import harness
from tests.processes.running import reaches, server
from tests.server.visitor import Visitor
from tests.workspace.finished import add_finished_run

Gesture = list[str]
"""The bodies of the callback requests that one gesture sends."""


def main(users: int = 100, seconds: int = 80, megabytes: int = 990) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workspace = Workspace(Path(folder, "workspace"))
        with server(workspace.path, web_processes=Settings().web_processes) as process:
            recipe = Recipe.of(groups="3-5", factors="3,4", effort="quick", sharing="none")
            model = workspace.submit("batse", recipe, "model")
            large = _write_csv(Path(folder, "large.csv"), megabytes)
            reaches(workspace, model, "done", timeout=600)
            browser = harness.launch(playwright)
            page = harness.watched_page(browser, process.url)
            tour = _record(page, model)
            crowd = [User(process.url, workspace, model, number) for number in range(users)]
            _until_idle(process.pid)
            page.goto("/new")
            long_fit = workspace.submit(
                "batse", Recipe.of(effort="thorough", starts=10**5), "model"
            )
            reaches(workspace, long_fit, "running")

            with _browsing(crowd, tour, model, process.pid):
                time.sleep(seconds)
            with _browsing(crowd, tour, model, process.pid):
                _send_and_open(page, large)
            assert workspace.get(long_fit).state == "running", "The fit ended before the users did."
            for run in workspace.runs():
                workspace.cancel(run.id, run.owner)
            _home_page(workspace, process.url)
        errors = Path(folder, "server.log").read_text().count("Traceback")
    print(f"Errors in the server's log: {errors}")


def _write_csv(path: Path, megabytes: int) -> Path:
    """Twenty columns of numbers with six decimals."""
    rng, names = np.random.default_rng(0), [f"x{j}" for j in range(20)]
    with path.open("wb") as file:
        while file.tell() < megabytes * 10**6:
            block = pa.table(list(rng.normal(size=(20, 20_000)).round(6)), names=names)
            pyarrow.csv.write_csv(
                block, file, pyarrow.csv.WriteOptions(include_header=not file.tell())
            )
    return path


def _record(page: Page, run_id: str) -> list[Gesture]:
    tour: list[Gesture] = []
    waiting = set()

    def on_request(request) -> None:
        if "_dash-update-component" in request.url:
            waiting.add(request)
            # A request that is sent again after a 202 is the same request.
            if request.post_data not in tour[-1]:
                tour[-1].append(request.post_data)

    def record(gesture, *arguments) -> None:
        tour.append([])
        gesture(*arguments)
        sent = 0
        while waiting or sent < max(1, len(tour[-1])):
            sent = max(1, len(tour[-1]))
            page.wait_for_timeout(1000)

    def visit(query: str) -> None:
        page.goto(f"/runs/{run_id}{query}")
        harness.wait_for_result(page)

    page.on("request", on_request)
    for ending in ("requestfinished", "requestfailed"):
        page.on(ending, lambda request: waiting.discard(request))
    record(visit, "")
    for tab in (*harness.FIVE_VIEWS, "Data", "Export"):
        record(harness.open_tab, page, tab)
    for query in ("?tab=groups&level=2", "?tab=factors&model=4-3"):
        record(visit, query)
    page.remove_listener("request", on_request)
    return tour


@contextmanager
def _browsing(crowd: list["User"], tour: list[Gesture], model: str, pid: int) -> Iterator[None]:
    stop, began, used = threading.Event(), time.monotonic(), _seconds_used(pid)
    with ThreadPoolExecutor(len(crowd) + 1) as pool:
        work = [pool.submit(user.browse, tour, model, stop) for user in crowd]
        health = pool.submit(_watch_health, crowd[0].url, pid, stop)
        try:
            yield
        finally:
            stop.set()
    for done in work:
        done.result()
    _report(crowd, time.monotonic() - began, *health.result())
    print("  processor seconds:", dict(_seconds_used(pid) - used))


def _send_and_open(page: Page, large: Path) -> None:
    began = time.monotonic()
    harness.upload(page, large)
    page.wait_for_url("**/new?source=*", timeout=900_000)
    arrived = time.monotonic()
    expect(page.locator(".outcome .stat").first).to_be_visible(timeout=900_000)
    print(
        f"{large.stat().st_size / 1e6:.0f} MB were sent in {arrived - began:.0f} s, "
        f"and their form was complete {time.monotonic() - arrived:.0f} s later."
    )


def _family(pid: int) -> list[tuple[str, psutil.Process]]:
    """The server's processes, each with the name of its module."""
    main = psutil.Process(pid)
    found = [("main", main)]
    for child in main.children(recursive=True):
        with suppress(psutil.Error, IndexError):
            found.append((child.cmdline()[-1].rpartition(".")[2], child))
    return found


def _seconds_used(pid: int) -> Counter[str]:
    used = Counter({"users": round(time.process_time())})
    for name, process in _family(pid):
        with suppress(psutil.Error):
            used[name] += round(sum(process.cpu_times()[:2]))
    return used


def _until_idle(pid: int) -> None:
    before = None
    while before != (before := _seconds_used(pid)["chore_process"]):
        time.sleep(3)


def _watch_health(url: str, pid: int, stop: threading.Event) -> tuple[list[float], Counter[str]]:
    """The times of /healthz, and the peak memory of the pages' processes and of all."""
    visitor, times, peaks = Visitor(url), [], Counter[str]()
    while not stop.wait(0.2):
        began = time.monotonic()
        # Each on a new connection, as a container's check is, so that it meets every process.
        visitor.get("healthz", headers={"Connection": "close"}).raise_for_status()
        times.append(time.monotonic() - began)
        if len(times) % 5 == 0:
            with suppress(psutil.Error):
                sizes = [(name, process.memory_info().rss) for name, process in _family(pid)]
                web = sum(size for name, size in sizes if name in ("main", "web_process"))
                peaks |= Counter(web=web, all=sum(size for _, size in sizes))
    return times, peaks


class User(Visitor):
    def __init__(self, url: str, workspace: Workspace, model: str, number: int) -> None:
        super().__init__(url)
        secret = files.new_id()
        self.session.cookies.set("mixfad_user", secret)
        self.owner, self.mark = browser_user(secret), f"Private{number:03d}"
        folder, key = workspace.result_folder(model), workspace.analysis(model).winner.key
        self.run_id = add_finished_run(workspace, folder, source="batse", owner=self.owner, age=0)
        workspace.set_group_names(self.run_id, self.owner, key, {"1": self.mark})
        self.workspace, self.rng = workspace, random.Random(number)
        self.times: list[float] = []
        self.moments: list[float] = []
        self.errors = self.leaks = self.own_marks = 0
        self.submitted: list[str] = []

    def post(self, path: str, **options):
        began = time.monotonic()
        answer = super().post(path, **options)
        self.times.append(time.monotonic() - began)
        self.moments.append(began)
        self.errors += not answer.ok or '"toast"' in answer.text or "cannot be shown" in answer.text
        self.own_marks += self.mark in answer.text
        self.leaks += answer.text.count("Private") != answer.text.count(self.mark)
        return answer

    def browse(self, tour: list[Gesture], model: str, stop: threading.Event) -> None:
        self.times, self.moments = [], []
        step = self.rng.randrange(len(tour) + 1)
        while not stop.wait(self.rng.uniform(1, 5)):
            if step == len(tour):
                self._submit_from_home()
            else:
                for body in tour[step]:
                    mine = json.loads(body.replace(model, self.run_id))
                    self.post("_dash-update-component", json=mine)
            step = (step + 1) % (len(tour) + 1)

    def _submit_from_home(self) -> None:
        self.page("")
        listed = json.dumps(self.change("home-asked.data", 1, {"home-pager.value": 1}))
        self.leaks += listed.count('"data-run-action": "delete"') != 1 + len(self.submitted)
        self.submitted.append(run_id := self.begin("home-paper"))
        self.leaks += self.workspace.get(run_id).owner != self.owner
        self.page(f"runs/{run_id}")


def _report(users: list[User], seconds: float, health: list[float], peaks: Counter[str]) -> None:
    times = np.concatenate([user.times for user in users])
    median, slow, slowest = np.percentile(times, [50, 95, 100])
    print(f"{len(users)} users for {seconds:.0f} s: {len(times)} requests")
    print(f"  under a second: {np.mean(times < 1):.1%}")
    moments = np.concatenate([user.moments for user in users])
    tens = ((moments - moments.min()) // 10).astype(int)
    shares = np.bincount(tens, times < 1) / np.maximum(1, np.bincount(tens))
    print("  in each ten seconds:", *(f"{share:.0%}" for share in shares))
    print(f"  median {median:.3f} s, 95th percentile {slow:.3f} s, slowest {slowest:.3f} s")
    print(f"  the slowest of {len(health)} health checks: {max(health):.3f} s")
    print(f"  peak memory of the main and web processes: {peaks['web'] / 1e9:.2f} GB")
    print(f"  with the worker, the fit and the chores: {peaks['all'] / 1e9:.2f} GB")
    print(f"  errors: {sum(user.errors for user in users)}")
    print(f"  answers with another user's state: {sum(user.leaks for user in users)}")
    print(f"  answers with the user's own group name: {sum(user.own_marks for user in users)}")
    print(f"  runs submitted: {sum(len(user.submitted) for user in users)}")


def _home_page(workspace: Workspace, url: str) -> None:
    visitor = Visitor(url)

    def seconds_with(count: int) -> float:
        for number in range(workspace.count(), count):
            owner = f"user:{number % 20}"
            workspace.cancel(workspace.submit("uv", Recipe.of(), owner), owner)
        times = []
        for _ in range(30):
            began = time.monotonic()
            visitor.page("")
            visitor.change("home-asked.data", 1, {"home-pager.value": 1})
            times.append(time.monotonic() - began)
        return float(np.median(times))

    few = max(20, workspace.count())
    before, after = seconds_with(few), seconds_with(1000)
    print(f"Home page with 1,000 runs: {after:.3f} s, {after / before:.1f} times that with {few}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
