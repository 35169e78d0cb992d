"""Where the unlabelled rows lie beyond the labelled ones, as faint objects do beyond bright."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from mixfad.arrays import Bools, Floats

_TAIL = 0.02
"""The labelled rows' range leaves out this share at each end, so that one row cannot stretch it."""
_LEAST_SHARE = 0.1
_FALSE_ALARMS = 0.01


class Beyond(NamedTuple):
    column: int
    is_below: bool
    edge: float
    share: float
    """Of the unlabelled rows."""


def beyond_the_labelled(values: Floats, labelled: Bools) -> list[Beyond]:
    """The ends of columns that hold more unlabelled rows than chance explains, worst first."""
    found = []
    for column, cells in enumerate(values.T):
        own, others = (x[~np.isnan(x)] for x in (cells[labelled], cells[~labelled]))
        if not (len(own) and len(others)):
            continue
        for sign in (1, -1):
            outside = int(_TAIL * len(own))
            edge = np.partition(sign * own, outside)[outside]
            beyond = np.count_nonzero(sign * others < edge)
            # Were the labelled a random sample of all rows, so few of them would seldom lie there.
            chance = bdtr(outside, len(own), (beyond + outside) / (len(own) + len(others)))
            share = beyond / len(others)
            if share >= _LEAST_SHARE and chance < _FALSE_ALARMS / (2 * values.shape[1]):
                found.append(Beyond(column, sign > 0, float(sign * edge), float(share)))
    return sorted(found, key=lambda x: -x.share)
