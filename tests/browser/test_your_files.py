"""Waiting for heavy work, and the page Your files."""

from playwright.sync_api import expect

from tests.browser.harness import upload
from tests.processes.running import freeze, members


def test_an_upload_shows_its_progress_is_listed_for_its_owner_and_can_be_removed(
    page, server, planted, tmp_path
):
    path = tmp_path / "<b>stars.csv"
    planted[0].to_csv(path, index=False)
    page.goto("/new")
    chores = members(server.pid, "chore_process")
    try:
        for process in chores:
            freeze(process.pid)
        upload(page, path)
        expect(page.locator(".pending")).to_contain_text("Reading")
    finally:
        for process in chores:
            process.resume()
    expect(page.locator(".outcome .stat strong").first).to_have_text("450")
    expect(page.locator(".pending")).to_be_empty()

    page.get_by_role("link", name="Your files").click()
    size = f"{path.stat().st_size / 1000:.1f} kB"
    expect(page.locator(".stat strong")).to_have_text([size, size, "0 bytes"])
    page.get_by_role("button", name="Remove <b>stars.csv").click()
    page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    expect(page.get_by_text("No uploads yet")).to_be_visible()
    assert not list(server.workspace.glob("uploads/*/<b>stars.csv"))
