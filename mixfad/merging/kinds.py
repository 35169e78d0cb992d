"""Kinds: join the simple groups whose split one population would explain."""

from itertools import combinations

import numpy as np

from mixfad.merging.splits import KindTree, Split, Verdict
from mixfad.merging.tree import Members
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations


def find_kinds(mixture: Mixture, data: Observations) -> KindTree:
    shares = mixture.responsibilities(data)

    def judge(left: Members, right: Members) -> Split:
        ours, theirs = (shares[:, np.array(side) - 1].sum(axis=1) for side in (left, right))
        confusion = float(ours @ theirs / max(min(ours.sum(), theirs.sum()), 1))
        verdict: Verdict = "overlapping" if confusion < 0.04 else "unsupported"
        verdict = "separate" if confusion < 0.01 else verdict
        return Split(left, right, verdict, confusion, 1.0, 0.0, 0.04 <= confusion < 0.05)

    sets: list[Members] = [(k + 1,) for k in range(mixture.n_groups)]
    kinds, splits = sets, list[Split]()
    while len(sets) > 1:
        split = max((judge(*pair) for pair in combinations(sets, 2)), key=lambda x: x.confusion)
        sets = sorted([split.members, *(x for x in sets if x not in (split.left, split.right))])
        splits.append(split)
        if all(x.verdict == "unsupported" for x in splits):
            kinds = sets
    return KindTree([list(kind) for kind in kinds], [], splits)
