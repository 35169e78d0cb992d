"""Labels, spread through the groups of many fits."""

import numpy as np
from scipy.special import softmax

from mixfad.arrays import Bools, Floats, Ints
from mixfad.learning.ensemble import Rows

_PRIOR_ROWS = 0.2
"""Each group starts with this much of a labelled row, shared among the classes."""
_LEAST_CHANCE = 0.02
"""Added to a label's probability, so that one wrong label does not decide between fits."""
_SHARPNESS = 2


class Spreading:
    """Each group has the classes of the labelled rows in it, by their responsibilities.

    A row's probabilities are the mean over the fits, and a fit counts for more the better it
    predicts each label from the others.
    """

    def __init__(self, rows: Rows, classes: Ints, count: int) -> None:
        members = np.eye(count)[classes]
        prior = _PRIOR_ROWS * (members.sum(axis=0) + 1) / (len(classes) + count)
        self._tables, merits = [], []
        for shares in rows.responsibilities:
            counts = shares.T @ members + prior
            totals = counts.sum(axis=1)
            self._tables.append(counts / totals[:, None])
            left_out = (counts.T[classes] - shares) / (totals - shares)
            merits.append(np.log((shares * left_out).sum(axis=1) + _LEAST_CHANCE).sum())
        # The root tempers the weights, since many labels would give all the weight to one fit.
        self._weights = softmax(_SHARPNESS * np.array(merits) / np.sqrt(len(classes)))

    def probabilities(self, rows: Rows) -> Floats:
        parts = zip(self._weights, rows.responsibilities, self._tables, strict=True)
        return np.asarray(sum(shares @ (weight * table) for weight, shares, table in parts))


class OneClass:
    """With a single class taught, the chance that a row is of it, and not of anything else.

    That is the share of labelled rows in the row's groups, over the same share around the labelled
    rows themselves. It supposes that those lie where the class has no rival.
    """

    def __init__(self, rows: Rows, labelled: Bools) -> None:
        self._rates = [
            shares[labelled].sum(axis=0) / (shares.sum(axis=0, dtype=float) + 1)
            for shares in rows.responsibilities
        ]
        self._usual = self._rate(rows[np.flatnonzero(labelled)]).mean()

    def probabilities(self, rows: Rows) -> Floats:
        return np.minimum(self._rate(rows) / self._usual, 1)[:, None]

    def _rate(self, rows: Rows) -> Floats:
        pairs = zip(rows.responsibilities, self._rates, strict=True)
        return np.asarray(sum(shares @ rates for shares, rates in pairs))
