"""Whether objects along one line show a second population: a valley, or a shoulder.

Going out from the peak of one population, however skewed or heavy-tailed, log density bends down
and then perhaps up, into its tail. A second population makes it bend down once more.
"""

from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats

# Places and widths of windows, with the larger side's median at 0 and the smaller side's at 1.
_BETWEEN = np.linspace(0.5, 0.9, 5), (0.2, 0.3, 0.4)
_BEYOND = np.linspace(1.0, 1.5, 6), (0.2, 0.3, 0.45, 0.6)
_LEAST_BEND = 0.4
"""A second difference of log counts below this is no bend, however many rows make it certain."""


class Profile(NamedTuple):
    hollow: float = 0.0
    """In standard deviations, the strongest upward bend between the sides."""
    bulge: float = 0.0
    """The same for a downward bend at the smaller side."""
    valley: float = 1.0
    """The least density between the sides, over that of the lower peak."""


def profile(larger: Floats, smaller: Floats, others: Floats) -> Profile:
    """From the places of the two sides' objects, and of any others that lie among them."""
    if min(len(larger), len(smaller)) < 3:
        return Profile()
    start, end = np.median(larger), np.median(smaller)
    if not start < end:
        return Profile()
    places = np.sort((np.concatenate([larger, smaller, others]) - start) / (end - start))

    def counts(centres: Floats, widths: Floats | float) -> Floats:
        ends = np.searchsorted(places, [centres - widths / 2, centres + widths / 2])
        return (ends[1] - ends[0]).astype(float)

    def strongest(windows: tuple[Floats, tuple[float, ...]], sign: int) -> float:
        centres, widths = (grid.ravel() for grid in np.meshgrid(*windows))
        size, sigmas = bend(np.array([counts(centres + i * widths, widths) for i in (-1, 0, 1)]))
        return float(np.where(sign * size > _LEAST_BEND, sigmas, 0.0).max())

    along = counts(np.linspace(-0.2, 1.2, 15), 0.25)
    peaks = np.minimum(np.maximum.accumulate(along), np.maximum.accumulate(along[::-1])[::-1])
    valley = float(np.divide(along, peaks, out=np.ones(len(along)), where=peaks > 0).min())
    return Profile(strongest(_BETWEEN, 1), strongest(_BEYOND, -1), valley)


def bend(counts: Floats) -> tuple[Floats, Floats]:
    """For Poisson counts in three equal, adjacent windows (3 × m): their logs' second difference,
    and the root of the deviance from the best counts whose logs lie on a line.
    """
    counts = counts + 0.1
    total = counts.sum(axis=0)
    # Those counts are as 1 : r : r², with the same total and the same mean place.
    mean = (counts[2] - counts[0]) / total
    ratio = (mean + np.sqrt(4 - 3 * mean**2)) / (2 * (1 - mean))
    straight = ratio ** np.arange(3)[:, None]
    straight *= total / straight.sum(axis=0)
    deviance = 2 * (counts * np.log(counts / straight)).sum(axis=0)
    return np.log(counts[0] * counts[2] / counts[1] ** 2), np.sqrt(np.maximum(deviance, 0))
