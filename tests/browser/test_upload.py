"""The New analysis page, from a file to a run."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.archive_files import GBM, STELLAR_SYSTEMS, archive_file
from tests.browser.form_steps import cell, expect_size, start, type_in, type_in_cell, unfold
from tests.browser.harness import choose, open_tab, upload


def test_archives_files_are_dropped_on_the_first_page_and_fitted(page, server, tmp_path):
    page.goto("/")
    upload(page, archive_file(STELLAR_SYSTEMS, tmp_path))
    expect_size(page, 13456, 3)
    upload(page, archive_file(GBM, tmp_path))
    expect_size(page, 3567, 6)
    assert len(start(page, server, "2").prepared.rows) == 3567


def test_a_spreadsheets_file_is_prepared_fitted_and_its_settings_reused(
    page, server, planted, tmp_path
):
    frame = planted[0].assign(x1_err=0.1, doubt=0.2)
    frame.loc[:9, "x2"] = -999
    text = "Our survey\n" + frame.to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "survey.csv").write_bytes(text.encode("utf-16"))
    page.goto("/new")
    upload(page, tmp_path / "survey.csv")
    expect(page.get_by_text("decimal comma")).to_be_visible()
    expect(cell(page, "x1", "error")).to_have_text("x1_err")
    expect(page.get_by_role("img", name="Histogram of x3")).to_be_visible()
    page.get_by_role("button", name="Treat -999 as missing").click()
    expect_size(page, 440, 6)

    cell(page, "x6", "fit").get_by_role("checkbox").click()
    expect_size(page, 440, 5)
    page.get_by_label("Cuts", exact=True).check()
    type_in_cell(page, "x3", "low", "-1,5")
    kept = int(np.sum((frame["x2"] != -999) & (frame["x3"] >= -1.5)))
    expect_size(page, kept, 5)
    unfold(page, "Rows and formulas")
    page.get_by_label("Derived column").fill("ratio")
    page.get_by_label("Formula").fill("x6 / debt")
    page.keyboard.press("Tab")
    expect(page.locator(".outcome")).to_contain_text("no column called “debt”")
    # It counts though it was never added, and outlasts a file that cannot be read.
    type_in(page, "Formula", "x6 / doubt")
    expect_size(page, kept, 6)
    (tmp_path / "picture.csv").write_bytes(b"\x89PNG\r\n\x1a\n")
    upload(page, tmp_path / "picture.csv")
    expect(page.get_by_role("alert")).to_contain_text("The file is an image")
    upload(page, tmp_path / "survey.csv")
    expect(page.get_by_text("The file is an image")).to_be_hidden()
    expect(page.get_by_text("decimal comma")).to_be_visible()
    expect(page.locator("[data-dash-is-loading]")).to_have_count(0)
    expect_size(page, kept, 6)
    unfold(page, "Model")
    page.get_by_label("Heavy-tailed groups").check()

    recipe = start(page, server, "2-3").recipe
    assert recipe.columns == ("x1", "x2", "x3", "x4", "x5", "ratio")
    assert recipe.ranges == {"x3": (-1.5, None)}
    assert (recipe.groups, recipe.family) == ((2, 3), "t")
    open_tab(page, "Data")
    expect(page.locator('[data-table="funnel"]')).to_contain_text(str(kept))

    page.get_by_role("link", name="Refit with changes").click()
    expect_size(page, kept, 6)
    expect(page.get_by_label("Heavy-tailed groups")).to_be_checked()


def test_a_bad_file_is_refused_and_an_ambiguous_one_offers_the_choice(page, tmp_path):
    (tmp_path / "picture.csv").write_bytes(b"\x89PNG\r\n\x1a\n")
    rows = (f"{j},{j**2 + 100}\t{np.sin(j):.0e}\n" for j in range(1, 21))
    (tmp_path / "unclear.txt").write_text("a\tb\n" + "".join(rows))
    page.goto("/new")
    upload(page, tmp_path / "picture.csv")
    expect(page.get_by_role("alert")).to_contain_text("The file is an image")
    expect(page.get_by_role("button", name="Start the fit")).to_be_disabled()
    upload(page, tmp_path / "unclear.txt")
    expect(page.get_by_role("alert")).to_contain_text("could be 1.101 or 1101")
    choose(page, "Decimal mark", "Comma")
    expect(cell(page, "a", "values")).to_have_text("1.101 to 20.5")
    expect_size(page, 20, 2)


def test_a_table_is_shaped_in_the_form_and_new_objects_are_matched_to_it(page, server, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({band: rng.normal(18, 1, 200) for band in "ugr"})
    frame = frame.assign(
        dec=rng.normal(0, 9, 200), size=rng.normal(5, 1, 200), ra=frame["u"] ** 2 % 9
    )
    frame["class"] = rng.choice(["STAR", "QSO"], 200)
    frame.to_csv(tmp_path / "stars.csv", index=False)
    page.goto("/new")
    upload(page, tmp_path / "stars.csv")
    expect_size(page, 200, 4)
    expect(cell(page, "dec", "role")).to_contain_text("positionnamed a coordinate")
    cell(page, "dec", "fit").get_by_role("checkbox").click()
    expect(cell(page, "dec", "role")).to_have_text("measurementyou chose it")
    expect_size(page, 200, 5)
    unfold(page, "Rows and formulas")
    page.get_by_label("Keep rows where").fill('class == "STAR" and size > 4')
    page.keyboard.press("Enter")
    kept = ((frame["class"] == "STAR") & (frame["size"] > 4)).sum()
    expect_size(page, kept, 5)
    page.get_by_role("button", name="Fit colours instead").click()
    expect_size(page, kept, 4)
    cell(page, "size", "name").click()
    page.keyboard.press("Control+a")
    page.keyboard.type("<b>R\n")
    expect(cell(page, "<b>R", "name")).to_have_text("<b>Rwas size")
    cell(page, "ra", "role").click()
    page.get_by_role("option", name="measurement").click()
    expect_size(page, kept, 5)
    expect(page.locator(".toast")).to_be_empty()
    analysis = start(page, server, "1-2")
    assert analysis.prepared.columns == ("u-g", "g-r", "<b>R", "dec", "ra")
    assert (len(analysis.prepared.rows), set(analysis.recipe.roles)) == (kept, {"ra", "dec"})

    frame.rename(columns={"g": "g_psf"}).to_csv(tmp_path / "new.csv", index=False)
    open_tab(page, "Classify")
    upload(page, tmp_path / "new.csv")
    expect(page.get_by_role("textbox", name="g", exact=True)).to_have_value("g_psf")
    page.get_by_role("button", name="Classify with these columns").click()
    link = page.get_by_role("link", name="Download CSV").get_attribute("href")
    found = pd.read_csv(io.BytesIO(page.request.get(link).body()))["p_1"].dropna()
    np.testing.assert_allclose(found, analysis.solution().responsibilities[:, 0], atol=1e-4)


def test_a_surveys_offers_are_taken_up_and_survive_a_reload(page, server, tmp_path):
    rng = np.random.default_rng(0)
    flux, mass = 10 ** np.abs(rng.normal(0, 1.2, 240)), rng.normal(5.5, 1, 240).round(2)
    frame = pd.DataFrame({"flux": flux, "mass": np.where(mass < 4.8, "<4.8", mass.astype(str))})
    frame.assign(weight=rng.uniform(1, 3, 240)).to_csv(tmp_path / "survey.csv", index=False)
    n_limits = int((mass < 4.8).sum())
    page.goto("/new")
    upload(page, tmp_path / "survey.csv")
    expect_size(page, 240 - n_limits, 3)
    expect(cell(page, "mass", "values")).to_contain_text(f"{n_limits} limits")
    page.get_by_role("button", name="Use the limits").click()
    expect_size(page, 240, 3)
    page.get_by_role("button", name="Use it as the weights").click()
    expect_size(page, 240, 2)
    page.get_by_role("button", name="Model the edge").click()
    expect(page.get_by_label("The ranges hide objects")).to_be_checked()
    page.get_by_label("Title").fill("Our survey")
    unfold(page, "Rows and formulas")
    page.get_by_label("Keep rows where").fill("mass >")
    page.keyboard.press("Enter")
    expect(page.locator(".outcome")).to_contain_text("This cannot be fitted yet")
    page.wait_for_function("history.state?.draft?.includes('mass >')")

    page.reload()
    expect(page.get_by_text(re.compile("Set aside.*the condition mass >"))).to_be_visible()
    expect_size(page, 240, 2)
    prepared = start(page, server, "1").prepared
    expect(page.get_by_role("heading", level=1)).to_have_text("Our survey")
    assert (prepared.recipe.weights, (prepared.limits < 0).sum()) == ("weight", n_limits)
    assert prepared.selection[0, 0] == pytest.approx(np.log10(flux.min()))
