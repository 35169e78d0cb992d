"""What resampling the rows says about a fit. bootstrap.py measures it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mixfad.arrays import Floats
from mixfad.merging import Members

RECOVERED = 0.75
"""The Jaccard index from which a resample counts as having found a group again."""


@dataclass(frozen=True, eq=False)
class GroupStability:
    """How well the resamples find one group again."""

    members: Members
    """The numbers of its simple groups."""
    jaccard: float
    """Rows in both the group and its match, over rows in either; the mean over resamples."""
    weight: tuple[float, float]
    """The 95% interval."""
    means: Floats
    """2 × p: the ends of the 95% intervals."""


@dataclass(frozen=True, eq=False)
class Stability:
    """What a bootstrap says of the winner."""

    resamples: int
    groups: list[GroupStability]
    """For every simple and compound group of the winner."""
    support: list[float]
    """For each join, the share of resamples whose dendrogram joins the same two sets of rows."""
    wins: dict[int, float]
    """For each K, the share of resamples in which it has the least BIC."""

    def group(self, members: Iterable[int]) -> GroupStability:
        return {group.members: group for group in self.groups}[tuple(members)]

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "groups": [vars(group) | {"means": group.means.tolist()} for group in self.groups],
            "wins": {str(count): share for count, share in self.wins.items()},
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        groups = [
            GroupStability(
                tuple(x["members"]), x["jaccard"], tuple(x["weight"]), np.array(x["means"])
            )
            for x in data["groups"]
        ]
        wins = {int(count): share for count, share in data["wins"].items()}
        return cls(data["resamples"], groups, data["support"], wins)
