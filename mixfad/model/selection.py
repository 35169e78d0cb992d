"""The mass of a Gaussian group inside the box of a selection."""

from functools import cache
from itertools import product

import numpy as np
from scipy.special import ndtr

from mixfad.arrays import Floats, Ints

MOST_CUT_COLUMNS = 3
_REACH = 7.0
"""No mass is counted beyond this many standard deviations."""
_LEAST_MASS = 1e-12


def cut_columns(selection: Floats) -> Ints:
    return np.flatnonzero(np.isfinite(selection).any(axis=0))


@cache
def quadrature(n_cut: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes (m × (n_cut − 1)) in the unit cube, and their weights.

    The last cut column needs none, as its integral is closed.
    """
    places, weights = np.polynomial.legendre.leggauss(64 if n_cut < 3 else 32)
    grid = np.array(list(product(range(len(places)), repeat=max(n_cut - 1, 0))), dtype=int)
    return (places[grid] + 1) / 2, (weights[grid] / 2).prod(axis=1)


def mass_inside(mean: Floats, covariance: Floats, selection: Floats) -> float:
    """Column by column, each given those before it."""
    cut = cut_columns(selection)
    root = np.linalg.cholesky(covariance[np.ix_(cut, cut)])
    nodes, weights = quadrature(len(cut))
    white = np.zeros((len(nodes), len(cut)))
    for a, ends in enumerate((selection - mean)[:, cut].T):
        low, high = np.clip((ends[:, None] - white @ root[a]) / root[a, a], -_REACH, _REACH)
        if a < len(cut) - 1:
            white[:, a] = low + (high - low) * nodes[:, a]
            weights = weights * (high - low) * np.exp(-0.5 * white[:, a] ** 2) / np.sqrt(2 * np.pi)
        else:
            weights = weights * (ndtr(high) - ndtr(low))
    return max(float(weights.sum()), _LEAST_MASS)
