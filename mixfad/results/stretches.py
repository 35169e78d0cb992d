"""The stretches of a series in which something is large."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.results.contrasts import TELLS
from mixfad.text import listed

Stretch = tuple[int, int]
"""Its first and last points."""


def strongest(sizes: Floats, least: float, most: int = 2) -> list[Stretch]:
    """The runs of points at or above `least` that hold most, in the order of the axis."""
    sizes = np.nan_to_num(sizes)
    if not (points := np.flatnonzero(sizes >= least)).size:
        return []
    # A dip of a few points is noise, and does not end a stretch.
    runs = np.split(points, np.flatnonzero(np.diff(points) > 1 + len(sizes) // 40) + 1)
    runs.sort(key=lambda run: -sizes[run].sum())
    return sorted((int(run[0]), int(run[-1])) for run in runs[:most])


def where_apart(separations: Floats) -> list[Stretch]:
    """Where kinds differ most, given `Contrasts.separations` at the points of a series."""
    if not separations.size or separations.max() < TELLS:
        return []
    # Each pair of kinds counts alike, however far apart it is at best.
    best = np.maximum(separations.max(axis=1, keepdims=True), TELLS)
    sizes = (separations / best).mean(axis=0)
    return strongest(sizes, 0.8 * sizes.max(), most=3)


def name_stretches(axis: Floats, stretches: list[Stretch]) -> str:
    """Such as "0.9 to 1.1 and 1.85"."""
    span = float(axis[-1] - axis[0]) or 1.0
    digits = 3 + int(np.log10(max(1, np.abs(axis).max() / span)) + 0.5)

    def spelt(point: int) -> str:
        return f"{float(f'{axis[point]:.{digits}g}'):.12g}".replace("-", "−")

    return listed(" to ".join(dict.fromkeys(map(spelt, ends))) for ends in stretches)
