"""A newcomer uploads a table, presses Fit, and reads the answer without scrolling."""

import re

from playwright.sync_api import expect

from tests.browser.form_steps import expect_no_sideways_scroll, press, unfold
from tests.browser.harness import (
    FIT_TIMEOUT,
    assert_not_blank,
    choose,
    choose_level,
    figure,
    upload,
    wait_for_result,
)
from tests.planted import planted_frame, planted_mixture


def test_from_an_upload_to_the_answer_on_the_first_screen(page, tmp_path):
    frame, truth = planted_frame(planted_mixture([0, 0], n_columns=2), 60)
    frame["x2"] += 12 * truth
    frame.assign(sort=truth * 2.5).to_csv(tmp_path / "two.csv", index=False)
    page.goto("/")
    upload(page, tmp_path / "two.csv")
    unfold(page, "What you know")
    choose(page, "Known classes", "sort")
    expect_no_sideways_scroll(page)
    page.get_by_role("button", name="Start the fit").click()
    wait_for_result(page)

    answer = page.locator(".answer")
    for text in ("2 kinds", "Clear", "They differ most in x2.", "adjusted Rand index is 1.00"):
        expect(answer.get_by_text(text)).to_be_in_viewport(ratio=1)
    expect(answer.locator("tbody tr")).to_contain_text(["60", "60"])
    expect(page.locator('[data-table="known"] tbody tr')).to_have_count(2)
    with page.expect_download() as download:
        answer.get_by_role("link", name="The kinds as CSV").click()
    assert download.value.path().read_text("utf-8-sig").startswith("Kind,Rows,Share,x2,x1")

    press(page, "Fewer")
    expect(answer.locator("h2")).to_have_text("One kind")
    expect(answer).to_contain_text("The evidence alone gives 2 kinds.")
    press(page, "More")
    expect(answer.locator("h2")).to_have_text("2 kinds")
    press(page, "Plant populations")
    expect(page.get_by_text("would have been found")).to_be_visible(timeout=FIT_TIMEOUT * 1000)

    choose_level(page, 2)
    expect(page).to_have_url(re.compile(r"\?level=2$"))
    answer.get_by_role("button", name="See the evidence").click()
    expect(page.locator("#run-level input:checked")).to_have_value("kinds")
    expect(figure(page, "splits")).to_contain_text("separate")
    assert_not_blank(figure(page, "splits"))
