"""The second table's columns, set beside the first's with their units, errors and limits."""

import re
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Ints
from mixfad.columns.names import split_unit
from mixfad.reading.catalogue import Catalogue


def names_beside(right: Catalogue, taken: Iterable[str]) -> dict[str, str]:
    """New names for those that clash, whatever their case: z becomes z_2.

    A column's errors and flags change with it (z_2_err), so that they still pair with it alone.
    """
    left = {_bare(name) for name in taken}
    families: dict[str, list[str]] = {}
    for name, role in right.roles.items():
        is_companion = role.of is not None and role.role in ("error", "flag")
        families.setdefault(role.of if role.of and is_companion else name, []).append(name)
    used, renamed = left | {_bare(name) for name in right.frame}, dict[str, str]()
    for head, members in families.items():
        if left.isdisjoint(map(_bare, members)):
            continue
        trials = ({name: _numbered(name, head, n) for name in members} for n in count(2))
        new = next(x for x in trials if used.isdisjoint(map(_bare, x.values())))
        used |= set(map(_bare, new.values()))
        renamed |= new
    return renamed


def unused(name: str, taken: Iterable[str]) -> str:
    used = set(map(_bare, taken))
    return next(x for n in count(1) if _bare(x := name if n == 1 else f"{name}_{n}") not in used)


def cells_of(column: pd.Series, partners: Ints) -> Any:
    """Blank where there is no partner. Integers stay integers, as 64 bits fit in no float."""
    values = column.array
    if (partners < 0).any() and column.dtype.kind in "iub":
        values = pd.array(column.to_numpy()) if isinstance(column.dtype, np.dtype) else values
    return pd.api.extensions.take(values, partners, allow_fill=True)


def limits_of(cells: dict[str, list[Any]], partners: Ints, n_rows: int) -> dict[str, list[Any]]:
    """A column's `limit_cells`, moved to the rows of the joined table."""
    # The extra place at the end is the one that −1 finds.
    place = np.full(n_rows + 1, -1)
    place[cells["rows"]] = np.arange(len(cells["rows"]))
    rows = np.flatnonzero(place[partners] >= 0)
    moved = {key: np.array(values)[place[partners[rows]]].tolist() for key, values in cells.items()}
    return moved | {"rows": rows.tolist()}


def _bare(name: str) -> str:
    return split_unit(name)[0].casefold()


def _numbered(name: str, head: str, number: int) -> str:
    """The number follows the name of the measurement, where that is a part of `name`."""
    bare, stem = split_unit(name)[0], re.escape(split_unit(head)[0])
    found = re.search(rf"(?<![a-z]){stem}", bare, re.IGNORECASE)
    end = found.end() if found else len(bare)
    gap = "_" if name[end : end + 1].isalnum() else ""
    return f"{name[:end]}_{number}{gap}{name[end:]}"
