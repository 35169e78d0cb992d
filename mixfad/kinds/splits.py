"""The kinds of a fit as plain values: sets of simple groups, and the verdict on each split."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

from mixfad.merging.tree import Members

Verdict = Literal["separate", "overlapping", "unsupported"]
Reason = Literal["gap", "valley", "shoulder", "tight", "chain", "smooth"]

REASONS: dict[Reason, str] = {
    "gap": "a gap lies between them",
    "valley": "objects are scarce between them",
    "shoulder": "one forms a second bump on the flank of the other",
    "tight": "one is a tight clump",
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
    """What decided it: "gap", "valley", "shoulder", "tight", "chain" or "smooth"."""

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
    """A binary tree, in the order of joining: first within the kinds, and then between them."""

    @property
    def count(self) -> int:
        return len(self.groups)

    @property
    def range(self) -> tuple[int, int]:
        """From the separate splits alone, to the most that the evidence leaves open."""
        separate = sum(split.verdict == "separate" for split in self.splits)
        return 1 + separate, self.count + sum(split.open for split in self.splits)

    def into(self, count: int) -> Self:
        """The same tree, cut where it has this many branches."""
        sets = {(k,) for members in self.groups for k in members}
        for split in self.splits[: max(0, len(sets) - count)]:
            sets = sets - {split.left, split.right} | {split.members}
        return replace(self, groups=[list(members) for members in sorted(sets)])

    def to_json(self) -> dict[str, Any]:
        return {"count": self.count, "range": self.range} | asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        sides = [{side: tuple(x[side]) for side in ("left", "right")} for x in data["splits"]]
        splits = [Split(**(x | both)) for x, both in zip(data["splits"], sides, strict=True)]
        return cls(data["groups"], data["stray_groups"], splits)
