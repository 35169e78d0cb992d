"""Angles and phases that wrap, and where to cut their circle."""

import re

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns.roles.profile import words_of

_ANGLE = re.compile(
    r"\b(?:ra|g?lon\w*|az|azimuth|angle|ang|direction|dir|bearing|heading|hue|pa|node|peri\w*"
    r"|anomaly|theta|phi\d*|omega|psi|phase|deg|degrees?|rad|radians?)\b"
)
_PERIODS = {
    360.0: _ANGLE,
    2 * np.pi: _ANGLE,
    180.0: re.compile(r"\b(?:pa|posang|position angle|orientation|evpa|strike)\b"),
    np.pi: re.compile(r"\b(?:pa|posang|position angle|orientation|evpa)\b"),
    24.0: re.compile(r"\b(?:ra|hours?|h|hr|lst|ut|utc|time of day|local time)\b"),
    365.25: re.compile(r"\b(?:doy|day of (?:the )?year)\b"),
    1.0: re.compile(r"\b(?:phase|phi|ph)\b"),
}
"""With the names or units that suggest each. A full turn may also be told from its values."""
_LEAST_ROWS = 20


def period_of(ordered: Floats, name: str, unit: str | None) -> float | None:
    """The period, if the ends of the rising values cut through rows that belong together."""
    if len(ordered) < _LEAST_ROWS:
        return None
    span = ordered[-1] - ordered[0]
    fitting = [period for period in _PERIODS if 0.8 * period <= span <= 1.003 * period]
    words = " ".join(words_of(f"{name} {unit or ''}"))
    for period in fitting:
        starts = (0, -period / 2)
        if not any(s - 1e-3 <= ordered[0] and ordered[-1] <= s + 1.003 * period for s in starts):
            continue
        arcs, k = _arcs(ordered, period)
        across = arcs[-k:].min()
        if _PERIODS[period].search(words):
            if arcs.max() > 2 * arcs[-k:].max():
                return period
        elif _PERIODS[period] is _ANGLE and span > 0.97 * period:
            # With no name to go by, both ends must be crowded. A tail thins out.
            ends = max(ordered[k] - ordered[0], ordered[-1] - ordered[-1 - k])
            if max(ends, across) < 3 * np.median(arcs) and arcs.max() > 4 * max(ends, across):
                return period
    return None


def emptiest_place(values: Floats, period: float) -> float:
    """Where to start one turn, such that most values stay as they were recorded."""
    if len(values) < 2:
        return 0.0
    ordered = np.sort(values % period)
    arcs, k = _arcs(ordered, period)
    within = np.append(ordered, ordered + period)[arcs.argmax() :][: k + 1]
    widest = np.diff(within).argmax()
    cut, room = within[widest : widest + 2].mean(), np.diff(within)[widest]
    turns = np.floor((values - cut) / period)
    start = cut + period * np.quantile(turns, 0.5, method="lower")
    return round(float(start), int(np.ceil(-np.log10(room / 2))))


def _arcs(ordered: Floats, period: float) -> tuple[Floats, int]:
    """The length of the arc from each value to the k-th next, around the circle, and k."""
    k = min(max(5, len(ordered) // 25), len(ordered) - 1)
    return np.append(ordered[k:], ordered[:k] + period) - ordered, k
