"""Rows that are like no taught class, and the rows whose labels would help most."""

import numpy as np
from scipy.special import pdtr

from mixfad.arrays import Bools, Floats, Ints

_SPILL = 0.25
"""A kind whose labels are this much sparser than in their class's main kind has only its spill."""
_CHANCE = 0.05


def untaught_kinds(kinds: Ints, codes: Ints, count: int) -> Bools:
    """For each of `count` kinds, whether no class was taught in it.

    `kinds` and `codes` give each row's kind and its class, which is negative if unknown.
    """
    known, sizes = codes >= 0, np.bincount(kinds, minlength=count)
    labels = np.zeros((count, codes.max() + 1))
    np.add.at(labels, (kinds[known], codes[known]), 1)
    main = labels.argmax(axis=0)
    expected = sizes[:, None] * labels.max(axis=0) / sizes[main]
    is_spill = (labels < _SPILL * expected) & (pdtr(labels, expected) < _CHANCE)
    return ((labels == 0) | is_spill).all(axis=1)


def most_helpful(shares: Floats, doubt: Floats, known: Bools, count: int) -> Ints:
    """Unlabelled rows, each doubtful and typical of a group with much doubt and few labels.

    `shares` are the responsibilities of one fit. A chosen row counts as labelled from then on, so
    the list moves from group to group.
    """
    doubt = np.where(known, 0, doubt)
    needs, labels = doubt @ shares, shares[known].sum(axis=0)
    chosen: list[int] = []
    for _ in range(min(count, int(np.count_nonzero(doubt)))):
        worth = doubt * (shares @ (needs / (1 + labels)).astype(shares.dtype))
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        labels = labels + shares[chosen[-1]]
    return np.array(chosen, dtype=int)
