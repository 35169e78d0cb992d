"""An analysis and what the reader has chosen to see of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mixfad.arrays import Bools, Ints
from mixfad.errors import InputError
from mixfad.factors import ROTATIONS
from mixfad.figures.plottable import Plottable, Quantity, column_key
from mixfad.figures.scales import on_log_axis
from mixfad.figures.style import Theme, escape, group_colour, shorten, theme_for
from mixfad.merging import title
from mixfad.preparing.prepared import Prepared
from mixfad.results.partition import Grouping
from mixfad.results.result import Result
from mixfad.results.solution import LevelChoice, Solution
from mixfad.results.stability import GroupStability
from mixfad.text import listed


@dataclass(frozen=True, eq=False)
class View:
    """Every figure and table is a pure function of one of these."""

    analysis: Result
    model: str | None = None
    """A cell's key; the winner by default."""
    level: LevelChoice = None
    """Either "kinds", or how many groups are left after merging; all K by default."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The user's name for a set of simple groups, such as "2+3", be it a kind or a level's."""
    dark: bool = False
    selected: Sequence[int] = ()
    """Indices of fitted rows to highlight."""
    focus: Sequence[int] = ()
    """Numbers of simple groups to highlight."""
    colour_by: str = "group"
    """A key of `quantities.colour_labels()`."""
    axes: Sequence[str | None] = ()
    """Three keys of `quantities.axis_labels()`, for the 3D scatter."""
    plane: Sequence[str | None] = ()
    """Two of them, for the 2D scatter."""
    log: Sequence[str] = ()
    """Those keys that get a logarithmic axis in the scatters."""
    flip: Mapping[str, bool] = field(default_factory=dict)
    """By key, whether its axis runs backwards. By default a magnitude's does."""
    ellipsoids: bool | None = None
    """Whether to outline the simple groups; by default, unless the kinds are shown."""
    rotation: str | None = None
    every_row: bool = False
    """For print: a scatter draws all its rows, and has nothing to show on hovering."""
    hover: bool = True
    """Whether a scatter's points carry their names and values, which is most of its cost."""

    @classmethod
    def of(cls, analysis: Result, **choices: Any) -> Self:
        """From a caller's keywords, which may be wrong."""
        _require_known("option", choices, [field.name for field in fields(cls)[1:]])
        if isinstance(choices.get("log"), str):
            choices["log"] = [choices["log"]]
        if not isinstance(flip := choices.get("flip", {}), Mapping):
            choices["flip"] = dict.fromkeys([flip] if isinstance(flip, str) else flip, True)
        view = cls(analysis, **choices)
        keys = [*view.axes, *view.plane, *view.log, *view.flip]
        _require_known("axis", keys, view.quantities.axis_labels())
        _require_known("colour_by", [view.colour_by], view.quantities.colour_labels())
        _require_known("rotation", [view.rotation], ROTATIONS)
        _require_known("group", view.focus, range(1, view.solution.cell.groups + 1))
        return view

    @cached_property
    def solution(self) -> Solution:
        return self.analysis.solution(self.model)

    @cached_property
    def partition(self) -> Grouping:
        return self.solution.grouping(self.level)

    @property
    def shows_kinds(self) -> bool:
        return self.level == "kinds"

    @cached_property
    def of_kinds(self) -> Self:
        return self if self.shows_kinds else replace(self, level="kinds")

    @property
    def count(self) -> int | None:
        """The groups of the merge level that shows, if one does."""
        return None if self.shows_kinds else len(self.partition.groups)

    @property
    def noun(self) -> str:
        return "Kind" if self.shows_kinds else "Group"

    @property
    def n_strays(self) -> int:
        return self.solution.kinds.strays if self.shows_kinds else 0

    @property
    def resampled(self) -> list[GroupStability]:
        """For each group or kind that shows; none without a bootstrap."""
        if (stability := self.solution.stability) is None:
            return []
        if self.shows_kinds:
            return stability.kinds
        return [stability.group(members) for members in self.partition.groups]

    @property
    def prepared(self) -> Prepared:
        return self.analysis.prepared

    @property
    def theme(self) -> Theme:
        return theme_for(self.dark)

    @cached_property
    def quantities(self) -> Plottable:
        return Plottable(self.solution, self.partition, self.analysis.meanings)

    def flips(self, key: str) -> bool:
        return self.flip.get(key, key in self.quantities.magnitudes)

    def axis(self, key: str) -> Quantity:
        """A quantity as a scatter's axis shows it."""
        quantity = replace(self.quantities[key], flipped=self.flips(key))
        return on_log_axis(quantity) if key in self.log else quantity

    def fitted_axis(self, j: int) -> Quantity:
        """A column on the scale that it was fitted on, in the direction that was chosen."""
        flipped = self.flips(column_key(self.prepared.columns[j]))
        return replace(self.quantities.column(j), flipped=flipped)

    @cached_property
    def axes_shown(self) -> tuple[str, ...]:
        return self.quantities.complete(self.axes, 3)

    @cached_property
    def plane_shown(self) -> tuple[str, ...]:
        return self.quantities.complete(self.plane, 2)

    @cached_property
    def given_names(self) -> list[str]:
        return [self.names.get(title(members), "") for members in self.partition.groups]

    @cached_property
    def captions(self) -> list[str]:
        """For each group of the level, its title and any name, as plain text."""
        pairs = zip(self.partition.titles, self.given_names, strict=True)
        return [f"{own} {name}".strip() for own, name in pairs]

    def captions_at(self, indices: Ints) -> list[str]:
        """For some of a partition's `indices`."""
        captions = [*self.captions, "stray"]
        return [captions[index] for index in indices.tolist()]

    @cached_property
    def colours(self) -> list[str]:
        """A compound group keeps its largest member's colour, so colours last through merging."""
        if self.shows_kinds:
            return [group_colour(index) for index in range(len(self.partition.groups))]
        weights = self.solution.mixture.weights
        largest = (max(group, key=lambda n: weights[n - 1]) for group in self.partition.groups)
        return [group_colour(number - 1) for number in largest]

    def caption_of(self, members: Sequence[int]) -> str:
        key = title(sorted(members))
        return f"{key} {self.names.get(key, '')}".strip()

    def heading(self, index: int) -> str:
        """A group's swatch and caption, ready for Plotly."""
        caption = self.captions[index]
        caption = escape(shorten(caption if " " in caption else f"{self.noun} {caption}", 24))
        return f'<span style="color:{self.colours[index]}">●</span> <b>{caption}</b>'

    def in_focus(self, members: Sequence[int]) -> bool:
        return not self.focus or not set(members).isdisjoint(self.focus)

    @cached_property
    def selection(self) -> Ints:
        """`selected`, without repeats or rows that do not exist."""
        rows = np.unique(np.asarray(self.selected, dtype=np.int64))
        return rows[(rows >= 0) & (rows < len(self.prepared.values))]

    @cached_property
    def lit(self) -> Bools | None:
        """The fitted rows to highlight: the selection, or else the groups in focus."""
        if self.selection.size:
            return np.isin(np.arange(len(self.prepared.values)), self.selection)
        return self.focused if self.focus else None

    @cached_property
    def focused(self) -> Bools:
        """The fitted rows of the groups in focus. A whole kind has its own, with no strays."""
        focus, groups = set(self.focus), self.partition.groups
        whole = [index for index, members in enumerate(groups) if focus.issuperset(members)]
        if sum(len(groups[index]) for index in whole) == len(focus):
            return np.isin(self.partition.indices, whole)
        return np.isin(self.solution.simple_labels + 1, self.focus)

    def row_names(self, rows: Ints) -> list[str]:
        """Each fitted row's identifier, or else its place in the input."""
        identifiers = self.prepared.identifiers
        return [
            (identifiers is not None and identifiers[row]) or f"Row {row + 1}"
            for row in self.prepared.rows[rows].tolist()
        ]

    def telling_columns(self, limit: int) -> tuple[list[int], str]:
        """Every fitted column, or the `limit` that differ most between groups with a note on it."""
        count = len(self.prepared.columns)
        if count <= limit:
            return list(range(count)), ""
        several = len(self.partition.groups) > 1
        why = f"that differ most between {self.noun.lower()}s" if several else "listed first"
        chosen = sorted(self.quantities.ranked_columns[:limit])
        return chosen, f"The {limit} of {count:,} columns {why}."


def _require_known(what: str, asked: Iterable[object], known: Iterable[object]) -> None:
    """None asks for the default."""
    choices = list(known)
    if unknown := [choice for choice in asked if choice is not None and choice not in choices]:
        offered = listed(list(map(repr, choices)), most=40)
        raise InputError(f"A figure has no {what} {unknown[0]!r}. It has {offered}.")
