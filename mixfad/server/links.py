"""Addresses within the app, under whatever prefix it is served."""

from urllib.parse import urlencode

from flask import current_app

PREFIX = "MIXFAD_PREFIX"
"""The key in Flask's configuration."""


def link(path: str = "", **query: object) -> str:
    """`link("new", source="batse")`. Query values of None are left out."""
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return current_app.config[PREFIX] + path.lstrip("/") + (f"?{given}" if given else "")


def run_link(run_id: str, **query: object) -> str:
    return link(f"runs/{run_id}", **query)


def download_link(run_id: str, name: str, **query: object) -> str:
    """See `mixfad.server.downloads` for the names and the query."""
    return link(f"download/{run_id}/{name}", **query)
