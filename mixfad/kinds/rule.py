"""Kinds: join the simple groups whose split one population would explain. See docs/kinds.md."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.kinds.boundaries import Boundary
from mixfad.kinds.evidence import PairEvidence
from mixfad.kinds.splits import KindTree, Reason, Split
from mixfad.kinds.whole import compact_part, overlap_boundary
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
    compact: float = 0.25
    """A compact population is under this share of its field's width, in its two narrowest ways."""


_RAMP = 3
"""The σ needed rise from the fewer to the more as the confusion grows by this factor."""
_CORNER = 3.0
"""The most that a corner excuses of the fall along a chain, in log density."""
_TIGHT = 0.4
"""A set is tight if it is at most this share of its neighbour's width in every direction."""
_CLEAN = 0.07
"""A confusion. With less, a slight hint leaves a split open."""
_TOUCHING = 0.002
"""A confusion. Kinds with less have no field in common."""
_SMALL, _DIFFUSE = 0.03, 2.0
"""Strays are under this share of the rows, and this many times the largest group's width."""


_Judge = Callable[[Members, Members], Split]


def find_kinds(
    mixture: Mixture,
    data: Observations,
    as_measured: Ints | None = None,
    *,
    rule: Rule = Rule(),
) -> KindTree:
    """`as_measured` is each row's kind in a fit that ignores the errors, from 1; 0 for a stray."""
    shown = 0 if as_measured is None else int(as_measured.max())
    if mixture.n_groups == 1:
        return KindTree([[1]], [], [], explained=max(0, shown - 1))
    evidence = PairEvidence(mixture, data)
    judge, strays = partial(_judge, evidence, rule), _stray_groups(evidence)
    groups = tuple(k for k in range(1, mixture.n_groups + 1) if k not in strays)
    kinds, inner = _join(evidence, judge, groups)

    kinds, boundaries = _part_compact(evidence, kinds, rule.compact)
    compact, joined = [x.left for x in boundaries], kinds
    if as_measured is not None and shown > len(kinds):
        kinds = _part_as_measured(kinds, mixture.responsibilities(data), as_measured)
    whole = {split.members for split in inner}
    inner = [
        split
        for kind in kinds
        for split in (_within(kind, inner) if kind in whole else _join_all(evidence, judge, kind))
    ]

    def between(left: Members, right: Members) -> Split:
        split = judge(left, right)
        if split.verdict != "separate" and (left in compact or right in compact):
            return replace(split, verdict="overlapping", open=False, reason="compact")
        if split.verdict == "unsupported":
            reason: Reason = "shoulder" if left in joined and right in joined else "measured"
            return replace(split, verdict="overlapping", open=False, reason=reason)
        return split

    outer = _nest(kinds, between)
    if evidence.has_own_columns and data.errors is None:
        boundaries += _overlap_boundaries(evidence, kinds, outer, boundaries)
    splits = _weakest_first(kinds, inner) + outer
    return KindTree(list(map(list, kinds)), strays, splits, boundaries, max(0, shown - len(kinds)))


def _join(
    evidence: PairEvidence, judge: _Judge, groups: Members
) -> tuple[list[Members], list[Split]]:
    """Join the most confused pair whose split is unsupported, until none is left."""
    sets: list[Members] = [(k,) for k in groups]
    splits: list[Split] = []
    while True:
        pairs = sorted(combinations(sets, 2), key=lambda x: -evidence.confusion(*x))
        split = next((x for pair in pairs if (x := judge(*pair)).verdict == "unsupported"), None)
        if split is None:
            return sets, splits
        splits.append(split)
        sets = sorted([split.members, *(x for x in sets if x not in (split.left, split.right))])


def _within(kind: Members, splits: list[Split]) -> list[Split]:
    return [split for split in splits if set(split.members) <= set(kind)]


def _join_all(evidence: PairEvidence, judge: _Judge, kind: Members) -> list[Split]:
    """The tree of a kind whose groups were first joined by way of others."""
    sets, splits = _join(evidence, judge, kind)
    rest = _nest(sets, judge)
    return splits + [replace(x, verdict="unsupported", open=True, reason="chain") for x in rest]


