import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import launch, serving, watched_page


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("There is no chromium on PATH.")
    with sync_playwright() as playwright:
        yield launch(playwright, chromium)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One server and worker for all browser tests. Without a browser it is never started."""
    with serving(tmp_path_factory.mktemp("server") / "workspace") as running:
        yield running


@pytest.fixture
def new_page(browser, server):
    """Opens pages, each as another user. The test fails on what any page's `problems` hold."""
    pages = []

    def open_page(url=server.url, **options):
        pages.append(watched_page(browser, url, **options))
        return pages[-1]

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page in pages:
        page.context.close()
    assert not problems


@pytest.fixture
def page(new_page):
    return new_page()
