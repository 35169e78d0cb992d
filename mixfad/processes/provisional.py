"""The answer that a search would give if it ended now."""

from typing import Any

import numpy as np

from mixfad.engine.search.leader import Leader
from mixfad.kinds.rule import find_kinds


def provisional_answer(leader: Leader) -> dict[str, Any] | None:
    """The model's label, and each kind's share of the rows, largest first."""
    try:
        kinds = find_kinds(leader.mixture, leader.rows).groups
    except np.linalg.LinAlgError:  # a rough fit, which is no reason to fail the run
        return None
    shares = [float(leader.mixture.weights[np.array(groups) - 1].sum()) for groups in kinds]
    return {"model": leader.spec.label, "shares": sorted(shares, reverse=True)}
