"""Twenty users browse results and submit runs while a fit runs; then the home page with 1,000 runs.

A real browser first walks through a run, and its callbacks are recorded. Each user then sends those
same requests for a run of their own, pausing for 1 to 5 seconds between gestures.
"""

import json
import random
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from mixfad.jobs import files
from mixfad.jobs.workspace import Workspace
from mixfad.model.recipe import Recipe
from mixfad.server.users import browser_user
from tests.browser import harness
from tests.jobs.finished import add_finished_run
from tests.jobs.processes import reaches, server
from tests.server.visitor import Visitor

Gesture = list[str]
"""The bodies of the callback requests that one gesture sends."""


def main(users: int = 20, seconds: int = 90) -> None:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder, "workspace"))
        with server(workspace.path) as process:
            model = workspace.submit("batse", Recipe.of(), "model")
            reaches(workspace, model, "done", patience=600)
            tour = _record(process.url, model)
            _browse_together(workspace, process.url, model, tour, users, seconds)
            _home_page(workspace, process.url)
        errors = Path(folder, "server.log").read_text().count("Traceback")
    print(f"Errors in the server's log: {errors} (target 0)")


def _record(url: str, run_id: str) -> list[Gesture]:
    tour: list[Gesture] = []
    waiting = set()
    with sync_playwright() as playwright:
        page = harness.watched_page(harness.launch(playwright, shutil.which("chromium")), url)

        def on_request(request) -> None:
            if "_dash-update-component" in request.url:
                tour[-1].append(request.post_data)
                waiting.add(request)

        def record(gesture, *arguments) -> None:
            tour.append([])
            gesture(*arguments)
            sent = 0
            while waiting or sent < max(1, len(tour[-1])):
                sent = max(1, len(tour[-1]))
                page.wait_for_timeout(2000)

        page.on("request", on_request)
        page.on("requestfinished", lambda request: waiting.discard(request))
        record(lambda: (page.goto(f"/runs/{run_id}"), harness.wait_for_result(page)))
        for tab in (*harness.FIVE_VIEWS, "Data", "Export"):
            record(harness.open_tab, page, tab)
        for query in ("tab=groups&level=2", "tab=factors&model=4-3"):
            record(
                lambda q=query: (page.goto(f"/runs/{run_id}?{q}"), harness.wait_for_result(page))
            )
    return tour


class User(Visitor):
    def __init__(self, url: str, workspace: Workspace, model: str, number: int) -> None:
        super().__init__(url)
        secret = files.new_id()
        self.session.cookies.set("mixfad_user", secret)
        self.owner, self.mark = browser_user(secret), f"Private{number:03d}"
        folder, key = workspace.result_folder(model), workspace.analysis(model).winner.key
        self.run_id = add_finished_run(workspace, folder, source="batse", owner=self.owner)
        workspace.set_group_names(self.run_id, self.owner, key, {"1": self.mark})
        self.workspace, self.rng = workspace, random.Random(number)
        self.times: list[float] = []
        self.errors = self.leaks = self.own_marks = 0
        self.submitted: list[str] = []

    def post(self, path: str, **options):
        began = time.monotonic()
        answer = super().post(path, **options)
        self.times.append(time.monotonic() - began)
        self.errors += not answer.ok or '"toast"' in answer.text or "cannot be shown" in answer.text
        self.own_marks += self.mark in answer.text
        self.leaks += answer.text.count("Private") != answer.text.count(self.mark)
        return answer

    def browse(self, tour: list[Gesture], model: str, until: float) -> None:
        step = self.rng.randrange(len(tour) + 1)
        while (pause := self.rng.uniform(1, 5)) + time.monotonic() < until:
            time.sleep(pause)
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


def _browse_together(
    workspace: Workspace, url: str, model: str, tour: list[Gesture], count: int, seconds: int
) -> None:
    users = [User(url, workspace, model, number) for number in range(count)]
    long_fit = workspace.submit("batse", Recipe.of(effort="thorough", starts=20_000), "model")
    reaches(workspace, long_fit, "running")
    until = time.monotonic() + seconds
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda user: user.browse(tour, model, until), users))
    assert workspace.get(long_fit).state == "running", "The fit ended before the users did."
    workspace.cancel(long_fit, "model")
    submitted = [run_id for user in users for run_id in user.submitted]
    for run_id in submitted:
        reaches(workspace, run_id, "done", patience=600)

    times = np.concatenate([user.times for user in users])
    median, slow, slowest = np.percentile(times, [50, 95, 100])
    print(f"{count} users for {seconds} s beside a fit: {len(times)} callbacks")
    print(f"  under a second: {np.mean(times < 1):.1%} (target 95%)")
    print(f"  median {median:.3f} s, 95th percentile {slow:.3f} s, slowest {slowest:.3f} s")
    print(f"  errors: {sum(user.errors for user in users)} (target 0)")
    print(f"  answers with another user's state: {sum(user.leaks for user in users)} (target 0)")
    print(f"  answers with the user's own group name: {sum(user.own_marks for user in users)}")
    print(f"  runs submitted, all of which finished: {len(submitted)}")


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
