"""Give each column of a compound group a standard normal distribution."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, stdtr

from mixfad.arrays import Floats
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations


def gaussianise(data: Observations, members: Mixture) -> Floats:
    """Φ⁻¹(F_j(x)), with F_j the marginal CDF of `members` and its weights renormalised.

    Gaps stay gaps. With errors, F_j is that of the measured value, not the intrinsic one.
    """
    # Both tails are summed as logarithms: far out, F rounds to 0 or 1 and Φ⁻¹ is infinite.
    below, above = np.full((2, *data.shape), -np.inf)
    shares = np.log(members.weights / members.weights.sum())
    with np.errstate(invalid="ignore"):
        for k, share in enumerate(shares):
            z = (data.values - members.means[k]) / np.sqrt(members.variances[k] + data.noise)
            outer = _log_tail(-np.abs(z), None if members.dof is None else members.dof[k])
            inner = np.log1p(-np.exp(outer))
            below = np.logaddexp(below, share + np.where(z < 0, outer, inner))
            above = np.logaddexp(above, share + np.where(z < 0, inner, outer))
    return np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))


def _log_tail(z: Floats, dof: float | None) -> Floats:
    if dof is None:
        return log_ndtr(z)
    return np.log(np.maximum(stdtr(dof, z), np.finfo(float).tiny))
