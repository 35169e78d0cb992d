"""A change of tab, level or model, timed in Chromium from the click until the page is still.

The window is 1280 × 800, and every figure in it must be drawn. Each model and level is new to the
server when it is chosen. WebGL runs in software, on the cores that the server also uses.
"""

import io
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from playwright.sync_api import Browser, Locator, Page, sync_playwright

import mixfad
from benchmarks import labelled
from benchmarks.measure import show
from layouts.run.address import TABS
from mixfad.workspace.workspace import Workspace
from tests.browser.form_steps import unfold
from tests.browser.harness import find_chromium, launch, serving, wait_for_result, watched_page
from tests.engine.samples import draw, touching_groups
from tests.planted import planted_frame, planted_mixture
from tests.workspace.finished import add_finished_run

# Notes when the page last did anything: a request, a change to the document, or a slow frame.
_WATCH = """
const watch = (window.watch = { clicked: 0, busy: 0, requests: 0 });
performance.setResourceTimingBufferSize(5000);
const touch = () => (watch.busy = performance.now());
const plainFetch = window.fetch;
window.fetch = (...given) => {
    watch.requests++;
    return plainFetch(...given).finally(() => (watch.requests--, touch()));
};
addEventListener("pointerdown", () => (watch.clicked = touch()), true);
new MutationObserver(touch).observe(document, { childList: true, subtree: true });
(function frame(before) {
    const now = performance.now();
    if (now - before > 100) touch();
    requestAnimationFrame(() => frame(now));
})(0);
"""
_READING = 8000
"""Milliseconds for reading the answer, in which the page makes its 3D scene ready."""
_STILL = "() => !watch.requests && performance.now() - watch.busy > 700"
_REQUESTS = """performance.getEntriesByType("resource")
    .filter((entry) => entry.initiatorType === "fetch").map((entry) => entry.duration / 1000)"""


def main(rows: int = 100_000) -> None:
    if not find_chromium():
        print("Pages: skipped, as there is no chromium on PATH.")
        return
    tall, _ = planted_frame(planted_mixture([0, 1.2, 2.4, 8, 9.2], 9, 2), rows // 5)
    cases = {
        "BATSE": (mixfad.analyse("batse", effort="quick"), 1),
        f"{rows:,} rows": (mixfad.analyse(tall, groups="4-6", factors="1-3", effort="quick"), 3),
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder, "workspace"), "--no-worker") as server,
        sync_playwright() as playwright,
    ):
        browser = launch(playwright)
        for name, (analysis, target) in cases.items():
            analysis.save(Path(folder, name))
            run_id = add_finished_run(Workspace(server.workspace), Path(folder, name))
            page = watched_page(browser, server.url, reduced_motion="no-preference")
            page.add_init_script(_WATCH)
            page.goto(f"/runs/{run_id}")
            wait_for_result(page)
            page.wait_for_timeout(_READING)
            _report(name, target, list(_gestures(page)))
            requests = page.evaluate(_REQUESTS)
            middle, slowest = statistics.median(requests), max(requests)
            print(f"  of which a request: median {middle:.2f}, slowest {slowest:.2f}")
            assert not page.problems, page.problems
            page.context.close()
        _first_answers(browser, Path(folder, "fitting"))


def _first_answers(browser: Browser, folder: Path) -> None:
    planted = draw(touching_groups(4, 20, 3), 5000)[0]
    tables = {"5,000 × 20, planted": pd.DataFrame(planted).add_prefix("x")}
    if real := {path.stem: pd.read_csv(path).drop(columns="class") for path in labelled.sets()}:
        name = min(real, key=lambda name: abs(len(real[name]) - 5000))
        tables[f"{name}, {len(real[name]):,} rows"] = real[name]
    with serving(folder) as server:
        _first_answer(browser, server.url, "BATSE", "batse")
        for name, table in tables.items():
            file = io.BytesIO(table.to_csv(index=False).encode())
            _first_answer(browser, server.url, name, Workspace(folder).add_upload("t.csv", file).id)


def _first_answer(browser: Browser, url: str, name: str, source: str) -> None:
    """From pressing Fit to the provisional answer. Each seed is new to the cache."""
    times = []
    for seed in range(3):
        page = watched_page(browser, url, reduced_motion="no-preference")
        page.goto(f"/new?source={source}")
        unfold(page, "Advanced")
        page.get_by_label("Seed").fill(str(seed))
        page.wait_for_timeout(_READING)
        began = time.perf_counter()
        page.get_by_role("button", name="Start the fit").click()
        page.wait_for_function("document.body.textContent.includes('So far:')", polling=50)
        times.append(time.perf_counter() - began)
        wait_for_result(page)
        page.context.close()
    middle = statistics.median(times)
    figure = f"median {middle:.1f} s, slowest {max(times):.1f} s"
    show(f"from Fit to a provisional answer, {name}", figure, "2 s", middle <= 2)


def _gestures(page: Page) -> Iterator[tuple[str, list[float]]]:
    """For each tab: the seconds to open it, to change the level in it, and to change the model."""
    titles = list(TABS.values())
    for visit, title in enumerate([*titles[1:], titles[0]], 1):
        tab = _time(page, page.get_by_role("tab", name=title))
        level = _time(page, page.locator("#run-level label").nth(1))
        page.get_by_role("textbox", name="Model").click()
        model = _time(page, page.get_by_role("option").nth(visit))
        yield title, [tab, level, model]


def _time(page: Page, control: Locator) -> float:
    page.wait_for_function(_STILL)
    control.click()
    page.wait_for_function(_STILL)
    return page.evaluate("(watch.busy - watch.clicked) / 1000")


def _report(name: str, target: float, lines: list[tuple[str, list[float]]]) -> None:
    print(f"{f'{name}, seconds':<24}{'tab':>7}{'level':>7}{'model':>7}   target: under {target}")
    columns = list(zip(*(seconds for _, seconds in lines), strict=True))
    summary = [("median", list(map(statistics.median, columns)))]
    for title, seconds in lines + summary:
        print(f"  {title:<22}" + "".join(f"{value:7.2f}" for value in seconds))


if __name__ == "__main__":
    main()
