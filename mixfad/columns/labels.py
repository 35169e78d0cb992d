"""The user's own labels: reading them from cells, and pooling classes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Ints
from mixfad.errors import InputError

UNKNOWN = -1
MOST_CLASSES = 100

Pool = Mapping[str, Sequence[str]]
"""For each name, the classes that it replaces. Those under "" become unknown."""

_WORDS_FOR_UNKNOWN = {"?", "-", "--", "-1", "n/a", "na", "nan", "null", "unk", "unknown", "unid"}
_WORDS_FOR_UNKNOWN |= {"unassociated", "unclassified", "unidentified", "unlabeled", "unlabelled"}


@dataclass(frozen=True, eq=False)
class Labels:
    classes: tuple[str, ...]
    codes: Ints
    """For each row, its place in `classes`, or UNKNOWN."""

    @classmethod
    def read(cls, cells: Any, pool: Pool | None = None) -> Self:
        """Classes are sorted, and spelt as in the cells. A blank or missing cell is unknown."""
        column = pd.Series(cells)
        # So that 2.0, in a column of floats with gaps, is the class "2".
        codes, distinct = pd.factorize(column.astype(object).convert_dtypes())
        names = [str(cell).strip() for cell in distinct]
        pooled = {old: new for new, members in (pool or {}).items() for old in members}
        return cls(tuple(names), codes).renamed(pooled).sorted()

    @property
    def known(self) -> Bools:
        return self.codes != UNKNOWN

    @property
    def counts(self) -> Ints:
        return np.bincount(self.codes[self.known], minlength=len(self.classes))

    def take(self, rows: Ints) -> Self:
        """The labels of these rows, with only the classes that they have."""
        return type(self)(self.classes, self.codes[rows]).renamed({})

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Classes that come to share a name are one, and those that have no row are dropped."""
        new = [names.get(name, name) for name in self.classes]
        used = (name for name, count in zip(new, self.counts, strict=True) if name and count)
        return self._in_order(new, list(dict.fromkeys(used)))

    def sorted(self) -> Self:
        return self._in_order(self.classes, sorted(self.classes, key=_numbers_first))

    def with_class(self, name: str, rows: Bools) -> Self:
        """These rows in one class, or unknown for "". A new class comes last, so colours stay."""
        codes = np.where(rows, len(self.classes), self.codes)
        return type(self)((*self.classes, name), codes).renamed({})

    def require_usable(self, where: str) -> None:
        if not self.classes:
            raise InputError(f"No fitted row has a class in {where}, so there is nothing to learn.")
        if len(self.classes) > MOST_CLASSES:
            raise InputError(
                f"There are {len(self.classes):,} different classes in {where}, and at most "
                f"{MOST_CLASSES} can be learned. It may hold names or measurements."
            )

    def to_column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(self.codes, pd.Index(self.classes, dtype="str"))

    def _in_order(self, names: Sequence[str], order: list[str]) -> Self:
        place = {name: index for index, name in enumerate(order)}
        places = np.array([*(place.get(name, UNKNOWN) for name in names), UNKNOWN])
        return type(self)(tuple(order), places[self.codes])


def suggested_pools(classes: Iterable[str]) -> dict[str, list[str]]:
    """Classes that differ only in case or spaces, and under "" those that seem to mean unknown.

    They are only offered: Fermi's PSR and psr, for one, are firm and likely pulsars.
    """
    alike = defaultdict(list)
    for name in classes:
        key = "".join(name.split()).casefold()
        alike["" if key in _WORDS_FOR_UNKNOWN else key].append(name)
    return {key and names[0]: names for key, names in alike.items() if len(names) > 1 or not key}


def _numbers_first(name: str) -> tuple[float, str, str]:
    number = pd.to_numeric(name, errors="coerce")
    return (np.inf if np.isnan(number) else float(number)), name.casefold(), name
