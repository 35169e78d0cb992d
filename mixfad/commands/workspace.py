"""`mixfad workspace`: back up a server's workspace, or delete runs whoever owns them."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixfad.commands.worker import add_workspace_flag
from mixfad.errors import InputError

if TYPE_CHECKING:
    from mixfad.workspace.workspace import Workspace


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "workspace",
        help="back up a workspace, or delete its runs",
        description="Look after a workspace. The server may be running.",
    )
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    backup = actions.add_parser("backup", help="copy it to a new folder, which is a workspace too")
    backup.add_argument("target", metavar="FOLDER", type=Path)
    add_workspace_flag(backup)
    backup.set_defaults(run=_backup)

    delete = actions.add_parser("delete", help="delete runs, whoever owns them")
    delete.add_argument("ids", metavar="RUN", nargs="+", help="the id at the end of a run's link")
    add_workspace_flag(delete)
    delete.set_defaults(run=_delete)


def _backup(args: Namespace) -> int:
    from mixfad.workspace.backup import back_up

    warnings = back_up(_open(args), args.target)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if warnings:
        print(f"The backup is in {args.target}, but what is named above is damaged in it.")
        print("Keep your earlier backups, and restore those files from one.")
        return 1
    print(f"The backup is in {args.target}")
    return 0


def _delete(args: Namespace) -> None:
    workspace = _open(args)
    for run in [workspace.get(run_id) for run_id in dict.fromkeys(args.ids)]:
        workspace.delete(run.id, run.owner)
        print(f"Deleted {run.title}")


def _open(args: Namespace) -> "Workspace":
    from mixfad.workspace.database import FILE_NAME
    from mixfad.workspace.settings import Settings
    from mixfad.workspace.workspace import Workspace

    path = Settings.read(workspace=args.workspace).workspace
    if not (path / FILE_NAME).is_file():
        raise InputError(f"There is no workspace in {path}.")
    return Workspace(path)
