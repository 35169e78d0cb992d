"""`mixfad fit`: analyse a catalogue and write a result folder."""

import atexit
import gc
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from mixfad.commands.options import add_catalogue_options, catalogue_settings
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe

_FITTING = {
    "groups": "auto|1-7",
    "factors": "0-5,full",
    "sharing": "auto|none",
    "background": "auto|none|uniform",
    "common": "auto|none|N",
    "kinds": "auto|N",
    "effort": "quick|standard|thorough",
    "starts": "N",
    "seed": "N",
    "floor": "X",
    "kappa": "auto|N",
    "preset": "paper",
    "missing": "drop|model",
    "errors": "ignore|model",
    "family": "gaussian|t",
    "per_group_factors": None,
    "bootstrap": "N",
    "known": "COLUMN",
    "learn": "COLUMN",
    "pool": "NAME=A,B",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="find the groups in a catalogue",
        description="Fit a grid of mixtures, merge the best one's groups, and save the result.",
    )
    parser.add_argument("source", metavar="SOURCE", help="a file, or a bundled name such as batse")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the result folder")
    parser.add_argument(
        "--recipe", metavar="FILE", help="an earlier run's recipe.json; other flags override it"
    )
    add_catalogue_options(parser)
    _add_fitting_flags(parser)
    parser.add_argument("--verbose", action="store_true", help="also print the tables of evidence")
    running = parser.add_argument_group("where to run (the result is the same)")
    place = running.add_mutually_exclusive_group()
    place.add_argument("--jobs", metavar="N", type=int, help="local cores; default: all")
    place.add_argument("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    parser.set_defaults(run=run)


def _add_fitting_flags(parser: ArgumentParser) -> None:
    """The recipe converts and checks the values, so each passes as text, and only if given."""
    group = parser.add_argument_group("fitting", argument_default=SUPPRESS)
    for name, metavar in _FITTING.items():
        field = Recipe.model_fields[name]
        default = f" Default: {field.default}." if isinstance(field.default, str | float) else ""
        kind: Any = {"metavar": metavar} if metavar else {"action": BooleanOptionalAction}
        if name == "pool":
            kind["action"], default = "append", " Repeatable: 'pulsar=PSR,psr', or =bcu,unk."
        group.add_argument(
            f"--{name.replace('_', '-')}", help=f"{field.description}{default}", **kind
        )


def run(args: Namespace) -> None:
    # The libraries' objects live to the end, and sweeping them would take a tenth of a quick run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    from mixfad.api.pipeline import fit_prepared, get_ready
    from mixfad.cluster import open_executor
    from mixfad.commands.summary import describe_input, describe_result
    from mixfad.commands.terminal import progress_bar, warn
    from mixfad.execution import Context, Progress
    from mixfad.store.saving import check_destination, is_part_of

    replacing = check_destination(args.out)
    if is_part_of(Path(args.source), args.out):
        raise InputError(f"The result would overwrite its input, {args.source}. Change --out.")
    changes = {name: getattr(args, name) for name in _FITTING if name in args}
    changes |= catalogue_settings(args)
    catalogue, prepared, warnings = get_ready(args.source, args.recipe, changes)
    print(describe_input(catalogue, prepared, args.verbose), flush=True)
    warn(*warnings)
    if replacing:
        warn(f"The earlier result in {args.out} will be replaced when this one is ready.")

    with open_executor(args.jobs, args.scheduler) as executor, progress_bar() as report:
        analysis = fit_prepared(catalogue, prepared, warnings, Context(executor, report))
        report(Progress("Saving the result", 0.0))
        analysis.save(args.out)
    print(describe_result(analysis, args.verbose))
    if args.verbose:
        # The answer has by now scrolled out of a small window.
        print(f"\n{analysis.headline}.")
    print(f"\nSaved in {args.out}. Open {args.out / 'report.html'} for the figures.")
