"""The rows of a fitted model, divided into kinds and strays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.kinds.splits import Split
from mixfad.results.contrasts import Contrasts
from mixfad.results.known import Known, compare_known
from mixfad.results.membership import Membership, sample_rows
from mixfad.results.partition import Grouping


class Kinds(Grouping):
    """The populations of a fit. Arrays have one entry for each kind, and kind 1 is at index 0."""

    noun = "kind"

    def __init__(self, rows: Membership, rivals: Mapping[str, int]) -> None:
        self.tree = rows.kind_tree
        self.count = self.tree.count
        """The number of kinds. 1 is a proper answer."""
        self.rivals = dict(rivals)
        """The number of kinds in each model that nearly ties with the winner, by its key."""
        super().__init__(rows, [str(n + 1) for n in range(self.count)])

    def __repr__(self) -> str:
        return f"<Kinds: {self.count}, of {self.sizes.tolist()} rows, and {self.strays} strays>"

    @property
    def range(self) -> tuple[int, int]:
        """The least and the most kinds that the splits and the near-tied models leave open."""
        counts = [*self.tree.range, *self.rivals.values()]
        return min(counts), max(counts)

    @property
    def splits(self) -> list[Split]:
        """Each split between sets of simple groups, with its verdict and evidence."""
        return self.tree.splits

    @property
    def labels(self) -> Ints:
        """Each row's most probable kind, from 1; 0 for a stray."""
        return self._rows.kind_labels

    @property
    def probabilities(self) -> Floats:
        """n × count. What a row's sum lacks of 1 is its probability of being a stray."""
        return self._rows.kind_shares[:, 1:]

    @property
    def groups(self) -> list[list[int]]:
        """The simple groups, from 1, that lie mostly in each kind."""
        return self.tree.groups

    @property
    def strays(self) -> int:
        """The rows that are more likely to be of no kind than of any one kind."""
        return int(np.count_nonzero(self.labels == 0))

    @property
    def known(self) -> Known | None:
        """The comparison with the recipe's `known` column, if it has one."""
        prepared = self._rows.prepared
        return self._memo.get("known", lambda: compare_known(prepared, self.labels, self.count))

    @property
    def contrasts(self) -> Contrasts:
        """Of the rows that were fitted."""

        def compute() -> Contrasts:
            fit = self._rows.fit
            own = (np.flatnonzero(fit.kind_labels == n + 1) for n in range(self.count))
            return Contrasts.of(fit.prepared, [sample_rows(x, fit.recipe.seed) for x in own])

        return self._memo.get("contrasts", compute)

    def holding(self, members: tuple[int, ...]) -> list[int]:
        """The kinds, from 1, that these simple groups are in."""
        return [n for n, group in enumerate(self.groups, 1) if not set(group).isdisjoint(members)]

    def to_json(self) -> dict[str, Any]:
        own = {"range": self.range, "strays": self.strays, "rivals": self.rivals}
        return self.tree.to_json() | own | {"sizes": self.sizes, "names": self.burst_names}

    def is_union(self, index: int) -> bool:
        return True

    def _probabilities_of(self, rows: Membership) -> Floats:
        return rows.kind_shares[:, 1:]

    def _indices_of(self, rows: Membership) -> Ints:
        return rows.kind_labels - 1
