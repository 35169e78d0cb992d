"""Kinds: join the simple groups whose split one population would explain. See docs/method.md."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product

import numpy as np

from mixfad.kinds.splits import KindTree, Reason, Split
from mixfad.kinds.evidence import PairEvidence
from mixfad.merging.tree import Members
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations


@dataclass(frozen=True)
class Rule:
    """The constants that were chosen on trials. benchmarks/kinds.py varies them."""

    sigmas: float = 4.5
    """How certain the hollow between two sides must be, where many objects are in doubt."""
    fewer_sigmas: float = 2.5
    """The same where few objects are in doubt, and for the bulge beyond it."""
    few_in_doubt: float = 0.02
    """A confusion. Under half of it, two sides with a valley between them are separate."""
    drop: float = 1.0
    """In log density: touching groups are a chain if their ridge is more level than this."""
    touch: float = 2.2
    """Groups touch if they meet within this many standard deviations. Twice it is a gap."""


_RAMP = 3
"""The σ needed rise from the fewer to the more as the confusion grows by this factor."""
_CORNER = 3.0
"""The most that a corner excuses of the fall along a chain, in log density."""
_TIGHT = 0.4
"""A set is tight if it is at most this share of its neighbour's width in every direction."""
_SMALL, _DIFFUSE = 0.03, 2.0
"""Strays are under this share of the rows, and this many times the largest group's width."""


def find_kinds(mixture: Mixture, data: Observations) -> KindTree:
    if mixture.n_groups == 1:
        return KindTree([[1]], [], [])
    return kinds_on(PairEvidence(mixture, data), Rule())


def kinds_on(terrain: PairEvidence, rule: Rule) -> KindTree:
    """Join the most confused pair whose split is unsupported, until none is left."""
    judge = partial(_judge, terrain, rule)
    strays = _stray_groups(terrain)
    sets: list[Members] = [(k,) for k in range(1, len(terrain.sizes) + 1) if k not in strays]
    splits: list[Split] = []
    while True:
        pairs = sorted(combinations(sets, 2), key=lambda x: -terrain.confusion(*x))
        split = next((x for pair in pairs if (x := judge(*pair)).verdict == "unsupported"), None)
        if split is None:
            return KindTree([list(kind) for kind in sets], strays, splits + _nest(sets, judge))
        splits.append(split)
        sets = sorted([split.members, *(x for x in sets if x not in (split.left, split.right))])


def _judge(terrain: PairEvidence, rule: Rule, left: Members, right: Members) -> Split:
    confusion, ridge, seen, near = terrain.evidence(left, right)
    ramp = np.array([1, _RAMP]) * rule.few_in_doubt
    needed = float(np.interp(confusion, ramp, [rule.fewer_sigmas, rule.sigmas]))
    if confusion < rule.few_in_doubt:
        # No one line parts a ring from its centre, but one parts the groups at which they touch.
        seen = max(seen, near, key=lambda x: min(x.hollow, x.bulge))
    margin = min(seen.hollow - needed, seen.bulge - rule.fewer_sigmas)

    # Nearly enough for this split, or enough for one with few objects in doubt.
    hinted = margin > -1 or min(seen.hollow, seen.bulge) >= rule.fewer_sigmas
    is_level = ridge.drop - min(ridge.corner, _CORNER) < rule.drop

    reason: Reason
    if ridge.reach > 2 * rule.touch:
        reason = "gap"
    elif ridge.width < _TIGHT and min(ridge.drop, 4 * ridge.dip) > rule.drop:
        reason = "tight"
    elif ridge.reach < rule.touch and is_level and hinted:
        reason = "chain"
    elif margin >= 0:
        reason = "valley" if seen.valley < 0.5 else "shoulder"
    else:
        reason = "smooth"
    evidence = confusion, seen.valley, min(seen.hollow, seen.bulge)
    if reason in ("chain", "smooth"):
        is_open = reason == "smooth" and hinted
        return Split(left, right, "unsupported", *evidence, is_open, reason)
    apart = reason != "shoulder" and confusion < rule.few_in_doubt / 2
    return Split(left, right, "separate" if apart else "overlapping", *evidence, False, reason)


def _nest(kinds: list[Members], judge: Callable[[Members, Members], Split]) -> list[Split]:
    """The tree above the kinds. Each split there is as strong as its weakest pair of kinds."""

    def weakest(pair: tuple[list[Members], list[Members]]) -> Split:
        return max((judge(*sorted(two)) for two in product(*pair)), key=weakness)

    def weakness(split: Split) -> tuple[bool, float, float]:
        return split.verdict != "separate", split.confusion, -split.significance

    branches, splits = [[kind] for kind in kinds], []
    while len(branches) > 1:
        pair = max(combinations(branches, 2), key=lambda two: weakness(weakest(two)))
        left, right = sorted(tuple(sorted(sum(branch, ()))) for branch in pair)
        splits.append(replace(weakest(pair), left=left, right=right))
        branches = [x for x in branches if x not in pair] + [pair[0] + pair[1]]
    return splits


def _stray_groups(terrain: PairEvidence) -> list[int]:
    covariances, sizes = terrain.mixture.covariances, terrain.sizes
    whiten = np.linalg.inv(np.linalg.cholesky(covariances[sizes.argmax()]))
    narrowest = np.linalg.eigvalsh(whiten @ covariances @ whiten.T)[:, 0]
    is_stray = (sizes < _SMALL * sizes.sum()) & (narrowest > _DIFFUSE**2)
    return (np.flatnonzero(is_stray) + 1).tolist()
