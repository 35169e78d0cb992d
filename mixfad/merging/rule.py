"""MOBSynC: join groups that overlap much more than is typical, in stages."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np

from mixfad.errors import InputError
from mixfad.merging.draws import DRAWS
from mixfad.merging.exact import gaussian_mixture
from mixfad.merging.overlaps import Overlaps
from mixfad.merging.tree import Join, Level, Members, Merge
from mixfad.model.mixture import Mixture

Kappa = Literal["auto"] | int

TOLERANCE = 0.001
NO_PAIR = "no pair overlaps by more than κ·ω̈"
_TOO_FEW = "it never goes below two groups"
_SEPARATE = f"ω̈ is below {TOLERANCE}"
_STALLED = f"ω̈ fell by less than {TOLERANCE}"


@dataclass(frozen=True)
class _Attempt:
    kappa: int
    stages: list[Level]
    joins: list[Join]
    stop: str


def mobsync(model: Any, *, kappa: Kappa = "auto", random_state: int = 0) -> Merge:
    """Merge the groups of a fitted `MixFAD` or scikit-learn `GaussianMixture` by their overlaps.

    Groups in the result are numbered from 1. With `kappa="auto"`, κ is the whole number that
    leaves the least generalised overlap.
    """
    if kappa != "auto" and not (isinstance(kappa, Integral) and int(kappa) >= 1):
        raise InputError(f"kappa must be 'auto' or a whole number from 1, not {kappa!r}.")
    return merge_groups(_mixture_of(model), kappa, random_state)


def merge_groups(mixture: Mixture, kappa: Kappa, seed: int, draws: int = DRAWS) -> Merge:
    overlaps = Overlaps(mixture, draws, seed)
    groups: list[Members] = [(number,) for number in range(1, mixture.n_groups + 1)]
    simple = overlaps.level(groups)
    attempts = [_apply_rule(overlaps, simple, 1 if kappa == "auto" else int(kappa))]
    while kappa == "auto" and attempts[-1].joins:
        attempts.append(_apply_rule(overlaps, simple, attempts[-1].kappa + 1))
    best = min(attempts, key=lambda attempt: attempt.stages[-1].generalised_overlap)

    levels, joins = [simple], list(best.joins)
    for index in range(mixture.n_groups - 1):
        if index == len(joins):
            strongest = overlaps.ranked_pairs(levels[-1])[:1]
            joins += _join_pairs(levels[-1], strongest, best.kappa, None)
        groups = _after(groups, [joins[index]])
        if len(groups) > 1:
            levels.append(overlaps.level(groups))
    return Merge(best.kappa, best.stages, levels, joins, best.stop, overlaps.draws, overlaps.exact)


def _apply_rule(overlaps: Overlaps, simple: Level, kappa: int) -> _Attempt:
    stages, joins = [simple], list[Join]()
    while not (stop := _reason_to_stop(stages, kappa)):
        level = stages[-1]
        threshold = kappa * level.generalised_overlap
        pairs = [pair for pair in overlaps.ranked_pairs(level) if level.overlap[pair] > threshold]
        made = _join_pairs(level, pairs, kappa, len(stages))
        if len(made) == len(level.groups) - 1:
            made = made[:1]
        joins += made
        stages.append(overlaps.level(_after([tuple(group) for group in level.groups], made)))
    return _Attempt(kappa, stages, joins, stop)


def _reason_to_stop(stages: list[Level], kappa: int) -> str:
    level = stages[-1]
    typical = level.generalised_overlap
    if len(level.groups) <= 2:
        return _TOO_FEW
    if typical < TOLERANCE:
        return _SEPARATE
    if len(stages) > 1 and stages[-2].generalised_overlap - typical < TOLERANCE:
        return _STALLED
    # With equal overlaps ω̈ = ω, and rounding must not decide.
    return "" if np.triu(level.overlap, 1).max() > kappa * typical * (1 + 1e-9) else NO_PAIR


def _join_pairs(
    level: Level, pairs: list[tuple[int, int]], kappa: int, stage: int | None
) -> list[Join]:
    """A join for each pair, in order, that earlier pairs have not already connected."""
    holder = {number: tuple(group) for group in level.groups for number in group}
    joins = []
    for pair in pairs:
        left, right = sorted(holder[level.groups[i][0]] for i in pair)
        if left != right:
            threshold = kappa * level.generalised_overlap
            joins.append(Join(left, right, float(level.overlap[pair]), threshold, stage))
            holder |= dict.fromkeys(left + right, joins[-1].members)
    return joins


def _after(groups: list[Members], joins: list[Join]) -> list[Members]:
    for join in joins:
        groups = [g for g in groups if g not in (join.left, join.right)] + [join.members]
    return sorted(groups)


def _mixture_of(model: Any) -> Mixture:
    if isinstance(mixture := getattr(model, "mixture_", model), Mixture):
        return mixture
    if not all(hasattr(model, name) for name in ("weights_", "means_", "covariances_")):
        raise InputError("mobsync needs a fitted MixFAD or GaussianMixture; call fit first.")
    k, p = model.means_.shape
    covariances = model.covariances_
    if getattr(model, "covariance_type", "full") in ("diag", "spherical"):
        covariances = covariances.reshape(k, -1, 1) * np.eye(p)
    return gaussian_mixture(model.weights_, model.means_, np.broadcast_to(covariances, (k, p, p)))
