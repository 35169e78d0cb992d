"""The result of merging: a binary tree over the simple groups, numbered from 1."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from mixfad.arrays import Floats

Members = tuple[int, ...]
"""The numbers of the simple groups in one simple or compound group, rising."""


def title(members: Iterable[int]) -> str:
    return "+".join(map(str, members))


def set_label(groups: Iterable[Iterable[int]]) -> str:
    return " ".join(f"({', '.join(map(str, group))})" for group in groups)


@dataclass(frozen=True, eq=False)
class Level:
    """One partition of the simple groups."""

    groups: list[list[int]]
    """The numbers of the simple groups in each, from 1."""
    overlap: Floats
    """Pairwise overlaps of `groups`, with a unit diagonal."""
    standard_error: Floats
    """Of each overlap; 0 where it is exact."""
    generalised_overlap: float
    """ω̈, from 0 for groups that are well apart to 1 for identical ones."""

    @property
    def titles(self) -> list[str]:
        return [title(members) for members in self.groups]

    @property
    def label(self) -> str:
        """Such as "(1, 5) (2, 3, 4)"."""
        return set_label(self.groups)

    def to_json(self) -> dict[str, Any]:
        matrices = {name: getattr(self, name).tolist() for name in ("overlap", "standard_error")}
        return asdict(self) | matrices

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        matrices = np.array(data["overlap"]), np.array(data["standard_error"])
        return cls(data["groups"], *matrices, data["generalised_overlap"])


@dataclass(frozen=True)
class Join:
    left: Members
    right: Members
    overlap: float
    """Of the pair that caused the join, at the start of its stage."""
    threshold: float
    """κ·ω̈ at that moment."""
    stage: int | None
    """From 1; None once the rule has stopped."""

    @property
    def members(self) -> Members:
        return tuple(sorted(self.left + self.right))


@dataclass(frozen=True, eq=False)
class Merge:
    """MOBSynC's tree over the simple groups."""

    kappa: int
    """κ: groups join when they overlap by more than κ·ω̈."""
    stages: list[Level]
    """The simple groups, then the partition after each stage of the rule."""
    levels: list[Level]
    """A partition for every count from K down to 2. The stages are among them."""
    joins: list[Join]
    """K − 1 joins, in order. The last is the root, which the rule never makes."""
    stop: str
    """Why the rule stopped."""
    draws: int
    """Monte Carlo draws from each simple group."""
    exact: bool
    """Whether overlaps between simple groups are exact."""

    @property
    def final(self) -> Level:
        return self.stages[-1]

    @property
    def nodes(self) -> list[Members]:
        """Every simple and compound group of any level."""
        simple = [tuple(members) for members in self.levels[0].groups]
        return simple + [join.members for join in self.joins[:-1]]

    def to_json(self) -> dict[str, Any]:
        stages, levels = ([level.to_json() for level in x] for x in (self.stages, self.levels))
        joins = [asdict(join) for join in self.joins]
        return asdict(self) | {"stages": stages, "levels": levels, "joins": joins}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        stages, levels = ([Level.from_json(x) for x in data[name]] for name in ("stages", "levels"))
        joins = [
            Join(tuple(x["left"]), tuple(x["right"]), x["overlap"], x["threshold"], x["stage"])
            for x in data["joins"]
        ]
        return cls(data["kappa"], stages, levels, joins, data["stop"], data["draws"], data["exact"])
