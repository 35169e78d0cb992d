"""What a user does on the New analysis page."""

import re

from playwright.sync_api import expect

from mixfad.workspace.workspace import Workspace
from tests.browser.harness import choose, wait_for_result


def unfold(page, title):
    fold = page.locator(f'details[data-fold="{title}"]')
    if not fold.evaluate("fold => fold.open"):
        fold.locator("> summary").click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def cell(page, column, setting):
    name = page.locator('[col-id="name"]').get_by_title(column, exact=True)
    return page.locator(".ag-row", has=name).locator(f'[col-id="{setting}"]')


def type_in_cell(page, column, setting, text):
    cell(page, column, setting).click()
    page.keyboard.press("Control+a")
    page.keyboard.type(f"{text}\n")


def expect_size(page, rows, columns):
    expect(page.locator(".outcome .stat strong")).to_have_text([f"{rows:,}", f"{columns:,}"])


def expect_no_sideways_scroll(page):
    size = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    try:
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
    finally:
        page.set_viewport_size(size)


def start(page, server, groups):
    """A quick fit. Returns its analysis."""
    unfold(page, "Model")
    page.get_by_label("Groups", exact=True).fill(groups)
    choose(page, "Effort", "Quick")
    press(page, "Start the fit")
    page.wait_for_url("**/runs/*")
    wait_for_result(page)
    analysis = Workspace(server.workspace).analysis(re.search(r"/runs/(\w+)", page.url)[1])
    assert analysis.recipe.effort == "quick"
    return analysis
