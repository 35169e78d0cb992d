from playwright.sync_api import expect

from tests.browser.harness import assert_not_blank


def test_the_report_opens_offline_and_shows_names_as_typed(new_page, three_columns, tmp_path):
    three_columns.save(tmp_path)
    address = (tmp_path / "report.html").as_uri()
    page = new_page(address, offline=True)
    page.goto(address)
    expect(page.locator("body[data-drawn]")).to_be_attached()
    for name in ("bic_surface", "scatter_3d", "dendrogram", "overlaps", "wins"):
        assert_not_blank(page.locator(f'[data-figure="{name}"]'))
    for column in three_columns.prepared.columns:
        expect(page.locator('[data-figure="profiles"]')).to_contain_text(column)
        expect(page.locator('[data-table="means"]')).to_contain_text(column)
        expect(page.locator("#methods p").first).to_contain_text(column)
    with page.expect_download() as started:
        page.get_by_role("button", name="Sizes and weights as LaTeX").first.click()
    assert r"\begin{tabular}" in started.value.path().read_text()
