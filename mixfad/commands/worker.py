"""`mixfad worker`: fit the runs that the dashboard queues."""

import threading
from argparse import ArgumentParser, Namespace
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "worker",
        help="fit the runs in a workspace's queue",
        description="Fit the runs that `mixfad serve --no-worker` queues.",
    )
    add_workspace_flag(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    parser.set_defaults(run=run)


def add_workspace_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        help="folder for uploads and results; default: ~/.local/share/mixfad",
    )


def run(args: Namespace) -> None:
    from mixfad.processes.worker import work
    from mixfad.workspace.settings import Settings

    work(Settings.read(workspace=args.workspace, scheduler=args.scheduler), threading.Event())
