"""One fitted model and everything that follows from it, each part worked out on first use."""

import pandas as pd

from mixfad.errors import InputError
from mixfad.merging import Merge, merge_groups
from mixfad.results.labels import labels_frame
from mixfad.results.membership import Membership
from mixfad.results.partition import Partition
from mixfad.results.stability import Stability


class Solution(Membership):
    """One model of a run, applied to the fitted rows or to new ones."""

    stability: Stability | None = None

    def __repr__(self) -> str:
        return f"<Solution {self.cell.key} on {len(self.data):,} rows>"

    @property
    def merge(self) -> Merge:
        """MOBSynC's tree over the simple groups."""
        settings = self.recipe.kappa, self.recipe.seed
        return self.fit.memo.get("merge", lambda: merge_groups(self.mixture, *settings))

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

    @property
    def merged_levels(self) -> list[Partition]:
        return [self.level(count) for count in self.counts[1:]]

    def to_frame(self) -> pd.DataFrame:
        """The table of labels.csv: a line for every input row."""
        return labels_frame(self, self.merged_levels)
