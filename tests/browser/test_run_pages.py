"""The URL, the keyboard, the two schemes, and the corners of a finished run's pages."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mixfad
from tests.browser.harness import (
    assert_not_blank,
    choose,
    choose_level,
    figure,
    open_tab,
    wait_for_plot,
)
from tests.workspace.finished import act_as_owner

CAMERA = "plot._fullLayout.scene._scene.getCamera().eye"
COUNT_CONTEXTS = """
const contexts = new Set(), getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
    const context = getContext.call(this, kind, ...rest);
    if (context && kind.includes("webgl")) contexts.add(context);
    return context;
};
window.liveContexts = () => [...contexts].filter((context) => !context.isContextLost()).length;
"""


def show_everything(page):
    """Scroll through the tab. Every figure is drawn or says why not, and nothing has failed."""
    for card in page.locator(".figure-card").all():
        card.evaluate("card => card.scrollIntoView()")
        expect(card).not_to_have_attribute("data-state", "waiting")
    expect(page.locator("[data-dash-is-loading]")).to_have_count(0)
    expect(page.locator(".notice-error")).to_have_count(0)


def query(text):
    return re.compile(rf"/runs/\w+{re.escape(text)}$")


def test_the_url_holds_tab_model_and_level(page, open_run, small_analysis):
    run_id = open_run(small_analysis)
    model = page.get_by_role("textbox", name="Model")
    groups = page.locator('[data-table="groups"] tbody tr')
    choose(page, "Model", "K = 4, q = 1")
    kinds = {key: small_analysis.solution(key).kinds.count for key in ("3-1", "4-1")}
    expect(page.locator(".found")).to_contain_text("K = 4, q = 1")
    choose_level(page, 3)
    open_tab(page, "Classify")
    expect(page).to_have_url(query("?model=4-1&level=3&tab=classify"))

    page.reload()
    expect(page.locator('[data-tab="Classify"]')).to_be_visible()
    expect(model).to_have_value(re.compile("K = 4, q = 1"))
    for rows in (3, kinds["4-1"]):
        page.go_back()
        expect(groups).to_have_count(rows)
    page.go_back()
    expect(model).to_have_value("K = 3, q = 1 · best")
    page.go_forward()
    page.get_by_role("button", name="Back to the best model").click()
    expect(model).to_have_value("K = 3, q = 1 · best")
    expect(groups).to_have_count(kinds["3-1"])

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.url
    refit = page.get_by_role("link", name="Refit with changes")
    expect(refit).to_have_attribute("href", f"/new?from={run_id}")

    page.goto(f"/runs/{run_id}?tab=<b>x&model=9-9&level=2")
    expect(page.locator(".run-notice")).to_contain_text("tab “<b>x” and model “9-9”")
    expect(groups).to_have_count(2)
    expect(page).to_have_url(query("?level=2"))
    open_tab(page, "Classify")
    expect(page.locator(".run-notice")).to_be_empty()


def test_a_link_shows_the_outlines_that_its_sender_saw(page, open_run, small_analysis):
    open_run(small_analysis)
    outlines = "plot.data.filter((trace) => trace.mode === 'lines').length === argument"
    wait_for_plot(page, "scatter_2d", outlines, 0)
    choose_level(page, 2)
    wait_for_plot(page, "scatter_2d", outlines, 3)
    page.reload()
    wait_for_plot(page, "scatter_2d", outlines, 3)
    choose_level(page, small_analysis.kinds.count, "Kinds")
    wait_for_plot(page, "scatter_2d", outlines, 0)


def test_no_quick_gesture_is_lost(page, open_run, small_analysis):
    open_run(small_analysis, "?level=3&tab=classify")
    # The second click falls in the instant when the answer to the first arrives.
    page.evaluate(
        """() => {
            const tab = (title) => [...document.querySelectorAll("[role=tab]")]
                .find((tab) => tab.textContent === title);
            new MutationObserver((_, watcher) => {
                if (!document.querySelector("[data-tab=Export]")) return;
                watcher.disconnect();
                tab("Overview").click();
            }).observe(document.body, { childList: true, subtree: true });
            tab("Export").click();
        }"""
    )
    expect(page.locator('[data-tab="Overview"]')).to_be_visible()
    expect(page.get_by_role("tab", selected=True)).to_have_text("Overview")

    page.evaluate(
        """() => {
            document.querySelector("div.legend button").click();
            dash_clientside.address.go({ tab: "classify" });
        }"""
    )
    expect(page.locator('[data-tab="Classify"]')).to_be_visible()
    expect(page).to_have_url(query("?level=3&tab=classify&focus=1"))

    open_tab(page, "Groups")
    page.evaluate(
        """() => {
            dash_clientside.set_props("run-ellipsoids", { checked: false });
            dash_clientside.set_props("run-search", { value: "001" });
        }"""
    )
    expect(page.locator('[data-panel="count"]')).to_have_text(re.compile("^[01] of 450"))
    options = page.evaluate("dash_component_api.getLayout('run-options').props.data")
    assert (options["ellipsoids"], options["search"]) == ("0", "001")


def test_the_camera_survives_a_redraw_and_turning_is_no_click(page, open_run, small_analysis):
    open_run(small_analysis, "?tab=models")
    plot = figure(page, "bic_surface")
    assert_not_blank(plot)
    before, box = plot.evaluate(f"plot => {CAMERA}"), plot.bounding_box()
    x, y = box["x"] + 0.45 * box["width"], box["y"] + 0.55 * box["height"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 80, y + 20, steps=3)
    page.mouse.up()
    turned = wait_for_plot(
        page,
        "bic_surface",
        f"Math.abs({CAMERA}.x - argument.x) > 0.1 && plot.layout.scene.camera.eye",
        before,
    )
    page.get_by_role("button", name="Switch between light and dark").click()
    wait_for_plot(page, "bic_surface", "plot._fullLayout.paper_bgcolor === '#1a1d24'")
    after = plot.evaluate(f"plot => {CAMERA}")
    assert after == pytest.approx(turned, abs=0.01) and after != pytest.approx(before, abs=0.1)
    expect(page).to_have_url(query("?tab=models"))


def test_the_keyboard_reaches_tabs_model_level_groups_and_objects(page, open_run, small_analysis):
    open_run(small_analysis)

    def tab_to(target):
        expect(target).to_be_attached()
        for _ in range(60):
            page.keyboard.press("Tab")
            if target.evaluate("target => target.contains(document.activeElement)"):
                return
        pytest.fail(f"The Tab key never reached {target}.")

    tab_to(page.get_by_role("tab", name="Overview"))
    for title in ("Model choice", "Groups"):
        page.keyboard.press("ArrowRight")
        expect(page.locator(f'[data-tab="{title}"]')).to_be_visible()
    tab_to(page.get_by_role("textbox", name="Model"))
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Back to the best model")).to_be_visible()
    tab_to(page.locator("#run-level"))
    page.keyboard.press("ArrowLeft")
    expect(page).to_have_url(re.compile("level=2"))
    expect(page.locator("div.legend")).to_contain_text("+")
    first = page.locator("div.legend button").first
    tab_to(first)
    page.keyboard.press("Enter")
    expect(first).to_have_attribute("aria-pressed", "true")
    expect(first).to_be_focused()
    tab_to(page.get_by_role("textbox", name="Search by name"))
    page.keyboard.type("object 001")
    expect(page.locator('.ag-row [col-id="name"]')).to_have_text(["object 001"])
    tab_to(page.locator(".ag-header"))
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    expect(page.get_by_text("1 ticked")).to_be_visible()


def test_every_tab_fits_any_window_and_follows_the_system(new_page, add_run, paper_analysis):
    page = new_page(viewport={"width": 390, "height": 900}, color_scheme="dark")
    page.add_init_script(COUNT_CONTEXTS)
    page.goto(f"/runs/{add_run(paper_analysis)}")
    expect(page.locator('[data-table="published"]')).to_contain_text("Size of group 1")
    expect(page.locator(".answer h2")).to_have_text("5 groups that merge into (1, 5) and (2, 3, 4)")
    expect(page.locator(".chip-name")).to_have_text(["1", "2", "3", "4", "5"])
    for title in page.get_by_role("tab").all_inner_texts():
        open_tab(page, title)
        show_everything(page)
        assert page.evaluate("liveContexts()") <= 4
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")
        mismatched = """[...document.querySelectorAll("[data-state=drawn]")].filter((card) => {
            const paper = card.querySelector(".main-svg").style.backgroundColor;
            return paper !== "rgba(0, 0, 0, 0)" && paper !== getComputedStyle(card).backgroundColor;
        }).length"""
        assert page.evaluate(mismatched) == 0
    page.set_viewport_size({"width": 1280, "height": 900})
    page.mouse.wheel(0, 2000)
    expect(page.locator("#run-level")).to_be_in_viewport()
    # A run's plots are kept for its other tabs, and no longer.
    page.get_by_role("link", name="Runs", exact=True).click()
    page.wait_for_function("liveContexts() === 0")


def test_two_people_share_nothing_but_the_owners_names(new_page, add_run, server, small_analysis):
    address = f"/runs/{add_run(small_analysis)}"
    owner, guest = new_page(), new_page()
    act_as_owner(owner, server.url)
    owner.goto(f"{address}?tab=factors")
    guest.goto(f"{address}?tab=factors&level=3")
    expect(guest.get_by_role("button", name="Name groups")).to_be_disabled()
    choose_level(owner, 2)
    owner.get_by_role("button", name="Name groups").click()
    owner.get_by_label("Group 3", exact=True).fill("Far ones")
    owner.get_by_role("button", name="Save names").click()
    guest.get_by_text("Varimax", exact=True).click()
    expect(figure(guest, "loadings")).to_contain_text("varimax")
    expect(figure(owner, "loadings")).to_contain_text("Far ones")
    expect(figure(owner, "loadings")).not_to_contain_text("varimax")
    guest.reload()
    expect(guest.locator(".chip-name")).to_have_text(["1", "2", "3 Far ones"])

    choose(owner, "Model", "K = 4, q = 1")
    expect(owner.locator("#run-level input:checked")).to_have_value("kinds")
    choose_level(owner, 4)
    expect(owner.locator(".chip-name")).to_have_text(["1", "2", "3", "4"])


def test_hostile_names_show_as_typed(page, open_run, three_columns):
    open_run(three_columns, title="<img src=x> & co")
    expect(page).to_have_title("<img src=x> & co · MixFAD")
    expect(page.locator('[data-table="groups"]')).to_contain_text("Jaccard stability")
    assert_not_blank(figure(page, "wins"))
    open_tab(page, "Groups")
    for column in three_columns.prepared.columns:
        expect(page.locator(".ag-header")).to_contain_text(column)
        expect(page.locator('[data-table="means"]')).to_contain_text(column)
        choose(page, "Across", column)
        expect(figure(page, "scatter_2d").locator(".xtitle")).to_have_text(column)
    expect(page.locator(".ag-row").first).to_contain_text("<i>=1+000</i>")
    expect(page.locator(".ag-row").first).to_contain_text(
        f"{abs(three_columns.prepared.values[0, 2]):#.4g}"
    )


def test_one_group_in_one_column_shows_or_says_why_not(page, open_run):
    frame = pd.DataFrame({"v": np.random.default_rng(0).normal(size=200)})
    analysis = mixfad.analyse(frame, groups="1-2", effort="quick")
    assert analysis.winner.groups == 1
    open_run(analysis)
    expect(page.locator(".answer h2")).to_have_text("One kind")
    for title, absent in {"Merging": "splits", "Factors": "loadings"}.items():
        open_tab(page, title)
        show_everything(page)
        expect(page.locator(f'[data-figure="{absent}"] .empty p')).to_be_visible()
        expect(page.get_by_text("Nothing to show").filter(visible=True)).to_have_count(1)
    choose(page, "Model", "K = 2, q = 0 ·")
    open_tab(page, "Merging")
    wait_for_plot(page, "dendrogram", "plot.layout.xaxis.tickvals.length === 2")


def test_a_search_finds_any_name_and_says_why_an_object_was_left_out(
    page, open_run, paper_analysis
):
    open_run(paper_analysis, "?tab=groups")
    search, table = (
        page.get_by_role("textbox", name="Search by name"),
        paper_analysis.prepared.table,
    )
    search.fill(table["name"][paper_analysis.prepared.rows[0]])
    expect(page.locator('[data-panel="count"]')).to_contain_text("1 of 1,150 objects")
    reasons = paper_analysis.prepared.excluded
    row = np.flatnonzero((reasons != "") & ~table["name"].duplicated(keep=False))[0]
    search.fill(table["name"][row])
    expect(page.get_by_text(reasons[row])).to_be_visible()


def test_a_page_says_that_the_server_is_down_and_recovers(page, open_run, small_analysis):
    open_run(small_analysis, "?tab=classify&level=3")
    page.context.set_offline(True)
    page.locator("#run-level").get_by_text("2", exact=True).click()
    expect(page.locator(".outage")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("div.legend [aria-pressed]")).to_have_count(2)
    expect(page.locator(".outage")).to_be_hidden()
    page.problems[:] = [x for x in page.problems if "ERR_INTERNET_DISCONNECTED" not in x]
