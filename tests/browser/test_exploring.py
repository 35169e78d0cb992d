"""Linked views, on names that could be taken for markup."""

import re

import numpy as np
from playwright.sync_api import expect

from mixfad.figures import View
from tests.browser.harness import (
    choose,
    choose_level,
    click_in_plot,
    figure,
    open_tab,
    place_in_plot,
    wait_for_lit,
    wait_for_plot,
)


def test_a_search_lights_an_object_and_hovering_names_it(page, open_run, three_columns):
    analysis = three_columns
    open_run(analysis, "?tab=groups")
    view = View(analysis, level="kinds")
    x, y = (view.quantities[key].values for key in view.plane_shown)
    count, n = page.locator('[data-panel="count"]'), len(x)
    expect(count).to_have_text(f"{n:,} objects")

    names = page.locator('.ag-row [col-id="name"]')
    # The rightmost object, which no other hides.
    row = int(np.nanargmax(np.where(np.isfinite(y), x, np.nan)))
    (name,) = view.row_names(np.array([row]))
    matches = [i for i, other in enumerate(view.row_names(np.arange(n))) if name in other]
    page.get_by_role("textbox", name="Search by name").fill(name.lower())
    expect(names).to_have_text(view.row_names(np.array(matches)))
    wait_for_lit(page, "scatter_2d", matches)
    expect(figure(page, "scatter_2d").locator(".annotation")).to_have_text(name)
    page.mouse.move(*place_in_plot(page, "scatter_2d", x[row], y[row]))
    label = figure(page, "scatter_2d").locator(".hovertext")
    expect(label).to_contain_text(name)
    expect(label).to_contain_text(f"p = {view.partition.confidence[row]:.3f}")
    expect(label).to_contain_text(analysis.prepared.labels[0])

    for option in ("Uncertainty", analysis.prepared.labels[1]):
        choose(page, "Colour by", option)
        expect(figure(page, "scatter_2d").locator(".colorbar")).to_contain_text(option)
    choose(page, "Up", "Principal component 1")
    expect(figure(page, "scatter_2d").locator(".ytitle")).to_contain_text("PC 1")


def test_clicks_show_groups_and_names_are_kept(page, open_run, three_columns):
    analysis = three_columns
    open_run(analysis, f"?tab=merging&level={analysis.winner.groups}")
    solution = analysis.solution()
    members = solution.merge.joins[0].members
    title, shown = "+".join(map(str, members)), page.locator('div.legend [aria-pressed="true"]')
    node = """plot.data.flatMap((t) => t.customdata?.includes(argument)
        ? [t.x, t.y].map((axis) => axis[t.customdata.indexOf(argument)]) : [])"""
    click_in_plot(page, "dendrogram", *wait_for_plot(page, "dendrogram", node, title))
    expect(shown.locator(".chip-name")).to_have_text([str(number) for number in members])
    rows = np.flatnonzero(np.isin(solution.level().labels + 1, members))
    wait_for_lit(page, "scatter_3d", rows.tolist())

    page.get_by_role("button", name=re.compile(r"Clear \d+ selected")).click()
    expect(shown).to_have_count(0)
    click_in_plot(page, "overlaps", 0, 1)
    expect(shown.locator(".chip-name")).to_have_text(["1", "3"])
    expect(page).to_have_url(re.compile(r"groups=1,3$"))

    open_tab(page, "Factors")
    choose_level(page, solution.cell.groups - 1)
    page.get_by_role("button", name="Name groups").click()
    page.get_by_label(f"Group {title}", exact=True).fill("<b>%{x}</b> & θ")
    page.keyboard.press("Enter")
    expect(page.locator("div.legend")).to_contain_text(f"{title} <b>%{{x}}</b> & θ")
    page.reload()
    expect(page.locator("div.legend")).to_contain_text(f"{title} <b>%{{x}}</b> & θ")
    expect(page.locator('[data-figure="loadings"]')).to_contain_text("Nothing to show")


def test_loadings_follow_the_rotation(page, open_run, paper_analysis):
    open_run(paper_analysis, "?tab=factors")
    page.get_by_text("Varimax", exact=True).click()
    expect(figure(page, "loadings")).to_contain_text("varimax")
