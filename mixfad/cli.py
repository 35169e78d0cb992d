"""The `mixfad` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from mixfad.commands import (
    export,
    fit,
    health,
    inspect,
    join,
    predict,
    query,
    sensitivity,
    serve,
    worker,
    workspace,
)
from mixfad.errors import InputError
from mixfad.version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Under a locale without Greek, as on some batch systems, a Δ must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="mixfad",
        description="Find the kinds of object in a catalogue, and how they nest.",
    )
    parser.add_argument("--version", action="version", version=f"mixfad {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (
        serve,
        query,
        join,
        inspect,
        fit,
        predict,
        sensitivity,
        export,
        worker,
        workspace,
        health,
    ):
        command.add_parser(subparsers)
    args = parser.parse_args(argv)
    try:
        return args.run(args) or 0
    except InputError as error:
        print(f"mixfad: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("mixfad: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would fail again flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print(f"mixfad: {error}", file=sys.stderr)
        return 1
