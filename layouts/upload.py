"""A place to drop a file. assets/upload.js streams it to the server and shows the progress."""

from typing import Any

from dash import html

from layouts.common import aria, icon
from mixfad.reading import size_limits
from mixfad.reading.files import FORMATS
from mixfad.server.links import link


def dropzone(store_id: str, title: str = "Drop a catalogue here, or choose a file") -> html.Div:
    """When a file has arrived, the `dcc.Store` with that id gets its `id`, `name` and `size`."""
    wiring: dict[str, Any] = {
        "data-store": store_id,
        "data-url": link("upload"),
        "data-limit": str(size_limits.MAX_BYTES),
    }
    formats = (
        f"{FORMATS}, also gzipped. "
        f"Up to {size_limits.MAX_BYTES / 1e9:g} GB, {size_limits.MAX_ROWS / 1e6:g} million rows "
        f"and {size_limits.MAX_COLUMNS:,} columns."
    )
    return html.Div(
        [
            html.Button(
                [icon("upload"), html.Strong(title), html.Span(formats, className="muted")],
                className="dropzone-target",
                type="button",
            ),
            html.Div(className="dropzone-status", **aria(live="polite")),
        ],
        className="dropzone",
        **wiring,
    )
