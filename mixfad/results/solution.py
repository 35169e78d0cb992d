"""One fitted model and everything that follows from it, each part worked out on first use."""

from collections.abc import Sequence
from copy import copy
from typing import Any, Literal, Self

import pandas as pd

from mixfad.errors import InputError
from mixfad.merging import Merge, merge_groups
from mixfad.model.cell import Cell
from mixfad.results.kinds import Kinds
from mixfad.results.labels import labels_frame
from mixfad.results.membership import Membership
from mixfad.results.memo import Memo
from mixfad.results.partition import Grouping, Partition
from mixfad.results.stability import Stability

LevelChoice = int | Literal["kinds", "classes"] | None
"""The kinds, the taught classes, or the number of groups left after merging. None is all K."""


class Solution(Membership):
    """One model of a run, applied to the fitted rows or to new ones."""

    stability: Stability | None = None
    rivals: Sequence[Cell] = ()
    """For the winner, the models that nearly tie with it."""

    def __repr__(self) -> str:
        return f"<Solution {self.cell.key} on {len(self.data):,} rows>"

    @property
    def kinds(self) -> Kinds:
        """The populations that the model's groups form, and each row's place among them."""
        return self.memo.get("kinds", lambda: Kinds(self, self.fit.rival_counts))

    @property
    def merge(self) -> Merge:
        """MOBSynC's tree over the simple groups."""
        settings = self.recipe.kappa, self.recipe.seed
        return self.fit.shared.get("merge", lambda: merge_groups(self.mixture, *settings))

    @property
    def counts(self) -> list[int]:
        """The numbers of groups that `level` takes."""
        return list(range(self.cell.groups, 1, -1)) or [1]

    def level(self, count: int | None = None) -> Partition:
        """The partition into `count` groups; by default, into the K simple ones."""
        count = self.cell.groups if count is None else count
        if count not in self.counts:
            allowed = ", ".join(map(str, self.counts))
            raise InputError(f"This model has no level of {count} groups; it has {allowed}.")
        level = self.merge.levels[self.counts.index(count)]
        return self.memo.get(("level", count), lambda: Partition(self, level))

    def grouping(self, level: LevelChoice) -> Grouping:
        if level == "classes":
            if (learned := self.learned) is None:
                raise InputError("This run has been taught no classes.")
            return self.memo.get("classes", lambda: learned.grouping(self))
        return self.kinds if level == "kinds" else self.level(level)

    def changed(self, **attributes: Any) -> Self:
        """A copy that keeps what follows from the model alone."""
        other = copy(self)
        vars(other).update(attributes, memo=Memo())
        return other

    @property
    def merged_levels(self) -> list[Partition]:
        return [self.level(count) for count in self.counts[1:]]

    def to_frame(self) -> pd.DataFrame:
        """The table of labels.csv: a line for every input row."""
        return labels_frame(self, self.merged_levels)

    @property
    def rival_counts(self) -> dict[str, int]:
        return self.shared.get(
            "rival counts", lambda: {x.key: self.tree_of(x).count for x in self.rivals}
        )
