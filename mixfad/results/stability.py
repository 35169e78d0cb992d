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

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"means": self.means.tolist()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        members, weight = tuple(data["members"]), tuple(data["weight"])
        return cls(members, data["jaccard"], weight, np.array(data["means"]))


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
    kinds: list[GroupStability]
    """For each kind. Empty, like `kind_counts`, in a result that was saved before kinds were."""
    kind_counts: dict[int, float]
    """For each number of kinds, the share of resamples in which the refitted winner has it."""

    def group(self, members: Iterable[int]) -> GroupStability:
        return {group.members: group for group in self.groups}[tuple(members)]

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "groups": [group.to_json() for group in self.groups],
            "kinds": [kind.to_json() for kind in self.kinds],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        groups, kinds = (
            [GroupStability.from_json(x) for x in data.get(name, [])]
            for name in ("groups", "kinds")
        )
        wins, kind_counts = (
            {int(count): share for count, share in data.get(name, {}).items()}
            for name in ("wins", "kind_counts")
        )
        return cls(data["resamples"], groups, data["support"], wins, kinds, kind_counts)
