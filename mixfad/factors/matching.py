"""The same factor in the same place, and with the same sign, in every group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from mixfad.arrays import Floats, Ints
from mixfad.factors.group import GroupFactors

_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Matched:
    factors: GroupFactors
    """Reordered, and with signs changed, which leaves the model as it was."""
    places: Ints
    """Rising: which of the common factors each one is."""


def match_factors(groups: Sequence[GroupFactors]) -> list[Matched]:
    """Maximises Tucker's congruence with the mean of the groups' matched factors.

    The largest of the groups with most factors gives the first mean, and so the order.
    """
    units = [group.loadings / np.linalg.norm(group.loadings, axis=0) for group in groups]
    leader = max(range(len(groups)), key=lambda i: (groups[i].q, len(groups[i].rows)))
    common = units[leader]
    for _ in range(_ROUNDS):
        found = [_assignment(common, unit) for unit in units]
        total = np.zeros_like(common)
        for unit, (places, order, signs) in zip(units, found, strict=True):
            total[:, places] += unit[:, order] * signs
        common = total / np.linalg.norm(total, axis=0)
    return [_rearranged(group, *own) for group, own in zip(groups, found, strict=True)]


def _assignment(common: Floats, unit: Floats) -> tuple[Ints, Ints, Floats]:
    congruences = common.T @ unit
    places, order = linear_sum_assignment(np.abs(congruences), maximize=True)
    return places, order, np.where(congruences[places, order] < 0, -1.0, 1.0)


def _rearranged(group: GroupFactors, places: Ints, order: Ints, signs: Floats) -> Matched:
    factors = replace(
        group,
        loadings=group.loadings[:, order] * signs,
        correlations=group.correlations[np.ix_(order, order)] * np.outer(signs, signs),
        scores=group.scores[:, order] * signs,
    )
    return Matched(factors, places)
