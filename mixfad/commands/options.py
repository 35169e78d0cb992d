"""The flags on reading and preparing that `fit`, `predict` and `inspect` share."""

import argparse
import re
from typing import Any, get_args

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe, RoleName

_PAIRS = (
    *("rename", "derived", "roles", "error_columns", "sigma_cuts", "ranges"),
    *("limit_columns", "error_correlations", "transform", "missing_codes"),
)
_READING = ("table", "delimiter", "header_row", "decimal", "encoding")
_PLAIN = (*_READING, "columns", "log10", "identifier", "missing_values", "where", "colours")
_VALUES = ("column_set", "normalise", "rounding", "piles", "repeats")
_SURVEY = ("limits", "non_detections", "selection", "weights")


def add_catalogue_options(parser: argparse.ArgumentParser, *, preparing: bool = True) -> None:
    """Add the flags on reading and, unless a saved fit settles them, those on preparing."""
    group = parser.add_argument_group("reading (told from the file unless given)")

    def add(flag: str, metavar: str, detail: str = "", **more: Any) -> None:
        setting = more.setdefault("dest", flag.removeprefix("--").replace("-", "_"))
        text = f"{Recipe.model_fields[setting].description} {detail}"
        group.add_argument(flag, metavar=metavar, help=text, **more)

    add("--table", "NAME")
    add("--delimiter", "D", "One character, or comma, semicolon, tab, pipe or whitespace.")
    add("--header-row", "N", type=int)
    add("--decimal", "MARK", "Either . or ,")
    add("--encoding", "NAME")
    if not preparing:
        return
    group = parser.add_argument_group("preparing")
    add("--columns", "A,B,C", "Default: the measurements; see mixfad inspect.")
    add("--column-set", "NAME", "mixfad inspect lists them.")
    add("--normalise", "none|mean|at:X", "Default: none.")
    add("--log10", "auto|all|none|A,B")
    add("--rounding", "auto|ignore", "Default: auto.")
    add("--piles", "auto|keep", "Default: auto.")
    add("--repeats", "auto|keep", "Default: auto.")
    add("--identifier", "NAME", "'' for none.")
    add("--missing-values", "X,Y", "Write --missing-values=-999,0, or none.", type=_numbers)
    add("--where", "CONDITION", """Such as 'class == "STAR" and g - r < 1'.""")
    add("--colours", "auto|A,B,C", "From blue to red.")
    for flag, setting, metavar, example in (
        ("--transform", "transform", "NAME=SCALE", "x=log10|asinh|logit|wrap:360|none"),
        ("--missing-code", "missing_codes", "NAME=X,Y", "vmag=9.999,99"),
        ("--rename", "rename", "OLD=NEW", "phot_g_mean_mag=G"),
        ("--derive", "derived", "NAME=FORMULA", "'hardness=log10(f3/(f1+f2))'"),
        ("--role", "roles", "NAME=ROLE", f"ruwe={'|'.join(get_args(RoleName))}"),
        (
            "--error-column",
            "error_columns",
            "NAME=ERROR",
            "t90=dt90, t90=low,high, or t90= to unpair",
        ),
        ("--sigma-cut", "sigma_cuts", "NAME=K", "t90=2, or none"),
        ("--range", "ranges", "NAME=LOW:HIGH", "t90=2:, with either end open"),
    ):
        add(flag, metavar, f"Repeatable: {example}.", dest=setting, action="append")
    for flag, text in (
        ("--subset", "Fit only these rows, numbered from 1: 'bright=1-40,52', or none."),
        ("--leave-out", "Fit all but these rows: 'artefacts=7,19'."),
    ):
        group.add_argument(flag, metavar="NAME=ROWS", action="append", help=f"{text} Repeatable.")
    group = parser.add_argument_group("survey data")
    add("--limits", "missing|model", "Default: missing.")
    add("--limit-column", "NAME=FLAG", "Repeatable: x=l_x.", dest="limit_columns", action="append")
    add("--non-detections", "N")
    add("--selection", "ignore|model", "Default: ignore.")
    example = "Repeatable. Gaia's a_b_corr is found by its name."
    add("--error-correlation", "A,B=COLUMN", example, dest="error_correlations", action="append")
    add("--weights", "COLUMN")


def catalogue_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The recipe's settings that were given as flags."""
    given = {name: getattr(args, name, None) for name in _PLAIN + _VALUES + _SURVEY + _PAIRS}
    settings = {name: value for name, value in given.items() if value is not None}
    for name in settings.keys() & _PAIRS:
        settings[name] = dict(read_pair(name, text) for text in settings[name] if text != "none")
    kept, left_out = (getattr(args, flag, None) or [] for flag in ("subset", "leave_out"))
    if kept or left_out:
        subsets = [_subset(text, True) for text in kept if text != "none"]
        settings["subsets"] = [*subsets, *(_subset(text, False) for text in left_out)]
    return settings


def _subset(text: str, keep: bool) -> dict[str, Any]:
    name, _, rows = text.rpartition("=")
    if not name.strip() or not re.fullmatch(r"\d+(-\d+)?(,\d+(-\d+)?)*", rows.replace(" ", "")):
        raise InputError(f"{text!r} must be a name, an equals sign and rows, as in bright=1-40,52.")
    return {"name": name.strip(), "rows": rows.replace(" ", ""), "keep": keep}


def _numbers(text: str) -> tuple[float, ...]:
    try:
        parts = [] if text in ("", "none") else text.replace("−", "-").split(",")
        return tuple(map(float, parts))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers") from None


def read_pair(setting: str, text: str) -> tuple[str, Any]:
    # A column's name may hold an equals sign, and only a formula comes after the first one.
    name, equals, value = text.partition("=") if setting == "derived" else text.rpartition("=")
    if not equals or not name.strip():
        raise InputError(f"{text!r} must be a column's name, an equals sign and a value.")
    if setting == "missing_codes":
        return name.strip(), [code for code in value.replace("−", "-").split(",") if code.strip()]
    if setting != "ranges":
        return name.strip(), value.strip()
    if value.count(":") != 1:
        raise InputError(f"The range {text!r} must be written NAME=LOW:HIGH, as in t90=0.1:300.")
    return name.strip(), tuple(end.strip() or None for end in value.split(":"))
