"""A pile at zero, at a floor or at a ceiling is a state of its column, and no population."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.preparing.rounding import lattice_of

_LEAST_ROWS, _LEAST_SHARE = 6, 0.01
_EXCESS = 5
"""A pile has this many times the rows of any of the values next to it."""
_LEAST_VALUES = 12
"""With fewer distinct values, a column holds grades or counts, of which one may well be common."""


def piles_in(column: Floats) -> list[float]:
    """The values on which rows are piled. `column` has no gaps."""
    least = max(_LEAST_ROWS, _LEAST_SHARE * len(column))
    if len(column) < least:
        return []
    suspects = {x for x in (column.min(), 0.0, column.max()) if np.sum(column == x) >= least}
    if not suspects or len((lattice := lattice_of(column)).values) <= _LEAST_VALUES:
        return []
    found = []
    for value in sorted(suspects):
        at = int(abs(lattice.values - value).argmin())
        beside = np.delete(lattice.counts, at)[max(0, at - 3) : at + 3]
        if lattice.counts[at] >= _EXCESS * beside.max() and not _is_heaping(lattice.counts, at):
            found.append(float(value))
    return found


def _is_heaping(counts: np.ndarray, at: int) -> bool:
    """Whether other values are as crowded, as round numbers are in a column of mixed precision."""
    return bool(np.count_nonzero(counts[1:-1] >= counts[at] / 2) >= 3)
