"""`mixfad sensitivity`: what a saved fit would have missed."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sensitivity",
        help="measure which populations a fit would have missed",
        description="Plant populations in a run's own data, and count how often they are found.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="a result folder")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--jobs", metavar="N", type=int, help="local cores; default: all")
    place.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")
    parser.set_defaults(run=run)


def run(args: Namespace) -> None:
    from mixfad.api.analysis import Analysis
    from mixfad.cluster import open_executor
    from mixfad.commands.summary import text_table
    from mixfad.commands.terminal import progress_bar
    from mixfad.execution import Context
    from mixfad.results.sensitivity import sensitivity_of

    solution = Analysis.load(args.folder).solution()
    with open_executor(args.jobs, args.scheduler) as executor, progress_bar() as report:
        found = sensitivity_of(solution, Context(executor, report))
    if args.json:
        print(json.dumps(found.to_json()))
        return
    rows = [
        [f"{share:.0%}", *(f"{x:.0%}" for x in row)]
        for share, row in zip(found.shares, found.found, strict=True)
    ]
    header = ["share", *(f"{x:g}σ away" for x in found.separations)]
    print(text_table("How often a planted population came out as a kind", header, rows))
    print(f"\n{found}")
