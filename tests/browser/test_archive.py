"""From the first page, through an archive, to the form."""

from playwright.sync_api import expect

from tests.archives.servers import answering, dachs
from tests.archives.test_enquiries import wait_until
from tests.archives.test_faults import table
from tests.browser.harness import TIMEOUT, choose, serving, watched_page


def count_or_stall(request):
    if "COUNT" in request.query:
        request.reply(200, table(1).replace("1.5", "1800000000"))
    else:
        request.stall()


def test_a_table_is_found_fetched_and_opened(browser, tmp_path, monkeypatch):
    with dachs() as tap, answering(count_or_stall) as slow:
        monkeypatch.setenv("MIXFAD_ARCHIVES", f"heasarc={slow.address},Lab={tap}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with serving(tmp_path / "workspace", "--no-worker") as server:
            page = watched_page(browser, server.url)
            page.goto("/")
            page.get_by_role("button", name="Ask an archive").click()
            answer = page.locator("#archive-answer")

            page.get_by_role("button", name="Fermi GBM bursts").click()
            expect(answer).to_contain_text("fermigbrst has 1,800,000,000 rows")
            expect(page.get_by_label("ADQL query")).to_have_value(
                "SELECT TOP 20000 * FROM fermigbrst"
            )
            page.get_by_role("button", name="Run the query").click()
            wait_until(lambda: page.wait_for_timeout(50) or len(slow.requests) == 2)
            page.reload()
            expect(page.get_by_label("ADQL query")).to_have_value(slow.requests[1].query)
            page.get_by_role("button", name="Cancel").click()
            expect(answer).to_contain_text("cancelled")
            assert slow.hung_up.wait(TIMEOUT / 2)

            choose(page, "Archive", "Lab")
            expect(page.get_by_role("button", name="Fermi GBM bursts")).to_have_count(0)
            page.get_by_label("Find a table").fill("made-up")
            page.keyboard.press("Enter")
            page.get_by_role("button", name="<b>style").click()
            expect(answer).to_contain_text("60 rows × 4 columns")
            choose(page, "Archive", "heasarc")
            expect(page.get_by_role("button", name="<b>style")).to_have_count(0)
            page.get_by_role("link", name="Go on to the fit").click()
            expect(page.get_by_text("SELECT * FROM sky.bursts")).to_be_visible()
            expect(page.get_by_role("button", name="Start the fit")).to_be_enabled()
            problems = list(page.problems)
            page.context.close()
    assert not problems
