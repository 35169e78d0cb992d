"""An analysis and what the reader has chosen to see of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mixfad.arrays import Bools, Ints
from mixfad.errors import InputError
from mixfad.factors import ROTATIONS
from mixfad.figures.plottable import Plottable, column_key
from mixfad.figures.quantity import Quantity
from mixfad.figures.scales import Limits, around_compact_part, limited, on_log_axis, read_limits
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
    """The "kinds", the "classes", or how many groups are left after merging; all K by default."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The user's names for kinds and groups, by their `name_keys`."""
    dark: bool = False
    selected: Sequence[int] | Ints | None = None
    """Indices of fitted rows. If given, exactly these are highlighted."""
    focus: Sequence[int] = ()
    """Numbers of simple groups to highlight."""
    parts: Sequence[int] = ()
    """Indices of the partition's kinds, classes or groups to highlight; −1 is the strays."""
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
    limits: Mapping[str, Limits] = field(default_factory=dict)
    """By key, the ends of its axis in the file's own units. None leaves an end open."""
    whole: bool = False
    """Whether an axis without limits shows every row, even if a compact kind is then a dot."""
    ellipsoids: bool | None = None
    """Whether to outline the simple groups; by default, only where a merge level is shown."""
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
        if not isinstance(limits := choices.get("limits", {}), Mapping):
            raise InputError('A figure\'s limits are given by column, such as {"x": (0, 5)}.')
        choices["limits"] = {key: read_limits(ends) for key, ends in limits.items()}
        if not np.size(choices.get("selected", ())):
            choices["selected"] = None
        view = cls(analysis, **choices)
        keys = [*view.axes, *view.plane, *view.log, *view.flip, *view.limits]
        _require_known("axis", keys, view.quantities.axis_labels())
        _require_known("colour_by", [view.colour_by], view.quantities.colour_labels())
        _require_known("rotation", [view.rotation], ROTATIONS)
        _require_known("group", view.focus, range(1, view.solution.cell.groups + 1))
        if view.parts:
            _require_known("part", view.parts, range(-1, len(view.captions)))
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

    @property
    def shows_classes(self) -> bool:
        return self.level == "classes"

    @property
    def shows_groups(self) -> bool:
        """Whether the partition is a merge level, and so made of whole simple groups."""
        return not isinstance(self.level, str)

    @cached_property
    def of_kinds(self) -> Self:
        return self if self.shows_kinds else replace(self, level="kinds", parts=())

    @property
    def count(self) -> int | None:
        """The groups of the merge level that shows, if one does."""
        return len(self.captions) if self.shows_groups else None

    @property
    def noun(self) -> str:
        return "Group" if self.shows_groups else "Kind" if self.shows_kinds else "Class"

    @property
    def nouns(self) -> str:
        return "Classes" if self.shows_classes else f"{self.noun}s"

    @property
    def leftovers(self) -> str:
        """What the rows of no part are called."""
        return "Like no class" if self.shows_classes else "Strays"

    @cached_property
    def n_strays(self) -> int:
        return int(np.count_nonzero(self.partition.indices < 0))

    @property
    def resampled(self) -> list[GroupStability]:
        """For each group or kind that shows; none without a bootstrap."""
        if (stability := self.solution.stability) is None or self.shows_classes:
            return []
        if self.shows_kinds:
            return stability.kinds if len(stability.kinds) == len(self.captions) else []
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
        return self._with_ends(key, on_log_axis(quantity) if key in self.log else quantity)

    def fitted_axis(self, j: int) -> Quantity:
        """A column on the scale that it was fitted on, in the direction that was chosen."""
        key = column_key(self.prepared.columns[j])
        return self._with_ends(key, replace(self.quantities.column(j), flipped=self.flips(key)))

    def _with_ends(self, key: str, quantity: Quantity) -> Quantity:
        if key in self.limits:
            return limited(quantity, self.limits[key])
        if self.whole:
            return quantity
        return around_compact_part(quantity, self.quantities.populations.indices)

    @cached_property
    def axes_shown(self) -> tuple[str, ...]:
        return self.quantities.complete(self.axes, 3)

    @cached_property
    def plane_shown(self) -> tuple[str, ...]:
        return self.quantities.complete(self.plane, 2)

    @cached_property
    def name_keys(self) -> list[str]:
        return name_keys(self.partition)

    @cached_property
    def given_names(self) -> list[str]:
        """A class has none, as its title is the user's name for it."""
        return ["" if self.shows_classes else self.names.get(key, "") for key in self.name_keys]

    @cached_property
    def captions(self) -> list[str]:
        """For each group of the level, its title and any name, as plain text."""
        pairs = zip(self.partition.titles, self.given_names, strict=True)
        return [f"{own} {name}".strip() for own, name in pairs]

    def captions_at(self, indices: Ints) -> list[str]:
        """For some of a partition's `indices`."""
        captions = [*self.captions, "like no class" if self.shows_classes else "stray"]
        return [captions[index] for index in indices.tolist()]

    @cached_property
    def colours(self) -> list[str]:
        """A compound group keeps its largest member's colour, so colours last through merging."""
        if not self.shows_groups:
            return [group_colour(index) for index in range(len(self.captions))]
        weights = self.solution.mixture.weights
        largest = (max(group, key=lambda n: weights[n - 1]) for group in self.partition.groups)
        return [group_colour(number - 1) for number in largest]

    def holder_of(self, members: Iterable[int]) -> int | None:
        """The index of the part in which all these simple groups mostly lie, if there is one."""
        wanted = set(members)
        return next((i for i, own in enumerate(self.partition.groups) if wanted <= set(own)), None)

    def caption_of(self, members: Sequence[int]) -> str:
        key = title(sorted(members))
        return f"{key} {self.names.get(key, '')}".strip()

    def heading(self, index: int) -> str:
        """A group's swatch and caption, ready for Plotly."""
        caption = self.captions[index]
        is_named = self.shows_classes or self.given_names[index]
        caption = escape(shorten(caption if is_named else f"{self.noun} {caption}", 24))
        return f'<span style="color:{self.colours[index]}">●</span> <b>{caption}</b>'

    def in_focus(self, members: Sequence[int]) -> bool:
        return not self.focus or not set(members).isdisjoint(self.focus)

    def is_lit(self, index: int) -> bool:
        """Whether this part of the partition is drawn at full strength."""
        return index in self.parts if self.parts else self.in_focus(self.partition.groups[index])

    @cached_property
    def lit_groups(self) -> set[int]:
        """The simple groups that are drawn at full strength."""
        if self.parts:
            return {n for i in self.parts if i >= 0 for n in self.partition.groups[i]}
        return set(self.focus or range(1, self.solution.cell.groups + 1))

    @cached_property
    def selection(self) -> Ints:
        """`selected`, without repeats or rows that do not exist."""
        rows = np.unique(np.asarray(() if self.selected is None else self.selected, dtype=np.int64))
        return rows[(rows >= 0) & (rows < len(self.prepared.values))]

    @cached_property
    def lit(self) -> Bools | None:
        """The fitted rows to highlight: the selection, or else the groups in focus."""
        if self.selected is not None:
            return np.isin(np.arange(len(self.prepared.values)), self.selection)
        return self.focused if self.focus or self.parts else None

    @cached_property
    def focused(self) -> Bools:
        """The fitted rows of the parts or groups in focus. A whole kind has no strays."""
        if self.parts:
            return np.isin(self.partition.indices, self.parts)
        focus, groups = set(self.focus), self.partition.groups
        whole = [index for index, members in enumerate(groups) if members and focus >= {*members}]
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
        several = len(self.captions) > 1
        why = f"that differ most between {self.nouns.lower()}" if several else "listed first"
        chosen = sorted(self.quantities.ranked_columns[:limit])
        return chosen, f"The {limit} of {count:,} columns {why}."


def name_keys(partition: Grouping) -> list[str]:
    """Such as "2+3". A name follows its simple groups from one level to another."""
    count = len(partition.titles)
    return [
        title(members) if members else f"kind {number} of {count}"
        for number, members in enumerate(partition.groups, 1)
    ]


def _require_known(what: str, asked: Iterable[object], known: Iterable[object]) -> None:
    """None asks for the default."""
    choices = list(known)
    if unknown := [choice for choice in asked if choice is not None and choice not in choices]:
        offered = listed(list(map(repr, choices)), most=40)
        raise InputError(f"A figure has no {what} {unknown[0]!r}. It has {offered}.")
