"""The kinds of a fit as plain values: sets of simple groups, and the verdict on each split."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from scipy.special import softmax

from mixfad.arrays import Floats
from mixfad.kinds.boundaries import Boundary
from mixfad.merging.tree import Members
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations

Verdict = Literal["separate", "overlapping", "unsupported"]
Reason = Literal["gap", "valley", "shoulder", "tight", "compact", "measured", "chain", "smooth"]

REASONS: dict[Reason, str] = {
    "gap": "a gap lies between them",
    "valley": "objects are scarce between them",
    "shoulder": "one forms a second bump on the flank of the other",
    "tight": "one is a tight clump",
    "compact": "one is a compact population in the other's field",
    "measured": "they lie apart as measured, and the errors do not explain it",
    "chain": "they are parts of one level or bent ridge",
    "smooth": "one runs smoothly into the other",
}


@dataclass(frozen=True)
class Split:
    """Two sets of simple groups, and the evidence that they are different populations."""

    left: Members
    """The simple groups on one side."""
    right: Members
    """Those on the other."""
    verdict: Verdict
    """One of "separate", "overlapping" and "unsupported"."""
    confusion: float
    """About the share of the smaller side's objects that could belong to the other side."""
    valley: float
    """The least density between the sides, over that of the lower peak. 1 is no valley."""
    significance: float
    """Of the valley or the second bump, in standard deviations."""
    open: bool = False
    """Unsupported, but only just, so that the range allows for it."""
    reason: Reason = "smooth"
    """One of "gap", "valley", "shoulder", "tight", "compact", "measured", "chain", "smooth"."""

    @property
    def members(self) -> Members:
        return tuple(sorted(self.left + self.right))


@dataclass(frozen=True)
class KindTree:
    groups: list[list[int]]
    """The simple groups, from 1, of each kind."""
    stray_groups: list[int]
    """Those too small and diffuse to be a population. They are in no kind and no split."""
    splits: list[Split]
    """A binary tree, from the weakest split to the strongest: those within the kinds come first."""
    boundaries: list[Boundary] = field(default_factory=list, compare=False)
    """Where whole populations, and not the simple groups, share out the rows."""
    explained: int = 0
    """The further kinds that show in the measured values, and that their errors explain."""

    @property
    def count(self) -> int:
        return len(self.groups)

    @property
    def range(self) -> tuple[int, int]:
        """From the separate splits alone, to the most that the evidence leaves open."""
        separate = sum(split.verdict == "separate" for split in self.splits)
        return 1 + separate, self.count + sum(split.open for split in self.splits)

    @property
    def most(self) -> int:
        """The kinds that `into` can give."""
        return len(self.splits) + 1

    @property
    def next(self) -> Split | None:
        """The strongest split that is not counted."""
        return self.splits[-self.count] if self.count < self.most else None

    def into(self, count: int) -> Self:
        """The same tree, cut where it has this many branches."""
        sets: set[Members] = {(k,) for members in self.groups for k in members}
        for split in self.splits[: max(0, len(sets) - count)]:
            sets = sets - {split.left, split.right} | {split.members}
        return replace(self, groups=[list(members) for members in sorted(sets)])

    def shares(self, mixture: Mixture, data: Observations) -> Floats:
        """n × (1 + kinds). The first column takes the background and the groups of strays."""
        joint, background = mixture.log_joint(data), mixture.background_probabilities(data)
        for boundary in self.boundaries:
            boundary.redraw(joint, data)
        holds = np.zeros((mixture.n_groups, 1 + self.count))
        for place, members in enumerate([self.stray_groups, *self.groups]):
            holds[np.array(members, dtype=int) - 1, place] = 1
        shares = softmax(joint, axis=1) @ holds * (1 - background[:, None])
        shares[:, 0] += background
        return shares.clip(0, 1)

    def to_json(self) -> dict[str, Any]:
        boundaries = [boundary.to_json() for boundary in self.boundaries]
        return (
            {"count": self.count, "range": self.range} | asdict(self) | {"boundaries": boundaries}
        )

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        sides = [{side: tuple(x[side]) for side in ("left", "right")} for x in data["splits"]]
        splits = [Split(**(x | both)) for x, both in zip(data["splits"], sides, strict=True)]
        boundaries = list(map(Boundary.from_json, data.get("boundaries", ())))
        return cls(
            data["groups"], data["stray_groups"], splits, boundaries, data.get("explained", 0)
        )
