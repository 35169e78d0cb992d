"""One Gaussian group, given the measured values and the limits of each row."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from mixfad.arrays import Floats
from mixfad.model.observations import Observations


class Given(NamedTuple):
    log_probability: Floats
    """n, of lying beyond the row's limits, given its measured values."""
    means: Floats
    """n × p"""
    variances: Floats
    """n × p"""


def given_rows(mean: Floats, covariance: Floats, data: Observations) -> Given:
    """Exact for one limit in a row. After each, the cut normal gives way to a whole one with the
    same moments (Mendell and Elston 1974).
    """
    assert data.limits is not None
    (n, p), measured = data.shape, data.measured
    means, spreads = np.tile(mean, (n, 1)), np.tile(covariance, (n, 1, 1))
    spreads[:, np.arange(p), np.arange(p)] += np.where(data.gaps, 0.0, data.noise)
    if (shared := data.shared_noise) is not None:
        spreads += shared

    def learn(rows: np.ndarray, j: int, slope: Floats, precision: Floats) -> None:
        column = spreads[rows, j]
        means[rows] += column * slope[:, None]
        spreads[rows] -= (column * precision[:, None])[:, :, None] * column[:, None, :]

    for j in range(p):
        rows = np.flatnonzero(measured[:, j])
        precision = 1 / spreads[rows, j, j]
        learn(rows, j, (data.values[rows, j] - means[rows, j]) * precision, precision)
    log_probability = np.zeros(n)
    for j in range(p):
        rows = np.flatnonzero(data.limits[:, j])
        side, deviation = data.limits[rows, j], np.sqrt(spreads[rows, j, j])
        inside = side * (means[rows, j] - data.values[rows, j]) / deviation
        log_probability[rows] += log_ndtr(inside)
        hazard = np.sqrt(2 / np.pi) / erfcx(-inside / np.sqrt(2))
        lost = np.clip(hazard * (hazard + inside), 0, 1)
        learn(rows, j, side * hazard / deviation, lost / deviation**2)
    return Given(log_probability, means, np.einsum("ijj->ij", spreads))


def drawn_beyond(
    mean: Floats, covariance: Floats, data: Observations, rng: np.random.Generator
) -> Floats:
    """The values, with each limit replaced by a draw from beyond it, given the rest of its row."""
    assert data.limits is not None
    values, limits = data.values.copy(), data.limits.copy()
    for j in np.flatnonzero(limits.any(axis=0)):
        rows = np.flatnonzero(limits[:, j])
        side, bound = limits[rows, j], values[rows, j]
        values[rows, j], limits[rows, j] = np.nan, 0
        rest = given_rows(mean, covariance, replace(data, values=values, limits=limits)[rows])
        noise = 0.0 if data.errors is None else data.errors[rows, j] ** 2
        centre, deviation = rest.means[:, j], np.sqrt(rest.variances[:, j] + noise)
        tail = log_ndtr(side * (centre - bound) / deviation) - rng.exponential(size=len(rows))
        values[rows, j] = centre - side * deviation * ndtri_exp(tail)
    return values