def _part_compact(
    evidence: PairEvidence, kinds: list[Members], widest: float
) -> tuple[list[Members], list[Boundary]]:
    """Peel compact populations out of each kind. Then try each kind as one in its neighbour."""
    if not evidence.has_own_columns:
        return kinds, []
    boundaries, fields = [], []
    for field in kinds:
        while found := compact_part(evidence, field, [(k,) for k in field], widest):
            boundaries.append(found)
            field = found.right
        fields.append(field)
    for kind in [x for x in fields if x in kinds]:
        others = [x for x in fields if x != kind]
        if kind not in fields or not others:
            continue
        host = max(others, key=partial(evidence.confusion, kind))
        if evidence.confusion(kind, host) > _TOUCHING and (
            found := compact_part(evidence, tuple(sorted(kind + host)), [kind], widest)
        ):
            boundaries.append(found)
            fields = [found.right if x == host else x for x in others]
    return sorted([*fields, *(x.left for x in boundaries)]), boundaries


def _part_as_measured(kinds: list[Members], shares: Floats, as_measured: Ints) -> list[Members]:
    """Keep apart the groups whose rows are of different kinds when the errors are ignored."""
    held = np.array([shares[as_measured == n].sum(axis=0) for n in range(as_measured.max() + 1)])
    homes = held[1:].argmax(axis=0)
    parts = (tuple(k for k in kind if homes[k - 1] == home) for kind in kinds for home in {*homes})
    return sorted(filter(None, parts))


def _overlap_boundaries(
    evidence: PairEvidence, kinds: list[Members], outer: list[Split], drawn: list[Boundary]
) -> list[Boundary]:
    free = set(kinds) - {side for x in drawn for side in (x.left, x.right)}
    pairs = [x for x in outer if x.verdict == "overlapping" and {x.left, x.right} <= free]
    return [found for x in pairs if (found := overlap_boundary(evidence, x.left, x.right))]


def _weakest_first(kinds: list[Members], splits: list[Split]) -> list[Split]:
    """So that undoing the last few gives the best division into more kinds."""
    below, order = {split.members: split for split in splits}, list[Split]()
    ready = [below[kind] for kind in kinds if kind in below]
    while ready:
        order.append(max(ready, key=lambda x: (x.open, x.significance, -x.confusion)))
        ready.remove(split := order[-1])
        ready += [below[side] for side in (split.left, split.right) if side in below]
    return order[::-1]


def _judge(evidence: PairEvidence, rule: Rule, left: Members, right: Members) -> Split:
    confusion, ridge, seen, near = evidence.evidence(left, right)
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
    measures = confusion, seen.valley, min(seen.hollow, seen.bulge)
    if reason in ("chain", "smooth"):
        # With few rows even a clean split has little significance.
        is_clean = confusion < _CLEAN and min(seen.hollow, seen.bulge) >= rule.fewer_sigmas - 1
        is_open = reason == "smooth" and (hinted or is_clean)
        return Split(left, right, "unsupported", *measures, is_open, reason)
    apart = reason != "shoulder" and confusion < rule.few_in_doubt / 2
    return Split(left, right, "separate" if apart else "overlapping", *measures, False, reason)


def _nest(kinds: list[Members], judge: _Judge) -> list[Split]:
    """The tree above the kinds. Each split there is as strong as its weakest pair of kinds."""

    def weakest(pair: tuple[list[Members], list[Members]]) -> Split:
        return max((judge(*sorted(two)) for two in product(*pair)), key=weakness)

    def weakness(split: Split) -> tuple[bool, bool, float, float]:
        is_close = split.verdict != "separate"
        return is_close, split.reason != "compact", split.confusion, -split.significance

    branches, splits = [[kind] for kind in kinds], []
    while len(branches) > 1:
        pair = max(combinations(branches, 2), key=lambda two: weakness(weakest(two)))
        left, right = sorted(tuple(sorted(sum(branch, ()))) for branch in pair)
        splits.append(replace(weakest(pair), left=left, right=right))
        branches = [x for x in branches if x not in pair] + [pair[0] + pair[1]]
    return splits


def _stray_groups(evidence: PairEvidence) -> list[int]:
    covariances, sizes = evidence.mixture.covariances, evidence.sizes
    whiten = np.linalg.inv(np.linalg.cholesky(covariances[sizes.argmax()]))
    narrowest = np.linalg.eigvalsh(whiten @ covariances @ whiten.T)[:, 0]
    is_stray = (sizes < _SMALL * sizes.sum()) & (narrowest > _DIFFUSE**2)
    return (np.flatnonzero(is_stray) + 1).tolist()
