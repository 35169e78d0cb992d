"""From a selection to a run of its own, and back."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mixfad
from mixfad.workspace.workspace import Workspace
from tests.browser.form_steps import unfold
from tests.browser.harness import open_tab, wait_for_result
from tests.planted import GRID_ONLY
from tests.workspace.finished import OWNER, act_as_owner, add_finished_run

NAME = "<b>Odd</b> $ones"


@pytest.fixture
def stars(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(90, 2)) + [[0], [9], [9]] * 30, columns=["u", "v"])
    frame = frame.assign(ruwe=rng.permutation(90) + 0.5).round(4)
    frame.loc[4, "u"] = np.nan
    frame.to_csv(tmp_path / "stars.csv", index=False)
    return frame, tmp_path / "stars.csv"


def test_a_filter_is_kept_downloaded_and_fitted_and_a_kind_looked_inside(page, server, stars):
    (frame, file), workspace = stars, Workspace(server.workspace)
    analysis = mixfad.analyse(file, columns="u,v", groups=2, effort="quick", **GRID_ONLY)
    analysis.save(file.with_name("result"))
    with file.open("rb") as stream:
        source = workspace.add_upload(file.name, stream, OWNER).id
    parent = add_finished_run(workspace, file.with_name("result"), "Stars", source=source)
    act_as_owner(page, server.url)
    page.goto(f"/runs/{parent}?tab=groups")
    bar = page.get_by_role("region", name="The selection")

    page.get_by_placeholder("Add a column of the file").click()
    page.get_by_role("option", name="ruwe").click()
    heading = page.get_by_role("columnheader", name="ruwe")
    page.keyboard.press("Escape")
    heading.get_by_text("ruwe").click()
    cells, fitted = page.locator('.ag-row[row-index="0"] [col-id="file-2"]'), frame.dropna()
    expect(cells).to_have_text(str(fitted["ruwe"].min()))
    heading.locator(".ag-header-cell-filter-button").click()
    page.locator(".ag-filter input").first.fill("87")
    odd = fitted.index[fitted["ruwe"] > 87]
    expect(bar).to_contain_text(f"{len(odd)} objects")
    expect(cells).to_have_text(str(fitted["ruwe"][odd].min()))

    bar.get_by_role("button", name="Fit alone").click()
    expect(page.locator(".toast")).to_contain_text("Too few rows are left")
    bar.get_by_role("textbox").fill(NAME)
    bar.get_by_role("button", name="Keep").click()
    expect(bar).to_contain_text(NAME)
    page.get_by_role("button", name=f"Clear {len(odd)} selected").click()
    expect(bar).to_be_hidden()
    expect(cells).to_have_text(str(fitted["ruwe"].min()))

    open_tab(page, "Overview")
    page.get_by_role("button", name=NAME).click()
    with page.expect_download() as started:
        bar.get_by_role("link", name="Download").click()
    assert started.value.suggested_filename == "stars-b-odd-b-ones.csv"
    assert pd.read_csv(started.value.path())["row"].tolist() == (odd + 1).tolist()

    def child(title):
        expect(page.get_by_role("heading", level=1)).to_have_text(title)
        wait_for_result(page)
        run_id = re.search(r"/runs/(\w+)", page.url)[1]
        page.get_by_role("group", name="Rows").get_by_role("link", name="Stars").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Stars")
        return run_id, workspace.analysis(run_id)

    bar.get_by_role("button", name="Fit without").click()
    _, rest = child(f"Stars › without {NAME}")
    assert rest.prepared.rows.tolist() == fitted.index.difference(odd).tolist()
    assert set(rest.prepared.excluded[odd]) == {f"it is in “{NAME}”, which is left out"}

    page.get_by_role("button", name="Look inside kind 2").click()
    run_id, inside = child("Stars › Kind 2")
    assert inside.prepared.rows.tolist() == fitted.index[analysis.kinds.labels == 2].tolist()
    again = mixfad.analyse(file, recipe=workspace.result_folder(run_id) / "recipe.json")
    assert (again.winner.key, again.winner.bic) == (inside.winner.key, inside.winner.bic)
    links = page.get_by_role("group", name="Followed up in").get_by_role("link")
    expect(links).to_have_text([f"without {NAME}", "Kind 2"])

    page.get_by_role("button", name=NAME).click()
    bar.get_by_role("button", name="Forget").click()
    expect(page.get_by_role("group", name="Selections")).to_have_count(0)
    page.get_by_role("button", name="Show kind 2").click()
    bar.get_by_role("button", name="Look inside").click()
    expect(page).to_have_url(re.compile(run_id))

    page.get_by_role("link", name="Refit with changes").click()
    rows = page.locator(".outcome .stat strong").first
    expect(rows).to_have_text(str(len(inside.prepared.rows)))
    unfold(page, "Rows and formulas")
    page.get_by_role("button", name="Remove the subset Kind 2").click()
    expect(rows).to_have_text(str(len(fitted)))
