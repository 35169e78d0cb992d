"""Whole populations, each skewed and heavy-tailed, and EM for a mixture of them.

A population is x | s ~ N(μ + sβ, sΣ), where s takes one of nine scales with weights of its own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from mixfad.arrays import Floats

SCALES = np.exp(np.linspace(-3, 3, 9))
_FIRST_WEIGHTS = np.array([1, 2, 6, 15, 24, 15, 6, 2, 1]) / 72
_LEAST_VARIANCE = 1e-8
"""Of values that have been standardised."""
_SETTLED = 2e-4
"""EM stops when an iteration adds less than this to each row's log-likelihood."""
_MOST_ITERATIONS = 60
_HELD = 5
"""For this many iterations the shapes are fitted to the first memberships."""


@dataclass(frozen=True, eq=False)
class Population:
    weight: float
    centre: Floats
    skew: Floats
    scatter: Floats
    scale_weights: Floats

    @staticmethod
    def n_parameters(p: int) -> int:
        """The scales' weights count as two: a tail and a peak."""
        return 1 + 2 * p + p * (p + 1) // 2 + 2

    @property
    def core(self) -> Floats:
        """The covariance at the typical scale."""
        return self.scatter * np.exp(self.scale_weights @ np.log(SCALES))

    def rescaled(self, scale: Floats, shift: Floats) -> Self:
        """The population of x · scale + shift."""
        centre, scatter = self.centre * scale + shift, self.scatter * np.outer(scale, scale)
        return replace(self, centre=centre, skew=self.skew * scale, scatter=scatter)

    def given(self, values: Floats) -> tuple[Floats, Floats]:
        """Each row's log of weight × density (n), and its probabilities of the scales (9 × n)."""
        whiten = np.linalg.inv(np.linalg.cholesky(self.scatter))
        white, skew = whiten @ (values - self.centre).T, whiten @ self.skew
        squares = np.einsum("ji,ji->i", white, white)
        each = np.log(self.scale_weights) - len(skew) / 2 * np.log(2 * np.pi * SCALES)
        terms = (each - SCALES * (skew @ skew) / 2)[:, None] - np.outer(0.5 / SCALES, squares)
        totals, shares = normalised(terms)
        return totals + skew @ white + np.log(np.diag(whiten)).sum() + np.log(self.weight), shares


class Fit(NamedTuple):
    populations: list[Population]
    loglik: float
    shares: Floats
    """populations × n, the memberships."""


def normalised(logs: Floats) -> tuple[Floats, Floats]:
    """The log of each column's sum, and its parts."""
    top = logs.max(axis=0)
    parts = np.exp(np.maximum(logs - top, -60))
    sums = parts.sum(axis=0)
    return top + np.log(sums), parts / sums


def fit_populations(values: Floats, weights: Floats, shares: Floats) -> Fit:
    """EM from these memberships, which are populations × n."""
    total, loglik = weights.sum(), -np.inf
    found = [_first(values, own * weights, total) for own in shares]
    for iteration in range(_MOST_ITERATIONS + 1):
        logs, scales = zip(*(x.given(values) for x in found), strict=True)
        density, free = normalised(np.array(logs))
        before, loglik = loglik, float(weights @ density)
        if (
            abs(loglik - before) < _SETTLED * (free @ weights).min()
            or iteration == _MOST_ITERATIONS
        ):
            break
        pairs = zip(shares if iteration < _HELD else free, scales, strict=True)
        found = [_improved(values, own * weights, total, given) for own, given in pairs]
    return Fit(found, loglik, free)


def _first(values: Floats, counts: Floats, total: float) -> Population:
    size = counts.sum() + 1e-300
    centre = counts @ values / size
    scatter = ((values - centre).T * counts) @ (values - centre) / size
    return Population(size / total, centre, 0 * centre, _floored(scatter, size), _FIRST_WEIGHTS)


def _improved(values: Floats, counts: Floats, total: float, scales: Floats) -> Population:
    size = counts.sum() + 1e-300
    shares = counts / size
    weights, inverse = scales @ shares, (1 / SCALES) @ scales * shares
    a, b, mean = weights @ SCALES, inverse.sum(), shares @ values
    # As if a few more rows had shown no skew. It cannot be told from the centre when s is fixed.
    skew = (b * mean - inverse @ values) / (a * b - 1 + 0.5 / max(size, 1))
    centre = mean - a * skew
    offsets = values - centre
    scatter = (offsets.T * inverse) @ offsets - a * np.outer(skew, skew)
    weights = (weights * size + _FIRST_WEIGHTS) / (size + 1)
    return Population(size / total, centre, skew, _floored(scatter, size), weights)


def _floored(scatter: Floats, size: float) -> Floats:
    """With the correlations of a few rows shrunk, so that they cannot collapse onto a plane."""
    variances = np.maximum(np.diag(scatter), 0)
    return scatter + np.diag(variances / max(size, 1) ** 2 * len(scatter) + _LEAST_VARIANCE)
