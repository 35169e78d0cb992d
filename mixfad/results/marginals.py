"""How many objects the model expects along one fitted column, as they would be observed."""

import numpy as np
from scipy.special import gammaln

from mixfad.arrays import Floats
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.selection import cut_columns, mass_inside

_ERRORS = 100
"""The quantiles that stand for the errors of a group's rows."""
_NODES = np.linspace(-5, 5, 31)


def marginals(mixture: Mixture, data: Observations, shares: Floats, j: int, x: Floats) -> Floats:
    """(K + 1) × len(x): each group's weighted density in column j, and last the background's.

    Modelled errors widen a group by those of its own rows, which `shares` (n × K) tells. A modelled
    selection leaves only what it lets through. Their sum integrates to 1.
    """
    found = np.zeros((mixture.n_groups + 1, len(x)))
    for k, weight in enumerate(mixture.weights):
        variances = mixture.variances[k, j] + _noise(data, shares[:, k], j)[:, None]
        squares = (x - mixture.means[k, j]) ** 2 / variances
        if mixture.dof is None:
            standard = np.exp(-squares / 2) / np.sqrt(2 * np.pi)
        else:
            dof = mixture.dof[k]
            peak = np.exp(gammaln((dof + 1) / 2) - gammaln(dof / 2)) / np.sqrt(dof * np.pi)
            standard = peak * (1 + squares / dof) ** (-(dof + 1) / 2)
        found[k] = weight * (standard / np.sqrt(variances)).mean(axis=0)
    if mixture.box is not None:
        low, high = mixture.box[:, j]
        found[-1] = mixture.background_weight * ((x >= low) & (x <= high)) / (high - low)
    if data.selection is not None:
        for k in range(mixture.n_groups):
            found[k] *= _let_through(mixture, k, data.selection, j, x)
        found /= mixture.weights @ mixture.shares_seen(data.selection)
    return found


def _noise(data: Observations, shares: Floats, j: int) -> Floats:
    if data.errors is None:
        return np.zeros(1)
    step = 1 + len(data) // 20_000
    errors, weights = data.errors[::step, j], shares[::step]
    known = np.isfinite(errors) & np.isfinite(data.values[::step, j]) & (weights > 0)
    if not known.any():
        return np.zeros(1)
    places = (np.arange(_ERRORS) + 0.5) / _ERRORS
    return np.quantile(errors[known], places, weights=weights[known], method="inverted_cdf") ** 2


def _let_through(mixture: Mixture, k: int, selection: Floats, j: int, x: Floats) -> Floats:
    """The chance that an object of group k with x in column j is inside the selection's box."""
    inside = ((x >= selection[0, j]) & (x <= selection[1, j])).astype(float)
    others = np.setdiff1d(cut_columns(selection), j)
    if not others.size:
        return inside
    mean, covariance = mixture.means[k], mixture.covariances[k]
    deviation = np.sqrt(covariance[j, j])
    slopes = covariance[others, j] / deviation
    rest = covariance[np.ix_(others, others)] - np.outer(slopes, slopes)
    chances = [mass_inside(mean[others] + slopes * z, rest, selection[:, others]) for z in _NODES]
    return inside * np.interp((x - mean[j]) / deviation, _NODES, chances)
