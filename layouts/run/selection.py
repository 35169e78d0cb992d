"""The one selection. Whatever is lit, counted, listed or downloaded is read from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from layouts.run.fields import filtered
from layouts.run.search import matching_rows
from mixfad.arrays import Bools, Ints
from mixfad.figures import View
from mixfad.figures.clicks import selected_rows
from mixfad.preparing.subsets import read_rows

CONDITIONS = ("lasso", "search", "filter", "kept", "ticked")
"""The keys of the OPTIONS store that select. assets/selection.js writes them."""


@dataclass(frozen=True, eq=False)
class Selection:
    listed: Ints
    """The fitted rows that meet every condition, which the table lists."""
    ticked: Ints
    """Those of them that are ticked."""
    conditions: list[str]
    """In words, all that narrows the list besides the chips."""
    has_focus: bool

    @property
    def rows(self) -> Ints | None:
        """The ticked rows, or else the listed ones. None if nothing narrows them."""
        if self.ticked.size:
            return self.ticked
        return self.listed if self.conditions or self.has_focus else None

    @property
    def is_whole(self) -> bool:
        """Whether it is whole kinds, classes or groups."""
        return self.has_focus and not self.conditions and not self.ticked.size


def select(view: View, options: dict[str, Any], kept: str | None) -> Selection:
    """`kept` holds the input rows of the kept selection that shows, spelt as in a subset."""
    prepared, has_focus = view.prepared, bool(view.parts or view.focus)
    meets = view.focused.copy() if has_focus else np.ones(len(prepared.rows), dtype=bool)
    conditions = []
    if kept:
        meets &= read_rows(kept, len(prepared.table))[prepared.rows]
        conditions.append(f"in “{options['kept']['name']}”")
    if outlines := options.get("lasso"):
        meets &= _inside(view, outlines)
        conditions.append("in the lasso")
    if text := (options.get("search") or "").strip():
        meets &= matching_rows(view.analysis, text)[prepared.rows]
        conditions.append(f"named “{text}”")
    listed: Ints = np.flatnonzero(meets)
    if filters := options.get("filter"):
        listed = filtered(view, listed, filters)
        conditions.append("filtered")
    ticked = listed[np.isin(listed, options.get("ticked") or [])]
    return Selection(listed, ticked, conditions, has_focus)


def _inside(view: View, outlines: list[dict[str, Any]]) -> Bools:
    """Each outline adds its rows, or takes them away, on the axes on which it was drawn."""
    inside = np.zeros(len(view.prepared.rows), dtype=bool)
    for outline in outlines:
        rows = selected_rows(replace(view, plane=outline["plane"]), outline)
        inside[rows] = not outline.get("subtracts")
    return inside
