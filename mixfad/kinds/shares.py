"""A kind's share of the objects, with an interval that allows for the objects in doubt."""

from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats


class Share(NamedTuple):
    """Of the objects, with its 68% interval."""

    share: float
    low: float
    high: float


def share_of(probabilities: Floats, values: Floats, weights: Floats) -> Share:
    """Wilson's interval, for as many objects as the rows are worth when the shapes are unknown.

    That is the information in the share's score, less what a change in either side's place or
    width could mimic, along the line that best parts the sides. `values` are n × p, without gaps.
    """
    total, root = float(weights.sum()), np.sqrt(weights)[:, None]
    share = float(weights @ probabilities) / total
    if not 1e-9 < share < 1 - 1e-9:
        return Share(share, share, share)
    score = (probabilities - share)[:, None]
    centred = values - weights @ values / total
    centred /= centred.std(axis=0) + 1e-300
    along = (centred @ np.linalg.lstsq(root * centred, root * score)[0])[:, 0]
    mimics = []
    for side in (probabilities, 1 - probabilities):
        for power in (1, 2):
            mimics.append(side * (along**power - np.average(along**power, weights=side * weights)))
    others = root * np.array(mimics).T
    left = root * score - others @ np.linalg.lstsq(others, root * score)[0]
    worth = min(total, max(1.0, float((left**2).sum()) / (share * (1 - share))))
    middle = (worth * share + 0.5) / (worth + 1)
    half = float(np.sqrt(worth * share * (1 - share) + 0.25)) / (worth + 1)
    return Share(share, max(0.0, middle - half), min(1.0, middle + half))
