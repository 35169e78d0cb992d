"""Export, Classify and Compare, on BATSE, on GBM and on three columns."""

import json
import re
import struct
from xml.etree import ElementTree

import pandas as pd
from astropy.table import Table
from playwright.sync_api import expect

from tests.browser.harness import assert_not_blank, figure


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
