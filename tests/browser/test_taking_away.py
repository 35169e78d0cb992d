"""Export, Classify and Compare."""

import json
import re
import struct
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from astropy.table import Table
from playwright.sync_api import expect
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.workspace.workspace import Workspace
from tests.browser.form_steps import press
from tests.browser.harness import assert_not_blank, choose, figure, open_tab, upload
from tests.planted import GRID_ONLY
from tests.workspace.finished import OWNER


def download(page, name, role="link"):
    with page.expect_download() as started:
        page.get_by_role(role, name=name, exact=True).click()
    return started.value.path()


def test_exports_are_of_the_level_that_shows(page, open_run, three_columns):
    analysis = three_columns
    open_run(analysis, "?tab=export&level=2")
    sizes = analysis.solution().level(2).sizes.tolist()
    assert pd.read_csv(download(page, "Sizes and weights as CSV"))["Rows"].tolist() == sizes
    assert r"\begin{tabular}" in download(page, "Sizes and weights as LaTeX").read_text()
    assert len(Table.read(download(page, "FITS"), format="fits")) == len(analysis.catalogue.frame)
    assert "Methods" in download(page, "Report (HTML)").read_text()
    recipe = json.loads(download(page, "recipe.json").read_text())
    assert recipe["input"]["sha256"] == analysis.catalogue.sha256

    svg = ElementTree.parse(download(page, "The objects in two dimensions as SVG"))
    assert len(svg.findall(".//{*}use")) >= sum(sizes)
    page.get_by_label("Width of figures").first.click()
    page.get_by_role("option", name="A page").click()
    name = "The objects in three dimensions as PNG"
    expect(page.get_by_role("link", name=name)).to_have_attribute("href", re.compile("width=page"))
    png = download(page, name).read_bytes()
    assert png[1:4] == b"PNG" and struct.unpack(">I", png[16:20]) == (2130,)


def test_a_figure_is_saved_as_it_shows(page, open_run, three_columns):
    open_run(three_columns)
    assert_not_blank(figure(page, "profiles"))
    box = figure(page, "profiles").bounding_box()
    svg = ElementTree.parse(download(page, "Means and spreads as SVG", "button")).getroot()
    assert abs(float(svg.get("height")) - box["height"]) < 1
    assert set(three_columns.prepared.columns) <= set(svg.itertext())


def test_new_objects_are_matched_by_their_values_and_a_far_one_is_flagged(
    page, open_run, small_analysis, planted, tmp_path
):
    open_run(small_analysis, "?tab=classify")
    new = planted[0][::10].rename(columns={"x1": "first"}).reset_index(drop=True)
    new.loc[7, "x2"] = 1e6
    with pd.ExcelWriter(tmp_path / "new.xlsx") as book:
        pd.DataFrame({"u": range(99), "v": 1.5}).to_excel(book, sheet_name="Log", index=False)
        new.to_excel(book, sheet_name="Objects", index=False)
    upload(page, tmp_path / "new.xlsx")
    choose(page, "Table", "Objects")
    expect(page.get_by_role("textbox", name="x1", exact=True)).to_have_value("first")
    press(page, "Classify with these columns")
    far = page.locator(".stat", has_text="far from every").locator("strong")
    expect(far).to_have_text("1")
    open_tab(page, "Data")
    open_tab(page, "Classify")
    expect(far).to_have_text("1")
    kinds = pd.read_csv(download(page, "Download CSV"))["kind"].to_numpy()
    assert (np.delete(kinds, 7) == np.delete(small_analysis.kinds.labels[::10], 7)).all()


def test_two_runs_are_compared_until_one_is_deleted(
    page, server, open_run, add_run, small_analysis, paper_analysis, planted
):
    other = mixfad.analyse(planted[0][::-1], groups=2, factors="full", effort="quick", **GRID_ONLY)
    other_id = add_run(other, "Just two")
    run_id = open_run(small_analysis, "?model=4-1&level=3")
    page.locator(".run").get_by_role("link", name="Compare").click()
    page.get_by_role("textbox", name="Run B", exact=True).fill("Just two")
    page.get_by_role("option").first.click()
    expect(page).to_have_url(re.compile(f"b={other_id}"))
    page.reload()
    labels = small_analysis.solution("4-1").level(3).labels, other.kinds.labels[::-1]
    index = page.locator(".stat", has_text="adjusted Rand index").locator("strong")
    expect(index).to_have_text(f"{adjusted_rand_score(*labels):.3f}")
    counts = pd.crosstab(*labels, margins=True).to_numpy().ravel()
    expect(page.locator(".cross-table td")).to_have_text([f"{count:,}" for count in counts])
    expect(page.get_by_text(re.compile("matched by.*name"))).to_be_visible()

    Workspace(server.workspace).delete(other_id, OWNER)
    page.reload()
    expect(page.get_by_text(re.compile("deleted"))).to_be_visible()
    page.goto(f"/compare?a={run_id}&b={add_run(paper_analysis)}&level_a=nine")
    expect(page.get_by_text("These runs cannot be compared")).to_be_visible()
