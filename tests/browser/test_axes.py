"""Axes and colours, which the address holds, and the sky and the histograms."""

from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from tests.browser.harness import assert_not_blank, choose, figure, open_tab, wait_for_plot

AXES = """["xaxis", "yaxis"].map((name) => plot._fullLayout?.[name])
    .map((x) => x && `${x.title.text} ${x.type} ${x.range[0] < x.range[1] ? "rising" : "falling"}`)
    .join(", ") === argument"""


def test_axes_are_logged_and_flipped_and_the_address_holds_them(page, open_run, stars):
    open_run(stars, "?tab=groups")
    log, flip = (page.get_by_role("button", name=name) for name in ("Log across", "Flip up"))
    wait_for_plot(page, "scatter_2d", AXES, "parallax linear rising, gmag linear falling")
    expect(flip).to_have_attribute("aria-pressed", "true")
    # The chips are the key to the kinds.
    expect(figure(page, "scatter_2d").locator(".legend")).to_have_count(0)

    flip.click()
    choose(page, "Across", "log₁₀ flux")
    log.click()
    choose(page, "Colour by", "parallax")
    chosen = "flux log rising, gmag linear rising"
    wait_for_plot(page, "scatter_2d", AXES, chosen)
    query = {"flip.gmag": "0", "across": "flux", "log.flux": "1", "colour_by": "parallax"}
    assert dict(parse_qsl(urlsplit(page.url).query)) == {"tab": "groups"} | query

    page.reload()
    wait_for_plot(page, "scatter_2d", AXES, chosen)
    expect(figure(page, "scatter_2d").locator(".colorbar")).to_contain_text("parallax")
    expect(log).to_have_attribute("aria-pressed", "true")
    assert_not_blank(figure(page, "histograms"))
    assert_not_blank(figure(page, "sky_map"))

    open_tab(page, "Export")
    link = page.locator('a[href*="scatter_2d.pdf"]').get_attribute("href")
    assert query.items() <= dict(parse_qsl(urlsplit(link).query)).items()

    page.evaluate("history.go(-4)")
    wait_for_plot(page, "scatter_2d", AXES, "parallax linear rising, gmag linear rising")
    expect(page.get_by_role("textbox", name="Across", exact=True)).to_have_value("parallax")
    expect(log).to_have_attribute("aria-pressed", "false")
    expect(figure(page, "scatter_2d").locator(".colorbar")).to_have_count(0)
