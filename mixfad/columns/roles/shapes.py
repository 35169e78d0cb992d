"""Clues from the values: of one column, and of the columns beside it."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from mixfad.columns.roles import metadata
from mixfad.columns.roles.profile import Profile
from mixfad.columns.roles.role import Clue

_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?(?:[T ].*)?|\d\d?[-/. ](?:\d\d?|[A-Za-z]{3})[-/. ]\d{4}(?: .*)?"
_SEXAGESIMAL = r"[-+−]?\d{1,3}[: hd°] ?\d\d?(?:[: m'′] ?\d\d?)?(?:\.\d*)?[s\"″]?"
_YES_OR_NO = r"(?i:true|false|yes|no|[tfyn])|[^\w\s]{1,2}"
_UNNAMED = re.compile(r"col1|unnamed0|index|level0")
_TURNS = [(a * x, b * x) for x in (180, np.pi) for a, b in ((0, 1), (-0.5, 0.5), (0, 2), (-1, 1))]
# A longitude and a latitude whose names alone would not settle it.
_ANGLE_PAIRS = (("l", "b"), ("alpha", "delta"), ("lambda", "beta"), ("long", "lat"), ("ra", "de"))


def clues(column: Profile) -> Iterator[Clue]:
    if not column.is_numeric:
        yield _about_text(column)
        return
    if column.lies_within(2.3e6, 2.5e6):
        yield Clue("time", 3, "the values are Julian dates")
    elif column.lies_within(4e4, 6.5e4) and not column.is_whole and column.n_known >= 10:
        yield Clue("time", 1.2, "the values are like modified Julian dates", is_guess=True)
    if _is_day_number(column):
        yield Clue("time", 1.2, "the values are like a spreadsheet's dates", is_guess=True)
    if _is_uniform_angle(column):
        yield Clue("position", 1.6, "an angle that takes every value alike", is_guess=True)
    if not column.is_whole or column.n_distinct < 2:
        return
    is_recent = column.lies_within(1950, 2040) or (
        column.lies_within(1500, 2040) and re.search(r"year|yr$|^disc", column.key)
    )
    if is_recent and column.n_known >= 10:
        yield Clue("time", 1.2, "the values are like years", is_guess=True)
    steps = np.diff(column.values[~np.isnan(column.values)])
    if len(steps) >= 20 and 0.7 < np.mean(steps == column.step) < 1:
        yield Clue("identifier", 2, "it counts along with the rows", is_guess=True)
    if not column.unit and not column.is_rounded and column.n_distinct >= 0.98 * column.n_known:
        yield from _about_serial(column)


def _is_day_number(column: Profile) -> bool:
    """Days since 1900, from 1970 on, which rise with the rows or have a name to match."""
    if column.unit or column.n_known < 10 or not column.lies_within(25_569, 50_000):
        return False
    steps = np.diff(column.values[~np.isnan(column.values)])
    is_named = re.search(r"observ|^obs|day|when|taken|found|discover|seen", column.key)
    return bool(is_named or (column.is_whole and np.mean(steps >= 0) > 0.9))


def _is_uniform_angle(column: Profile) -> bool:
    """By the Kolmogorov–Smirnov test, over half a turn or a whole one."""
    ordered, n = column.spread.sorted, column.n_known
    if n < 50 or (column.unit and not metadata.is_angle(column)):
        return False
    # Many a column runs from about −3 to 3, so radians need more rows.
    for low, high in _TURNS if n >= 200 else _TURNS[:4]:
        places = (ordered - low) / (high - low)
        if 0 <= places[0] < 6 / n and 1 - 6 / n < places[-1] <= 1.0001:
            return bool(abs(places - (np.arange(n) + 0.5) / n).max() < max(0.04, 1.5 / n**0.5))
    return False


def _about_text(column: Profile) -> Clue:
    texts = column.texts.iloc[:200]
    if texts.empty:
        return Clue("flag", 1, "it is empty")

    def are(pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, text)) for text in texts) >= 0.9 * len(texts)

    if are(_DATE):
        return Clue("time", 3, "the values are dates")
    if are(_SEXAGESIMAL):
        return Clue("position", 1, "the values are sexagesimal")
    if are(_YES_OR_NO):
        return Clue("flag", 1.8, "the values are marks, or yes and no")
    is_filled = column.n_known >= len(column.series) / column.step / 2
    if not is_filled or texts.str.len().mean() > 40:
        return Clue("flag", 1, "notes on some rows")
    if column.n_distinct <= max(2, 0.6 * column.n_known):
        return Clue("class", 1, f"text with {column.n_distinct:,} different values")
    return Clue("identifier", 1, "text that differs from row to row")


def _about_serial(column: Profile) -> Iterator[Clue]:
    """Whole numbers that are all different: by chance, as measurements may be, or by design."""
    ordered, n = column.spread.sorted, column.n_known
    steps = np.diff(column.values[~np.isnan(column.values)])
    is_first = column.place == 0
    if n >= 5 and (steps == column.step).all():
        yield Clue("identifier", 2, "it numbers the rows")
    elif is_first and (_UNNAMED.fullmatch(column.key) or (steps > 0).all()):
        yield Clue("identifier", 1.5, "it seems to number the rows", is_guess=True)
    if n < 10:
        return
    # Draws from a smooth density that put 5 values in a width w would tie about 2.5 / w of them.
    expected_ties = (2.5 / np.maximum(ordered[5:] - ordered[:-5], 1)).sum()
    if ordered[0] >= 0 and expected_ties > 6 + 5 * (n - column.n_distinct) and ordered[-1] < 2**53:
        yield Clue("identifier", 1.5, "whole numbers that never repeat", is_guess=True)
    elif column.spread.quantile(0.1) >= 1e4 and (
        ordered[0] > 2**53 or np.mean(ordered % 10 == 0) < 0.5
    ):
        weight = 1.5 if is_first or ordered[0] >= 1e9 else 0.6
        yield Clue("identifier", weight, "long whole numbers that never repeat")


def among_others(
    columns: Mapping[str, Profile], has_coordinates: bool
) -> Iterator[tuple[str, Clue]]:
    """Pairs of coordinates. `has_coordinates` says whether the table has others, beyond doubt."""
    numeric = [column for column in columns.values() if column.is_numeric]
    for one, other in pairwise(numeric):
        keys = one.key, other.key
        if keys == ("x", "y") and has_coordinates:
            clue = Clue("position", 1.5, "x and y, beside coordinates on the sky")
        elif keys == ("x", "y") and len(numeric) > 3 and _is_pixel(one) and _is_pixel(other):
            clue = Clue("position", 1.5, "x and y, spread evenly as over an image")
        elif one.lies_within(-180, 360) and other.lies_within(-90, 90):
            is_named = any(keys[1] == "".join(b if w == a else w for w in one.words)
                           for a, b in _ANGLE_PAIRS if a in one.words)  # fmt: skip
            is_likely = has_coordinates or metadata.is_angle(one) or not one.lies_within(-90, 90)
            if not ((is_named and is_likely) or _cover_the_sky(one, other)):
                continue
            clue = Clue("position", 2, "one of a longitude and a latitude, side by side")
        else:
            continue
        yield from ((one.name, clue), (other.name, clue))


def _is_pixel(column: Profile) -> bool:
    if not column.lies_within(-10, 1e5) or column.lies_within(-10, 200):
        return False
    low, quarter, three_quarters, high = map(column.spread.quantile, (0, 0.25, 0.75, 1))
    return low < high / 10 and three_quarters - quarter > 0.3 * high


def _cover_the_sky(longitude: Profile, latitude: Profile) -> bool:
    if min(longitude.n_known, latitude.n_known) < 30 or not longitude.lies_within(0, 360):
        return False
    around, up = longitude.spread, latitude.spread
    is_round = around.quantile(0.05) < 40 and around.quantile(0.95) > 320
    return is_round and up.sorted[0] < -10 and up.sorted[-1] > 10
