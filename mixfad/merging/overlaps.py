"""The overlaps of any partition of one mixture's groups."""

from functools import reduce
from itertools import combinations

import numpy as np

from mixfad.arrays import Floats
from mixfad.merging.draws import affordable_draws, log_ratios
from mixfad.merging.exact import exact_overlaps
from mixfad.merging.tree import Level, Members
from mixfad.model.mixture import WIDE, Mixture

# Densities this many e-folds from a draw's own group decide nothing, and exp stays normal.
_LOG_LIMIT = 60


def generalised_overlap(overlaps: Floats) -> float:
    """ω̈ = (λ_max(Ω) − 1) / (K − 1), and 0 for one group."""
    count = len(overlaps)
    # Taking the unit diagonal off first keeps the digits of tiny overlaps.
    return float(np.linalg.eigvalsh(overlaps - np.eye(count))[-1]) / max(1, count - 1)


class Overlaps:
    """Exact between simple Gaussian groups; otherwise from one set of draws, used at all levels."""

    def __init__(self, mixture: Mixture, draws: int, seed: int) -> None:
        self.exact = mixture.dof is None and mixture.n_columns <= WIDE
        self._weights = mixture.weights
        self._pairs: dict[tuple[Members, Members], tuple[float, float]] = {}
        if self.exact:
            matrix = exact_overlaps(mixture)
            for a, b in combinations(range(mixture.n_groups), 2):
                self._pairs[(a + 1,), (b + 1,)] = matrix[a, b], 0.0

        needs_draws = mixture.n_groups > (2 if self.exact else 1)
        self.draws = affordable_draws(mixture, draws) if needs_draws else 0
        self._divergences = np.zeros((mixture.n_groups,) * 2)
        if needs_draws:
            logs = log_ratios(mixture, self.draws, np.random.default_rng(seed))
            means = logs.mean(axis=2)
            self._divergences = -(means + means.T)
            self._densities = np.exp(np.clip(logs, -_LOG_LIMIT, _LOG_LIMIT, out=logs), out=logs)

    def level(self, groups: list[Members]) -> Level:
        """`groups` must be sorted."""
        overlaps, errors = np.eye(len(groups)), np.zeros((len(groups),) * 2)
        for i, j in combinations(range(len(groups)), 2):
            pair = groups[i], groups[j]
            if pair not in self._pairs:
                self._pairs[pair] = self._estimate(*pair)
            overlaps[i, j], errors[i, j] = overlaps[j, i], errors[j, i] = self._pairs[pair]
        return Level([list(g) for g in groups], overlaps, errors, generalised_overlap(overlaps))

    def ranked_pairs(self, level: Level) -> list[tuple[int, int]]:
        """Indices into `level.groups`, strongest pair first.

        Overlaps too small for the draws to see are ranked by the symmetric Kullback–Leibler
        divergence of the nearest members, so that distant groups still join in a sensible order.
        """

        def weakness(pair: tuple[int, int]) -> tuple[float, float]:
            first, second = (np.array(level.groups[i]) - 1 for i in pair)
            seen = level.overlap[pair] if level.overlap[pair] * self.draws >= 1 else 0.0
            return -seen, self._divergences[np.ix_(first, second)].min()

        return sorted(combinations(range(len(level.groups)), 2), key=weakness)

    def _estimate(self, first: Members, second: Members) -> tuple[float, float]:
        """The overlap and its standard error, from each draw's share of the misclassification."""
        shares = np.zeros(self.draws, dtype=np.float32)
        for own, rival in (first, second), (second, first):
            total = sum(self._weights[number - 1] for number in own)
            for number in own:
                densities = self._densities[number - 1]
                ours, theirs = (
                    reduce(np.add, (densities[m - 1] for m in side)) for side in (own, rival)
                )
                # A tie counts half, so that identical groups overlap by 1.
                halves = (theirs > ours).view(np.uint8) + (theirs >= ours).view(np.uint8)
                shares += halves * np.float32(self._weights[number - 1] / total / 2)
        return float(shares.mean()), float(shares.std() / np.sqrt(self.draws))
