"""Numbers such as −999 and 9.999, which tables write where nothing was measured."""

import re

import numpy as np

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns.spread import Spread, is_code
from mixfad.text import number

_NEIGHBOURS = 5


def find_codes(spread: Spread) -> dict[float, int]:
    """The codes in one column, each with its number of rows.

    A code looks like one, and is set apart: by a gap, by its sign, or by how often it occurs.
    """
    if spread.n_distinct < 3:
        return {}
    distinct, counts = np.unique(spread.sorted, return_counts=True)
    # Two may lie at one end, as 99.999 and 9.999 do, and a frequent one may lie among the values.
    places = {0, 1, len(distinct) - 2, len(distinct) - 1, int(counts.argmax())}
    suspects = [i for i in sorted(places) if abs(distinct[i]) >= 9 and is_code(distinct[i])]
    if not suspects or len(distinct) - len(suspects) < 2:
        return {}
    rest = Spread(spread.sorted[~np.isin(spread.sorted, distinct[suspects])])
    return {
        _as_written(distinct[i]): int(counts[i])
        for i in suspects
        if _is_apart(distinct[i], rest) or _is_frequent(i, counts)
    }


def is_one_of(values: Floats, codes: dict[float, int]) -> Bools:
    """Where the values hold these codes, also if they were stored in single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values, [*codes, *np.array(list(codes), np.float32)])


def _as_written(code: float) -> float:
    return float(number(code)) if abs(code) < 1e7 else float(code)


def _is_apart(code: float, rest: Spread) -> bool:
    low, high = float(rest.sorted[0]), float(rest.sorted[-1])
    gap = max(low - code, code - high)
    # The more nines it has, the less likely it is to be a measurement.
    n_nines = len(re.findall("9", number(code)))
    enough = min(high - low, 3 * rest.scale if n_nines == 3 else rest.scale)
    return code < 0 <= low or gap > (high - low if n_nines < 3 else enough)


def _is_frequent(place: int, counts: Ints) -> bool:
    beside = np.r_[counts[:place][-_NEIGHBOURS:], counts[place + 1 :][:_NEIGHBOURS]]
    return bool(counts[place] >= 5 * max(np.median(beside), 1) and len(counts) > 2 * _NEIGHBOURS)
