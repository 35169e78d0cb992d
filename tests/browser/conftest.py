import os
from collections import defaultdict

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import mixfad
from mixfad.workspace.workspace import Workspace
from tests.browser.harness import (
    find_chromium,
    launch,
    serving,
    wait_for_result,
    watched_page,
    wipe,
)
from tests.planted import GRID_ONLY, planted_frame, planted_mixture
from tests.workspace.finished import act_as_owner, add_finished_run


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("There is no chromium on PATH.")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One server and worker for all browser tests. Without a browser it is never started."""
    with serving(tmp_path_factory.mktemp("server") / "workspace") as running:
        yield running


@pytest.fixture(scope="session")
def spare_pages():
    """Wiped pages, by site. One that has run the app's scripts loads them in half the time."""
    return defaultdict(list)


@pytest.fixture
def new_page(browser, server, spare_pages):
    """Opens pages, each as another user. The test fails on what any page's `problems` hold."""
    pages = {}

    def open_page(url=server.url, **options):
        spare = spare_pages[url] if not options else None
        page = spare.pop() if spare else watched_page(browser, url, **options)
        pages[page] = spare
        return page

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page, spare in pages.items():
        if spare is None:
            page.context.close()
        else:
            wipe(page)
            spare.append(page)
    assert not problems


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def add_run(server, tmp_path_factory):
    """Puts an analysis on the server as a new finished run, and returns the run's id."""
    folders = {}

    def add(analysis, title="A run"):
        if analysis not in folders:
            folders[analysis] = tmp_path_factory.mktemp("run") / "result"
            analysis.save(folders[analysis])
        return add_finished_run(Workspace(server.workspace), folders[analysis], title)

    return add


@pytest.fixture
def open_run(page, server, add_run):
    """Shows an analysis in `page`, to its owner, and returns the run's id."""

    def show(analysis, query="", title="A run"):
        run_id = add_run(analysis, title)
        act_as_owner(page, server.url)
        page.goto(f"/runs/{run_id}{query}")
        wait_for_result(page)
        return run_id

    return show


@pytest.fixture(scope="session")
def three_columns():
    """With names that a page, a plot or a table might take for markup."""
    frame, _ = planted_frame(planted_mixture([0, 2.5, 9], n_columns=3), 120)
    frame.columns = ["<b>x</b>", "%{y}", "a.b&θ"]
    frame.insert(0, "name", np.char.mod("<i>=1+%03d</i>", np.arange(len(frame))))
    return mixfad.analyse(frame, groups="1,3", effort="quick", bootstrap=5, **GRID_ONLY)
