"""A real server, a watched browser page, and checks on what the page has drawn."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from base64 import b64encode
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

TIMEOUT = int(os.environ.get("BROWSER_TIMEOUT", 60))
"""Seconds to wait for a page. Waits end as soon as their condition holds."""
FIT_TIMEOUT = 420
"""Seconds to wait for a fit, which may have to compile first."""

FIVE_VIEWS = {
    "Model choice": ["bic_surface"],
    "Groups": ["scatter_3d"],
    "Merging": ["splits", "dendrogram", "overlaps"],
    "Factors": ["loadings"],
}

expect.set_options(timeout=TIMEOUT * 1000)

_LIT = """(() => {
    const traces = plot.data.filter((trace) => trace.customdata?.length);
    const isBright = (trace, i) => trace.type === "scatter3d"
        ? trace.marker.opacity === 1 : trace.selectedpoints?.includes(i) ?? true;
    const rows = (keep) => traces
        .flatMap((trace) => trace.customdata.filter((_, i) => keep(trace, i)).map(([row]) => row))
        .sort((a, b) => a - b).join();
    return rows(isBright) === (argument?.join() ?? rows(() => true));
})()"""
_COUNT_COLOURS = """async (png) => {
    const bytes = Uint8Array.from(atob(png), (character) => character.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    let coloured = 0;
    for (let i = 0; i < data.length; i += 4) {
        const channels = [data[i], data[i + 1], data[i + 2]];
        coloured += Math.max(...channels) - Math.min(...channels) > 40;
    }
    return coloured;
}"""


@dataclass(frozen=True)
class Server:
    url: str
    """Without a slash at the end."""
    workspace: Path
    pid: int


@contextmanager
def serving(workspace, *flags):
    """`mixfad serve` with its worker, on a free loopback port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    log = workspace.with_suffix(".log")
    program = Path(sys.executable).with_name("mixfad")
    with log.open("w") as output:
        process = subprocess.Popen(
            [program, "serve", "--port", str(port), "--workspace", workspace, *flags],
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        _wait_until_it_answers(url, process, log)
        yield Server(url, workspace, process.pid)
    finally:
        process.terminate()
        process.wait(TIMEOUT)


def _wait_until_it_answers(url, process, log):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + TIMEOUT
    while process.poll() is None and time.monotonic() < deadline:
        try:
            with direct.open(url, timeout=TIMEOUT):
                return
        except OSError:
            time.sleep(0.1)
    raise AssertionError(f"The server did not start:\n{log.read_text()}")


def find_chromium():
    """The build without a window is the quicker."""
    names = "chromium-headless-shell", "chromium", "chromium-browser"
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    """Headless Chromium that draws WebGL in software."""
    flags = ["--enable-unsafe-swiftshader", "--use-angle=swiftshader", "--no-proxy-server"]
    # Only the plots then go through the software GPU, and not the whole page.
    flags.append("--disable-gpu-compositing")
    return playwright.chromium.launch(executable_path=find_chromium(), args=flags)


def watched_page(browser, url, **options):
    """A new user's page. `page.problems` lists its console errors and requests to other hosts."""
    options.setdefault("viewport", {"width": 1280, "height": 800})
    # Drawn in software, a spinner takes the processor from the work that it waits for.
    options.setdefault("reduced_motion", "reduce")
    context = browser.new_context(base_url=url, **options)
    context.set_default_timeout(TIMEOUT * 1000)
    page = context.new_page()
    page.problems = problems = []

    def on_console(message):
        if message.type == "error" or "Too many active WebGL contexts" in message.text:
            problems.append(f"console: {message.text} {message.location['url']}")

    def on_request(request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.netloc != urlsplit(url).netloc:
            problems.append(f"another host: {request.url}")

    context.on("console", on_console)
    context.on("request", on_request)
    context.on("weberror", lambda event: problems.append(f"uncaught: {event.error}"))
    return page


def wipe(page):
    """Make a watched page a new user's again."""
    if page.url.startswith("http"):
        page.evaluate("localStorage.clear(), sessionStorage.clear()")
    page.goto("about:blank")
    page.context.clear_cookies()
    page.context.clear_permissions()
    page.problems.clear()


def wait_for_result(page):
    """Wait on a run's page until the fit is done and its tabs show."""
    expect(page.get_by_role("tab", name="Overview")).to_be_visible(timeout=FIT_TIMEOUT * 1000)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    expect(page.locator(f'[data-tab="{name}"]')).to_be_visible()


def choose(page, label, option):
    page.get_by_role("textbox", name=label, exact=True).click()
    page.get_by_role("option", name=option).first.click()


def upload(page, path, zone=0):
    with page.expect_file_chooser() as chooser:
        page.locator(".dropzone-target").nth(zone).click()
    chooser.value.set_files(path)


def choose_level(page, count, label=None):
    page.locator("#run-level").get_by_text(label or str(count), exact=True).click()
    expect(page.locator("div.legend [aria-pressed]")).to_have_count(count)


def figure(page, name):
    """The plot of that name in `mixfad.figures.FIGURES`."""
    return page.locator(f'[data-figure="{name}"] .js-plotly-plot')


def bring_into_view(plot):
    """Figures are drawn only once they are near the window."""
    card = plot.locator("xpath=ancestor::section")
    card.evaluate("card => card.scrollIntoView({block: 'center'})")
    expect(plot.locator(".main-svg").first).to_be_visible()


def wait_for_plot(page, name, condition, argument=None):
    """`condition` is JavaScript in `plot` and `argument`. Returns its value, once that is true."""
    bring_into_view(figure(page, name))
    check = f"([plot, argument]) => plot.data?.length && ({condition})"
    return page.wait_for_function(
        check, arg=[figure(page, name).element_handle(), argument]
    ).json_value()


def place_in_plot(page, name, x, y):
    """Where a point of a plot's first 2D panel is in the window."""
    wait_for_plot(page, name, "plot._fullLayout?.xaxis")
    return figure(page, name).evaluate(
        """(plot, [x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(x), box.y + yaxis._offset + yaxis.l2p(y)];
        }""",
        [x, y],
    )


def click_in_plot(page, name, x, y):
    place = place_in_plot(page, name, x, y)
    page.mouse.move(*place)
    expect(figure(page, name).locator(".hovertext")).to_be_visible()
    page.mouse.click(*place)


def lasso(page, corners, key=None):
    """In the 2D scatter, with `key` held down."""
    start, *rest = [place_in_plot(page, "scatter_2d", *corner) for corner in corners]
    page.mouse.move(*start)
    if key:
        page.keyboard.down(key)
    page.mouse.down()
    for place in rest:
        page.mouse.move(*place)
    page.mouse.up()
    if key:
        page.keyboard.up(key)


def wait_for_lit(page, name, rows):
    """Until a scatter lights just these fitted rows. With None, until it dims none."""
    wait_for_plot(page, name, _LIT, rows and list(map(int, rows)))


def assert_not_blank(plot):
    """The plot, or a 3D plot's own canvas, shows colour: grey axes alone do not pass."""
    bring_into_view(plot)
    deadline = time.monotonic() + TIMEOUT
    while _coloured_pixels(plot) < 100:
        assert time.monotonic() < deadline, "The plot stayed blank."
        plot.page.wait_for_timeout(100)


def _coloured_pixels(plot):
    # The SVG layers of a 3D plot hold its legend and colour bar, which are coloured in any case.
    is_3d = plot.evaluate("plot => Boolean(plot._fullLayout?.scene)")
    png = plot.screenshot(style=".main-svg { visibility: hidden }" if is_3d else "")
    return plot.page.evaluate(_COUNT_COLOURS, b64encode(png).decode())


def assert_five_views(page, has_factors=True):
    """From a run's page: wait for the result, and find each of the five views drawn."""
    wait_for_result(page)
    for tab, names in FIVE_VIEWS.items():
        open_tab(page, tab)
        for name in names:
            if name == "loadings" and not has_factors:
                expect(page.locator('[data-figure="loadings"] .empty')).to_contain_text("factor")
            else:
                assert_not_blank(figure(page, name))
