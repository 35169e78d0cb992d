"""What surrounds every page: the theme, the header and the address bar."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts.common import icon

LOCATION = "location"
PAGE = "page"
DARK = "dark"
"""A store that assets/shell.js keeps true while the dark scheme shows."""

_FONT = 'Inter, system-ui, -apple-system, "Segoe UI", Roboto, "Noto Sans", sans-serif'

# fmt: off
_THEME: Any = {
    "fontFamily": _FONT,
    "headings": {"fontFamily": _FONT, "fontWeight": "620"},
    "primaryColor": "ink",
    "primaryShade": {"light": 7, "dark": 6},
    "defaultRadius": "md",
    "cursorType": "pointer",
    "respectReducedMotion": True,
    "colors": {
        "ink": ["#eef2fd", "#dce3f9", "#b9c7f3", "#97acee", "#7892e6",
                "#5f7bdc", "#4a66cf", "#3a54b8", "#2f4598", "#263878"],
        "dark": ["#e3e6ec", "#c2c7d1", "#9aa2b1", "#6d7585", "#3a404d",
                 "#2d323d", "#22262f", "#1a1d24", "#14161c", "#0f1116"],
    },
}
# fmt: on


def shell(prefix: str = "/") -> dmc.MantineProvider:
    """The app's layout. `prefix` is the path that the app is served under."""
    return dmc.MantineProvider(
        [
            dcc.Location(id=LOCATION, refresh="callback-nav"),
            dcc.Store(id=DARK, data=False),
            html.A("Skip to the content", href=f"#{PAGE}", className="skip-link"),
            _header(prefix),
            html.Main(id=PAGE, className="page", tabIndex=-1),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def _header(prefix: str) -> html.Header:
    links = {"Runs": "", "New analysis": "new", "Compare": "compare", "Your files": "files"}
    labelled: Any = {"aria-label": "Switch between light and dark"}
    return html.Header(
        html.Div(
            [
                dcc.Link([html.Span(className="logo"), "MixFAD"], href=prefix, className="brand"),
                html.Nav([dcc.Link(text, href=prefix + path) for text, path in links.items()]),
                dmc.ColorSchemeToggle(
                    lightIcon=icon("sun"),
                    darkIcon=icon("moon"),
                    variant="subtle",
                    color="gray",
                    size="lg",
                    **labelled,
                ),
            ],
            className="masthead-row",
        ),
        className="masthead",
    )
