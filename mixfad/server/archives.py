"""Where pages and callbacks find the server's enquiries."""

from flask import current_app

from mixfad.processes.enquiries import Enquiries

EXTENSION = "mixfad-enquiries"
"""The key among Flask's extensions."""


def current_enquiries() -> Enquiries:
    return current_app.extensions[EXTENSION]
