"""A rounded value stands for the interval that rounds to it.

A mixture gains without bound by putting a group on one value. So where many rows share a value,
each is moved by a seeded draw within its interval before models are fitted.
"""

from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats, Ints

_COARSE = 0.025
"""The chance that two rows share a value, in a Gaussian whose σ is 11 steps."""
_CROWD, _CROWDED_SHARE = 12, 0.025
"""One value with this many rows, and this share of them, could hold a narrow group."""
_SAMPLE = 20_000


class Lattice(NamedTuple):
    """The distinct values of one column, rising."""

    values: Floats
    counts: Ints
    places: Ints
    """For each row, the index of its value."""

    def count_at(self, wanted: Floats, tolerance: Floats | float) -> Ints:
        at = np.searchsorted(self.values, wanted - tolerance).clip(max=len(self.values) - 1)
        return np.where(abs(self.values[at] - wanted) <= tolerance, self.counts[at], 0)


def lattice_of(column: Floats) -> Lattice:
    """Values that differ only by the noise of arithmetic, as differences do, count as one."""
    values, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    middle = values[len(values) * 3 // 4] - values[len(values) // 4]
    is_new = np.diff(values, prepend=-np.inf) > 1e-9 * middle
    merged = np.cumsum(is_new) - 1
    return Lattice(values[is_new], np.bincount(merged, counts).astype(int), merged[places])


def is_coarse(column: Floats) -> bool:
    """Whether enough rows share their values for a group to follow them."""
    sample = column[:: len(column) // _SAMPLE + 1]
    if (n := len(sample)) < 5 or len(counts := lattice_of(sample).counts) < 2:
        return False
    shared = counts @ (counts - 1) / (n * (n - 1))
    is_crowded = counts.max() >= max(_CROWD, _CROWDED_SHARE * n + 2 * np.sqrt(_CROWDED_SHARE * n))
    # One tied value among untied ones is a pile or a repeat, and no sign of rounding.
    is_lattice = np.count_nonzero(counts >= 3) >= 2 and n - len(counts) - counts.max() >= 3
    return bool(is_lattice and (shared >= _COARSE or is_crowded))


def draw_offsets(column: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """How far to move each value, and the step that it was rounded to."""
    lattice = lattice_of(column)
    steps = _with_coarser_rows(lattice, _finest_steps(lattice), rng)
    below, here, above = (lattice.count_at(column + k * steps, steps / 4) for k in (-1, 0, 1))
    # Within the interval the density leans towards the fuller neighbour, so that the spread
    # values have a smooth histogram and not a staircase. It is 1 + lean × t, for |t| < 1/2.
    lean = np.clip((above - below) / (2 * np.maximum(here, 1)), -2, 2)
    u, low = _even_draws(lattice, rng), 1 - lean / 2
    return steps * (2 * u / (low + np.sqrt(low**2 + 2 * lean * u)) - 0.5), steps


def _finest_steps(lattice: Lattice) -> Floats:
    """For each distinct value. The step may vary, as with significant figures or logarithms."""
    gaps = np.diff(lattice.values)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    usual = np.quantile(nearest, 0.5, weights=lattice.counts, method="inverted_cdf")
    # A value is alone because it is rare or far out, and not because it was rounded more.
    nearest = np.where(lattice.counts < 3, np.minimum(nearest, usual), nearest)
    beside = np.minimum(np.append(nearest[1:], np.inf), np.append(np.inf, nearest[:-1]))
    return np.where(nearest > 1.9 * beside, beside, nearest)


def _with_coarser_rows(lattice: Lattice, finest: Floats, rng: np.random.Generator) -> Floats:
    """Each row's step. Rows written with fewer digits show as an excess on round numbers."""
    values, counts, places = lattice
    steps, ranks = finest[places], rng.random(len(places)) * counts[places]
    finer = float(np.quantile(finest, 0.5, weights=counts, method="inverted_cdf"))
    reach = np.ptp(np.quantile(values, [0.01, 0.99], weights=counts, method="inverted_cdf"))
    powers = 10.0 ** np.arange(np.floor(np.log10(finer)), np.log10(max(float(reach), finer)))
    for step in np.outer(powers, [1, 5]).ravel():
        if not 1.9 * finer < step <= reach / 2:
            continue
        is_round = abs(values / step - np.rint(values / step)) < 1e-4
        beside = np.mean([lattice.count_at(values + x, finer / 4) for x in (-finer, finer)], axis=0)
        is_heaped = is_round & (counts > 2 * beside + 2)
        found, expected = counts[is_round].sum(), beside[is_round].sum()
        if is_heaped.sum() >= 3 and found > 2 * expected + 4 * np.sqrt(found):
            is_coarser = is_round[places] & (ranks >= beside[places])
            steps, finer = np.where(is_coarser, np.maximum(steps, step), steps), step
    return steps


def _even_draws(lattice: Lattice, rng: np.random.Generator) -> Floats:
    """Uniform on (0, 1), and evenly spread among the rows of each value."""
    _, counts, places = lattice
    order = np.argsort(places + rng.random(len(places)))
    ranks = np.empty(len(places))
    ranks[order] = np.arange(len(places)) - (np.cumsum(counts) - counts)[places[order]]
    return (ranks + rng.uniform(0.01, 0.99, len(places))) / counts[places]
