"""The few facts about one column's values that the defaults and the checks go by."""

import re

import numpy as np

from mixfad.arrays import Floats
from mixfad.text import number

_FEW = 12
_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-9\.9+|9\.99+|-9|-?9\.9+e\+\d+|-?1e\+[23]\d|-32768|-2\.147484e\+09"
)


def is_code(value: float) -> bool:
    """Whether this is one of the numbers that tables use for "not measured", such as −999."""
    return bool(_CODE.fullmatch(number(value)))


class Spread:
    def __init__(self, values: Floats) -> None:
        ordered = np.sort(values)
        self.sorted = ordered[: np.searchsorted(ordered, np.inf)]
        self.n = len(self.sorted)
        self.n_distinct = min(self.n, 1) + np.count_nonzero(self.sorted[1:] != self.sorted[:-1])

    def quantile(self, share: float) -> float:
        """NaN for a column with no values, so that every comparison with it is false."""
        return float(self.sorted[round(share * (self.n - 1))]) if self.n else np.nan

    @property
    def scale(self) -> float:
        """The standard deviation of a Gaussian with the same middle 90%."""
        return (self.quantile(0.95) - self.quantile(0.05)) / 3.29

    @property
    def has_few_values(self) -> bool:
        return bool(self.n_distinct <= min(_FEW, self.n / 4))

    @property
    def is_whole(self) -> bool:
        return not (self.sorted % 1).any()

    @property
    def spans_decades(self) -> bool:
        """Positive, over two decades or more, and bunched at the low end, as fluxes are."""
        if self.n < 2 or self.sorted[0] <= 0 or self.sorted[-1] < 100 * self.sorted[0]:
            return False
        low, middle, high = self.quantile(0.05), self.quantile(0.5), self.quantile(0.95)
        return high >= 10 * low and (high - middle > 1.5 * (middle - low) or high >= 1000 * low)
