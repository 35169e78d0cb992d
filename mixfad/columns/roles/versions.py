"""Several columns for one quantity: its percentiles, its near repeats, and a total of parts."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from mixfad.columns.roles.profile import Profile
from mixfad.columns.roles.role import ColumnRole
from mixfad.columns.spread import Spread
from mixfad.text import listed

_LEVEL = re.compile(
    r"(?P<stem>.*?[a-z].*?)(?:p|q|pc|perc)?"
    r"(?P<level>\d\d?5?|l|lo|low|lower|m|med|median|mid|u|up|upper|hi|high)(?:th)?"
)
_WORDS = {
    **dict.fromkeys(("l", "lo", "low", "lower"), 16),
    **dict.fromkeys(("m", "med", "median", "mid"), 50),
    **dict.fromkeys(("u", "up", "upper", "hi", "high"), 84),
    **{"25": 25, "025": 2.5, "975": 97.5},
}
_MOST_COLUMNS, _LEAST_ROWS, _MOST_PARTS = 200, 20, 8


def percentiles(columns: Sequence[Profile]) -> dict[str, ColumnRole]:
    """Such as age16, age50 and age84: levels on both sides of the median, in order in every row."""
    stems: dict[str, dict[float, Profile]] = defaultdict(dict)
    for column in columns:
        if found := _LEVEL.fullmatch(column.key):
            stems[found["stem"]][_WORDS.get(found["level"]) or int(found["level"])] = column
    by_key, roles = {column.key: column for column in columns}, dict[str, ColumnRole]()
    for stem, levels in stems.items():
        ends = {x: c for x, c in levels.items() if x != 50 and 100 - x in levels}
        middle = levels.get(50) or by_key.get(stem) or by_key.get(f"{stem}mean")
        ordered = [c for _, c in sorted((ends | ({50: middle} if middle else {})).items())]
        if not middle or not ends or not all(_is_below(a, b) for a, b in pairwise(ordered)):
            continue
        role = ColumnRole("error", f"a percentile of {middle.name}", middle.name, is_guess=True)
        roles |= dict.fromkeys((column.name for column in ends.values()), role)
        for key in (stem, f"mean{stem}", f"{stem}mean", f"{stem}mode", f"{stem}std", f"{stem}sd"):
            if (other := by_key.get(key)) and other is not middle:
                reason = f"another summary of {middle.name}"
                roles[other.name] = ColumnRole("repeat", reason, middle.name, is_guess=True)
    return roles


def near_repeats(columns: Sequence[Profile], bands: Collection[str]) -> dict[str, ColumnRole]:
    """Such as one redshift in three frames. Two lengths of one body differ by more than these."""
    columns = [c for c in columns if c.name not in bands and c.n_distinct >= _LEAST_ROWS]
    most = max((column.n_known for column in columns), default=1)
    ranked = sorted(columns[:_MOST_COLUMNS], key=lambda column: -round(10 * column.n_known / most))
    roles: dict[str, ColumnRole] = {}
    for j, column in enumerate(ranked):
        kept = (x for x in ranked[:j] if x.name not in roles and _is_near(x, column))
        if first := next(kept, None):
            reason = f"nearly repeats {first.name}"
            roles[column.name] = ColumnRole("repeat", reason, first.name, is_guess=True)
    return roles


def totals(columns: Sequence[Profile]) -> dict[str, ColumnRole]:
    """A column that is the sum of those beside it, to within a few per cent."""
    parts = [c for c in columns if c.spread.quantile(0.05) >= 0][:_MOST_COLUMNS]
    sums = np.cumsum(
        [0 * c.values for c in parts[:1]] + [np.nan_to_num(c.values) for c in parts], 0
    )
    for j, total in enumerate(parts):
        rows = np.flatnonzero(total.values > 0)[:200]
        runs = [(j + 1, j + 1 + n) for n in range(2, _MOST_PARTS + 1) if j + n < len(parts)]
        runs += [(j - n, j) for n in range(2, _MOST_PARTS + 1) if j >= n]
        for start, end in runs if len(rows) >= _LEAST_ROWS else ():
            ratios = (sums[end, rows] - sums[start, rows]) / total.values[rows]
            if np.mean(abs(ratios - 1) < 0.02) <= 0.9:
                continue
            # No one part may be nearly all, or any tiny column would pass beside a copy.
            shares = (np.nan_to_num(x.values[rows]) / total.values[rows] for x in parts[start:end])
            largest = max(map(np.median, shares))
            if largest < 0.95 and total.spread.scale > 0.05 * total.spread.quantile(0.5):
                reason = f"is the sum of {listed(x.name for x in parts[start:end])}"
                rest = totals([column for column in columns if column is not total])
                return {total.name: ColumnRole("repeat", reason)} | rest
    return {}


def _is_below(low: Profile, high: Profile) -> bool:
    steps = high.values - low.values
    return bool(np.sum(steps < 0) <= 0.02 * np.sum(steps > 0) and (steps > 0).any())


def _is_near(one: Profile, other: Profile) -> bool:
    scale = one.spread.scale
    if not abs(one.spread.quantile(0.5) - other.spread.quantile(0.5)) < 0.3 * scale:
        return False
    stems = [re.sub(r"\d+", "", column.key) for column in (one, other)]
    is_numbered = stems[0] == stems[1] and one.key != stems[0] and other.key != stems[1]
    is_akin = one.words[:1] == other.words[:1] or stems[0] in stems[1] or stems[1] in stems[0]
    ours, theirs = one.values, other.values
    if one.spread.spans_decades and other.spread.quantile(0.02) > 0 and not is_akin:
        ours, theirs = np.log(ours), np.log(np.where(theirs > 0, theirs, np.nan))
        scale = Spread(ours).scale
    differences = Spread(abs(ours - theirs))
    allowed = 0.12 if is_akin and not is_numbered else 0.01
    is_close = max(differences.quantile(0.8), differences.quantile(0.95) / 3) < allowed * scale
    return differences.n >= _LEAST_ROWS and is_close
