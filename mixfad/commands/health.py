"""`mixfad health`: ask this machine's server whether it is well."""

from argparse import Namespace
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "health",
        help="check the server at MIXFAD_HOST and MIXFAD_PORT",
        description="Print the server's /healthz. The status is 0 if it is well, and 1 if not.",
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from http.client import HTTPConnection, HTTPException

    from mixfad.workspace.settings import Settings

    settings = Settings.read()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    # A container may listen on :: and yet have no IPv6 loopback.
    for address in [host, "127.0.0.1"] if settings.host == "::" else [host]:
        try:
            connection = HTTPConnection(address, settings.port, timeout=10)
            connection.request("GET", "/healthz")
            answer = connection.getresponse()
            print(answer.read().decode(errors="replace").strip())
            return 0 if answer.status == 200 else 1
        except (OSError, HTTPException) as error:
            problem = error
    print(f"No server answers on {host}, port {settings.port}: {problem}")
    return 1
