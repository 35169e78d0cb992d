"""`mixfad serve`: the dashboard."""

from argparse import Namespace
from typing import Any

from mixfad.commands.worker import add_workspace_flag


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "serve",
        help="serve the dashboard",
        description="Serve the dashboard, with a worker that fits its runs.",
    )
    parser.add_argument(
        "--host", metavar="H", help="address to listen on; any but 127.0.0.1 needs a token"
    )
    parser.add_argument("--port", metavar="P", type=int, help="default: 8050")
    add_workspace_flag(parser)
    parser.add_argument(
        "--no-worker", action="store_true", help="leave the runs to a separate `mixfad worker`"
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.server.hosting import serve
    from mixfad.workspace.settings import Settings

    settings = Settings.read(host=args.host, port=args.port, workspace=args.workspace)
    serve(settings, with_worker=not args.no_worker)
