"""One click, a real fit in the worker, and the five views."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

from mixfad.workspace.workspace import Workspace
from tests.browser.harness import (
    FIT_TIMEOUT,
    assert_five_views,
    choose_level,
    click_in_plot,
    open_tab,
    wait_for_plot,
)
from tests.processes.running import members


@contextmanager
def fit_held(server):
    """Pauses the server's worker, so that the fit cannot end before the page is reloaded."""
    [worker] = members(server.pid, "worker")
    processes = [worker, *worker.children()]
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()


def test_from_one_click_to_five_views_that_follow_the_model_and_the_level(page, new_page, server):
    page.goto("/")
    page.get_by_role("button", name="Search BATSE").click()
    page.wait_for_url("**/runs/*")
    fitting = page.get_by_role("heading", name=re.compile("Compiling|Fitting"))
    expect(fitting).to_be_visible(timeout=FIT_TIMEOUT * 1000)
    with fit_held(server):
        page.reload()
        expect(fitting).to_be_visible()
        expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    assert_five_views(page)

    analysis = Workspace(server.workspace).analysis(re.search(r"/runs/(\w+)", page.url)[1])
    assert len(analysis.prepared.values) == 1150
    open_tab(page, "Model choice")
    click_in_plot(page, "bic_heatmap", 2, 2)
    expect(page).to_have_url(re.compile(r"\?tab=models&model=3-2$"))
    expect(page.get_by_role("textbox", name="Model")).to_have_value(re.compile("K = 3, q = 2"))

    solution = analysis.solution("3-2")
    sizes = (
        "plot.data.filter((t) => t.customdata).map((t) => t.x.length).join() === argument.join()"
    )
    heatmaps = "plot.data.filter((t) => t.type === 'heatmap').length === argument"
    open_tab(page, "Merging")
    wait_for_plot(page, "dendrogram", "plot.layout.xaxis.tickvals.length === 3")
    wait_for_plot(page, "scatter_3d", sizes, solution.kinds.sizes.tolist())
    choose_level(page, 2)
    wait_for_plot(page, "scatter_3d", sizes, solution.level(2).sizes.tolist())
    open_tab(page, "Factors")
    wait_for_plot(page, "loadings", heatmaps, 2)

    colleague = new_page()
    colleague.goto(page.url)
    wait_for_plot(colleague, "loadings", heatmaps, 2)
