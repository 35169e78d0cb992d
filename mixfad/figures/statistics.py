"""Densities and correlations of all rows, in little time and memory however many there are."""

from collections.abc import Sequence

import numpy as np

from mixfad.arrays import Floats, Ints

_BINS = 120
_BLOCK = 16_384


def padded_range(values: Floats) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    pad = 0.06 * ((high - low) or abs(low) or 1)
    return low - pad, high + pad


def densities(
    values: Floats, limits: tuple[float, float], labels: Ints | None = None, groups: int = 1
) -> tuple[Floats, Floats]:
    """Positions, and each group's binned Gaussian kernel estimate there, in rows for each bin.

    The bandwidth is Silverman's. Values that are unknown or outside `limits` are left out.
    """
    low, high = limits
    step = (high - low) / _BINS
    # Bins 0 and _BINS + 1 collect what is left out; fmax takes 0 for NaN.
    bins = np.fmax((values - low) / step + 1, 0).clip(max=_BINS + 1).astype(np.intp)
    if labels is not None:
        bins += labels * (_BINS + 2)
    counts = np.bincount(bins, minlength=groups * (_BINS + 2)).reshape(groups, -1)[:, 1:-1]
    return low + step * (np.arange(_BINS) + 0.5), np.array([_smooth(row) for row in counts])


def _smooth(counts: Ints) -> Floats:
    if not (total := counts.sum()):
        return np.zeros(_BINS)
    places = np.arange(_BINS)
    deviation = np.sqrt(counts @ (places - counts @ places / total) ** 2 / total)
    lower, upper = np.interp([total / 4, 3 * total / 4], counts.cumsum(), places)
    width = max(0.9 * min(deviation, (upper - lower) / 1.349) * total**-0.2, 0.7)
    kernel = np.exp(-0.5 * (np.arange(1 - _BINS, _BINS) / width) ** 2)
    return np.convolve(counts, kernel, "valid") / (width * np.sqrt(2 * np.pi))


def correlations(columns: Sequence[Floats]) -> Floats:
    """Pearson's r of each pair, over the rows that have both; NaN where it has none."""
    # Any typical value will do as the origin: it only keeps digits from cancelling.
    origins = np.array([[column[np.isfinite(column).argmax()]] for column in columns])
    counts, sums, squares, products = np.zeros((4, len(columns), len(columns)))
    for start in range(0, len(columns[0]), _BLOCK):
        block = np.array([column[start : start + _BLOCK] for column in columns]) - origins
        gaps = ~np.isfinite(block)
        block[gaps] = 0
        known = (~gaps).T.astype(float)
        counts += known.T @ known
        sums += block @ known
        squares += block**2 @ known
        products += block @ block.T
    with np.errstate(divide="ignore", invalid="ignore"):
        spreads = np.sqrt(squares - sums**2 / counts)
        return ((products - sums * sums.T / counts) / spreads / spreads.T).clip(-1, 1)
