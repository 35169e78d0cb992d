"""The home page and a run's page before its result. The test itself plays the worker."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from mixfad.engine.search.leader import Leader
from mixfad.execution import Progress
from mixfad.model.recipe import Recipe
from mixfad.processes.provisional import provisional_answer
from mixfad.workspace import files
from mixfad.workspace.status import Reporter
from mixfad.workspace.worker_lock import WorkerLock
from mixfad.workspace.workspace import Workspace
from tests.browser.harness import assert_not_blank, figure, wait_for_result
from tests.processes import running
from tests.workspace.finished import OWNER, act_as_owner, add_finished_run


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "workspace"
    with running.server(folder, "--no-worker", token="sesame", queue_limit=3) as server:
        server.workspace = Workspace(folder)
        yield server


@pytest.fixture
def workspace(site):
    yield site.workspace
    for run in site.workspace.runs():
        site.workspace.delete(run.id, run.owner)


@pytest.fixture
def visit(site, new_page):
    def open_page(path="", owner=True):
        page = new_page(site.url)
        if owner:
            act_as_owner(page, site.url)
        page.goto(f"/{path}?token=sesame")
        return page

    return open_page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_the_token_is_asked_for_once(site, new_page):
    page = new_page(site.url)
    page.goto("/")
    page.get_by_label("Token").fill("sesame")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No runs yet")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No runs yet")).to_be_visible()
    page.problems[:] = [problem for problem in page.problems if "401" not in problem]


def test_from_one_click_through_queue_and_progress_to_the_result(
    visit, workspace, small_analysis, small_folder
):
    ahead = workspace.submit("uv", Recipe(), "bob")
    page = visit()
    page.get_by_role("button", name="Search BATSE").click()
    expect(page.get_by_text("Number 2 in the queue")).to_be_visible()
    expect(page.get_by_text("No worker is running")).to_be_visible()
    workspace.cancel(ahead, "bob")
    expect(page.get_by_text("Next in the queue")).to_be_visible()

    worker = WorkerLock(workspace.workers)
    run = workspace.queue.claim(worker.id)
    assert page.url.endswith(f"/runs/{run.id}")
    draft, times = workspace.draft_folder(run), iter([0, 1, 11, 11, 12])
    draft.mkdir()
    report = Reporter(draft, lambda: True, lambda: run.started + next(times), provisional_answer)
    report(Progress("Compiling", 0))
    expect(page.get_by_role("heading", name="Compiling")).to_be_visible()
    expect(page.get_by_text("No worker is running")).to_be_hidden()

    grid = tuple(cell.summary() for cell in small_analysis.cells)
    best, kinds = small_analysis.solution(), small_analysis.kinds
    leader = Leader.of(best.cell.spec, best.mixture, best.data)
    report(Progress("Fitting", 0))
    report(Progress("Fitting", 0.02, grid[:6], leader))
    expect(page.get_by_role("heading", name=f"So far: {kinds.count} kinds")).to_be_visible()
    expect(page.get_by_text("Provisional")).to_be_visible()
    expect(page.get_by_text(re.compile(r"2% · about \d min left"))).to_be_visible()
    assert_not_blank(figure(page, "bic_surface"))
    heatmap = figure(page, "bic_heatmap")
    heatmap.evaluate("plot => { window.draws = 0; plot.on('plotly_react', () => draws++) }")
    for _ in range(3):
        with page.expect_response(re.compile("_dash-update-component")) as tick:
            pass
        assert '"figure"' not in tick.value.text()
    assert page.evaluate("draws") == 0
    report(Progress("Fitting", 0.9, grid))
    page.wait_for_function("draws > 0")

    result = shutil.copytree(small_folder, draft / "result")
    folder, sums = workspace.results.folder / run.id, files.checksums(result)
    workspace.queue.finish(run, "Three groups", sums, lambda: files.publish(result, folder))
    worker.close()
    wait_for_result(page)


def test_cancelled_failed_and_damaged_runs_say_so_and_can_be_fitted_again(
    visit, workspace, small_folder
):
    run_id = workspace.submit("uv", Recipe(), OWNER)
    page = visit(f"runs/{run_id}")
    button(page, "Cancel").click()
    expect(page.get_by_text("This run was cancelled")).to_be_visible()
    button(page, "Fit again").click()
    expect(page.get_by_text("Next in the queue")).to_be_visible()
    workspace.queue.record_death(workspace.queue.claim("a" * 32), "it died", advanced=True)
    expect(page.get_by_text("This run was interrupted")).to_be_visible()
    workspace.queue.fail(workspace.queue.claim("a" * 32), "No column is <b>numeric</b>.")
    expect(page.get_by_text("No column is <b>numeric</b>.")).to_be_visible()

    damaged = add_finished_run(workspace, small_folder)
    (workspace.result_folder(damaged) / "labels.csv").write_text("")
    page.goto(f"/runs/{damaged}")
    expect(page.get_by_text("damaged: labels.csv has changed")).to_be_visible()
    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("heading", name="Yours")).to_be_visible()
    page.goto(f"/runs/{damaged}")
    expect(page.get_by_text("It may have been deleted")).to_be_visible()


def test_people_change_only_their_own_runs(visit, workspace, small_folder):
    run_id = add_finished_run(workspace, small_folder, "<b>Mine</b>", headline="Three groups")
    workspace.submit("uv", Recipe(), "user:bob", "Newer")
    page, other = visit(), visit(owner=False)
    expect(page.locator(".run-list a")).to_have_text(["<b>Mine</b>", "Newer"])
    expect(other.locator(".run-list a")).to_have_text(["Newer", "<b>Mine</b>"])
    expect(other.get_by_text("Three groups")).to_be_visible()
    expect(other.locator("[data-run-action]")).to_have_count(0)
    forged = {"data": {"run": run_id, "action": "retry"}}
    other.evaluate("props => dash_clientside.set_props('manage-asked', props)", forged)
    expect(other.get_by_role("alert")).to_contain_text("Only the person who started")

    button(page, "Rename <b>Mine</b>").click()
    name = page.get_by_role("textbox", name="Name", exact=True)
    name.fill(" ")
    name.press("Enter")
    expect(page.get_by_text("A run needs a name.")).to_be_visible()
    name.fill("θ bursts")
    name.press("Enter")
    expect(other.locator(".run-list a")).to_have_text(["Newer", "θ bursts"])

    button(page, "Delete θ bursts").click()
    button(page, "Keep it").click()
    expect(page.get_by_role("dialog")).to_be_hidden()
    folder = workspace.result_folder(run_id)
    assert folder.exists()
    button(page, "Delete θ bursts").click()
    button(page, "Delete").click()
    expect(page.locator(".run-list a")).to_have_text(["Newer"])
    assert not folder.exists()


def test_a_long_list_has_pages_and_a_search_and_the_queue_a_limit(visit, workspace):
    for number in range(45):
        workspace.submit("uv", Recipe(), OWNER if number < 3 else f"user:{number}", f"Run {number}")
    page = visit()
    titles = page.locator(".run-list a")
    expect(titles).to_have_count(20)
    button(page, "3").click()
    expect(titles).to_have_text([f"Run {number}" for number in range(7, 2, -1)])
    page.get_by_label("Find a run").fill("run 44")
    expect(titles).to_have_text(["Run 44"])
    page.get_by_role("button", name="Reproduce the paper").click()
    expect(page.get_by_role("alert")).to_contain_text("limit of 3 unfinished runs")
    button(page, "Dismiss").click()
    expect(page.get_by_role("alert")).to_be_hidden()
