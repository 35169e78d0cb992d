"""What a user knows: a second table, a column of classes, and objects picked in a plot."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.form_steps import expect_size, press, start, type_in, unfold
from tests.browser.harness import assert_not_blank, choose, figure, open_tab, upload


def test_a_list_of_classes_is_joined_and_learned(page, server, planted, tmp_path):
    frame, truth = planted
    frame.to_csv(tmp_path / "objects.csv", index=False)
    classes = np.where(truth == 2, "pulsar", "blazar")
    known = pd.DataFrame({"source": frame["name"].str.upper(), "class": classes})[::10]
    known.to_csv(tmp_path / "known.csv", index=False)
    page.goto("/new")
    upload(page, tmp_path / "objects.csv")
    expect_size(page, 450, 6)
    unfold(page, "Join a second table")
    upload(page, tmp_path / "known.csv", zone=1)
    press(page, "Join")
    expect(page.get_by_text("45 of 450 rows found a partner").first).to_be_visible()
    press(page, "Classify the others")
    expect(page.get_by_text("Learn the classes in: class")).to_be_visible()
    assert start(page, server, "3").learned.predicted == classes.tolist()
    expect(page.locator(".answer h2")).to_have_text("2 classes")
    press(page, "See the candidates")
    expect(page.locator('[data-table="candidates"] tbody tr').first).to_contain_text("pulsar")
    assert_not_blank(figure(page, "class_cuts"))


def test_objects_are_taught_in_the_page_and_the_last_step_undone(page, open_run, small_analysis):
    open_run(small_analysis, "?tab=groups")
    bar, chips = page.get_by_role("region", name="The selection"), page.locator(".chip-name")
    for text, name in (("object 00", "<b>near"), ("object 44", "far")):
        page.get_by_role("textbox", name="Search by name").fill(text)
        expect(bar).to_contain_text("10 objects")
        bar.get_by_role("textbox").fill(name)
        press(page, "These are…")
        expect(chips.filter(has_text=name)).to_be_visible()
    page.reload()
    open_tab(page, "Overview")
    expect(page.locator(".doubts").first).to_contain_text("Like no class that was taught")
    open_tab(page, "Classes")
    with page.expect_download() as download:
        page.get_by_role("link", name="Labels", exact=True).click()
    labels = pd.read_csv(download.value.path())
    assert labels["taught"].value_counts().to_dict() == {"<b>near": 10, "far": 10}
    assert set(labels["learned"][300:]) == {"far"}
    press(page, "Undo “far”")
    expect(page.get_by_text("from 10 labelled objects")).to_be_visible()


def test_a_series_is_one_line_and_each_set_can_be_tried(page, tmp_path):
    rng, axis = np.random.default_rng(0), np.arange(400, 520, 10)
    curves = np.outer(rng.normal(1, 0.1, 80), axis / 400) + rng.normal(0, 0.01, (80, 12))
    frame = pd.DataFrame(curves, columns=[f"flux_{x}" for x in axis])
    frame[["parallax", "pmra", "pmdec"]] = rng.normal(5, 2, (80, 3))
    frame.to_csv(tmp_path / "spectra.csv", index=False)
    page.goto("/new")
    upload(page, tmp_path / "spectra.csv")
    expect_size(page, 80, 15)
    expect(page.locator('.ag-row [col-id="name"]')).to_have_count(3)
    type_in(page, "To, along flux", "470")
    expect_size(page, 80, 11)
    unfold(page, "Model")
    type_in(page, "Groups", "1-2")
    choose(page, "Effort", "Quick")
    press(page, "Try each set")
    expect(page.get_by_role("row").filter(has_text="single values").first).to_contain_text(
        "One kind"
    )
    page.get_by_role("link", name="flux").first.click()
    assert_not_blank(figure(page, "series"))
