"""Export, Classify and Compare, on BATSE, on GBM and on three columns."""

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
from tests.browser.harness import assert_not_blank, choose, figure, upload


def download(page, name, role="link"):
    with page.expect_download() as started:
        page.get_by_role(role, name=name, exact=True).click()
    return started.value.path()


def test_exports_are_of_the_level_that_shows(page, open_run, analysis):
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


def test_new_objects_get_the_fits_groups_and_a_far_one_is_flagged(
    page, open_run, analysis, tmp_path
):
    open_run(analysis, "?tab=classify")
    expect(page.get_by_text("No objects yet")).to_be_visible()
    (tmp_path / "other.csv").write_text("u,v\n1,2\n3,4\n")
    upload(page, tmp_path / "other.csv")
    expect(page.get_by_role("alert")).to_contain_text(analysis.prepared.columns[0])

    ordinary = np.flatnonzero(~analysis.solution().far)[:20]
    new = analysis.catalogue.frame.iloc[analysis.prepared.rows[ordinary]].reset_index(drop=True)
    column = analysis.prepared.columns[0]
    new.loc[7, column] = 1e6 * (1 + abs(new.loc[7, column]))
    new.to_csv(tmp_path / "new.csv", index=False)
    upload(page, tmp_path / "new.csv")
    expect(page.locator(".stat", has_text="far from every group").locator("strong")).to_have_text(
        "1"
    )
    first = page.get_by_role("region", name="Classified objects").locator("tbody tr").first
    expect(first).to_have_text(re.compile("^8.*yes$"))
    groups = pd.read_csv(download(page, "Download CSV"))["group"].to_numpy()
    assert (
        np.delete(groups, 7) == np.delete(analysis.solution().level().labels[ordinary] + 1, 7)
    ).all()


def test_two_runs_are_compared(page, open_run, add_run, analysis):
    changes = {"groups": "2", "preset": None, "bootstrap": 0, "effort": "quick", "factors": "full"}
    other = mixfad.analyse(analysis.catalogue, **analysis.recipe.model_dump() | changes)
    other_id = add_run(other, "Just two")
    open_run(analysis)
    page.locator(".run").get_by_role("link", name="Compare").click()
    expect(page.get_by_text("Choose two runs")).to_be_visible()
    page.get_by_role("textbox", name="Run B", exact=True).fill("Just two")
    page.get_by_role("option").first.click()
    expect(page).to_have_url(re.compile(f"b={other_id}"))

    expect(page.get_by_role("textbox", name="Kinds or groups of run B")).to_have_value("Kinds")
    choose(page, "Kinds or groups of run B", "2")
    expect(page).to_have_url(re.compile("level_b=2"))
    choose(page, "Kinds or groups of run A", "2")
    expect(page.locator(".cross-table tbody tr")).to_have_count(3)
    expect(page).to_have_url(re.compile("level_a=2"))
    page.reload()
    labels = analysis.solution().level(2).labels, other.solution().level().labels
    index = page.locator(".stat", has_text="adjusted Rand index").locator("strong")
    expect(index).to_have_text(f"{adjusted_rand_score(*labels):.3f}".replace("-", "−"))
    counts = pd.crosstab(*labels, margins=True).to_numpy().ravel()
    expect(page.locator(".cross-table td")).to_have_text([f"{count:,}" for count in counts])
    expect(page.locator(".differences tr", has_text="Groups").locator("td").last).to_have_text("2")


def test_runs_of_other_catalogues_are_not_compared(page, add_run, paper_analysis, three_columns):
    page.goto(f"/compare?a={add_run(paper_analysis)}&b={add_run(three_columns)}&level_a=nine")
    expect(page.get_by_text("These runs cannot be compared")).to_be_visible()
    page.get_by_role("link", name="Runs", exact=True).click()
    expect(page).to_have_url(re.compile(r"\d/$"))
