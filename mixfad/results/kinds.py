"""The rows of a fitted model, divided into kinds and strays."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.kinds.shares import Share, share_of
from mixfad.kinds.splits import Split
from mixfad.results.contrasts import Contrasts
from mixfad.results.known import Known, compare_known
from mixfad.results.membership import Membership, sample_rows
from mixfad.results.memo import Memo
from mixfad.results.partition import Grouping

_FEW = 20
_MOST_COLUMNS = 12
_IN_JSON = ("range", "strays", "rivals", "sizes", "groups", "found", "asked", "model")


@dataclass(frozen=True)
class Division:
    """The strongest division that is not counted."""

    count: int
    """The kinds that there would be."""
    kind: int
    """The kind that it divides, from 1."""
    sizes: tuple[int, int]
    """The rows of its two parts."""
    split: Split
    """Its evidence."""


@dataclass(frozen=True)
class Compact:
    """A kind that is a compact population in the field of another."""

    kind: int
    """From 1."""
    size: int
    """Its rows."""
    columns: tuple[str, ...]
    """Those in which it is compact."""
    width: float
    """Over that of the field, in its two narrowest directions."""
    contrast: float
    """Its density over the field's, at its median member."""
    contamination: float
    """The share of its rows that are expected to be of the field."""


class Kinds(Grouping):
    """The populations of a fit. Arrays have one entry for each kind, and kind 1 is at index 0."""

    noun = "kind"

    def __init__(self, rows: Membership, rivals: Mapping[str, int]) -> None:
        self.tree = rows.kind_tree
        self.count = self.tree.count
        """The number of kinds. 1 is a proper answer."""
        self.found = rows.tree_of(rows.cell).count
        """The number that the evidence gives. It is `count`, unless a number was asked for."""
        self.asked = rows.asked != "auto"
        """Whether `count` was asked for."""
        self.model = rows.kind_cell.key
        """The model whose simple groups `splits` name: another one, if this has too few groups."""
        self.rivals = dict(rivals)
        """The number of kinds in each model that nearly ties with the winner, by its key."""
        super().__init__(rows, [str(n + 1) for n in range(self.count)])

    def __repr__(self) -> str:
        return f"<Kinds: {self.count}, of {self.sizes.tolist()} rows, and {self.strays} strays>"

    @property
    def range(self) -> tuple[int, int]:
        """The least and the most kinds that the splits and the near-tied models leave open."""

        def compute() -> tuple[int, int]:
            least, most = self._rows.tree_of(self._rows.cell).range
            least = min(least, max(1, self.found - len(self.scant)))
            return min([least, *self.rivals.values()]), max([most, *self.rivals.values()])

        return self._rows.fit.shared.get("range of kinds", compute)

    @property
    def scant(self) -> list[int]:
        """The kinds of the evidence, from 1, so small that they may be a few odd objects."""
        fit = self._rows.fit
        held = fit.shared.get("group sizes", lambda: fit.data.total(fit.responsibilities))
        sizes = [held[np.array(own) - 1].sum() for own in fit.tree_of(fit.cell).groups]
        least = max(_FEW, held.sum() / 100)
        return [n for n, size in enumerate(sizes, 1) if size < min(least, max(sizes))]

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
        return self.tree.groups if self.model == self._rows.cell.key else super().groups

    @property
    def shares(self) -> list[Share]:
        """Each kind's share of the objects, with a 68% interval. Weights count."""

        def compute() -> list[Share]:
            fit = self._rows.fit
            rows = sample_rows(counted := fit.prepared.evidence_rows, fit.recipe.seed)
            values = fit.prepared.values[:, self.contrasts.ranked[:_MOST_COLUMNS]][rows]
            values = np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
            weights = np.ones(len(fit.data)) if fit.data.weights is None else fit.data.weights
            weights = weights[rows] * len(counted) / len(rows)
            return [share_of(own, values, weights) for own in fit.kind_shares[rows, 1:].T]

        return self._memo.get("shares", compute)

    @property
    def next(self) -> Division | None:
        """The strongest division that is not counted, if the model has one."""

        def compute() -> Division | None:
            fit, finer = self._rows.fit, self.tree.into(self.count + 1)
            if (split := self.tree.next) is None or (mixture := fit.kind_cell.mixture) is None:
                return None
            sizes = np.bincount(finer.shares(mixture, fit.data).argmax(1), None, self.count + 2)
            one, other = (sizes[finer.groups.index([*x]) + 1] for x in (split.left, split.right))
            (kind,) = self.holding(split.members)
            return Division(self.count + 1, kind, (int(one), int(other)), split)

        return self._memo.get("next", compute)

    @property
    def compact(self) -> list[Compact]:
        """The kinds that are compact populations in a field."""

        def compute() -> list[Compact]:
            fit, found = self._rows.fit, []
            for boundary in self.tree.boundaries:
                if boundary.width is None or list(boundary.left) not in self.tree.groups:
                    continue
                kind = self.tree.groups.index(list(boundary.left)) + 1
                own = fit.kind_labels == kind
                odds = boundary.log_odds(fit.data.values[own])
                if (odds := odds[np.isfinite(odds)]).size:
                    columns = tuple(fit.prepared.columns[j] for j in boundary.columns)
                    contrast = float(np.exp(np.median(odds).clip(max=30)))
                    others = float(1 - fit.kind_shares[own, kind].mean())
                    size = int(own.sum())
                    found.append(Compact(kind, size, columns, boundary.width, contrast, others))
            return sorted(found, key=lambda x: x.kind)

        return self._memo.get("compact", compute)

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
        """The kinds, from 1, that these simple groups of `model` are in."""
        return [n for n, own in enumerate(self.tree.groups, 1) if set(own) & set(members)]

    def to_json(self) -> dict[str, Any]:
        rows = self._rows
        return self.tree.to_json() | {
            **{name: getattr(self, name) for name in _IN_JSON},
            "names": self.burst_names,
            "shares": [share._asdict() for share in self.shares],
            "next": self.next and asdict(self.next),
            "compact": list(map(asdict, self.compact)),
            "trees": {x.key: rows.tree_of(x).to_json() for x in (rows.cell, rows.kind_cell)},
        }

    def is_union(self, index: int) -> bool:
        own = set(self.tree.groups[index])
        redrawn = [{*x.left, *x.right} for x in self.tree.boundaries]
        return self.model == self._rows.cell.key and all(x <= own or not x & own for x in redrawn)

    @property
    def _factor_memo(self) -> Memo:
        return self._rows.fit.shared

    def _factor_key(self, index: int) -> tuple[str, ...]:
        return "factor model of kind", str(self._rows.asked), self.titles[index]

    def _probabilities_of(self, rows: Membership) -> Floats:
        return rows.kind_shares[:, 1:]

    def _indices_of(self, rows: Membership) -> Ints:
        return rows.kind_labels - 1
