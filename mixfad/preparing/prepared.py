"""The matrix that is fitted, and the account of how it came from the table."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mixfad.arrays import Floats, Ints
from mixfad.columns import missions, names
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.transform import Transform


class Step(NamedTuple):
    """One step of the funnel. The first is the whole table, and removes nothing."""

    label: str
    kept: int
    removed: int


@dataclass(frozen=True)
class Concern:
    """A warning, and the change of settings that would answer it, if there is one."""

    problem: str
    how: str | None = None
    """How to make the change with a flag."""
    remedy: str | None = None
    """The change, as a button would name it."""
    changes: dict[str, Any] | None = None
    method: str | None = None
    """Of an automatic choice, its sentence for a paper's methods."""

    @property
    def text(self) -> str:
        return f"{self.problem} {self.how}" if self.how else self.problem


class FittedSeries(NamedTuple):
    """Fitted columns that sample one curve, such as a spectrum."""

    name: str
    axis: Floats
    """Rising."""
    axis_label: str
    indices: Ints
    """The place in `Prepared.columns` of each point of the axis."""


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    recipe: Recipe
    """With every choice about preparing filled in. Preparing by it gives the same matrix."""
    table: pd.DataFrame
    """Every input row, with the derived columns."""
    columns: tuple[str, ...]
    transforms: tuple[Transform, ...]
    """The scale on which each column is fitted."""
    units: tuple[str | None, ...]
    symbols: tuple[str, ...]
    """Short names for the columns: T₉₀."""
    values: Floats
    """n × p, after the transforms. NaN only where the recipe models missing values."""
    errors: Floats | None
    """n × p, 1σ in the units of `values`. NaN where unknown, unless the recipe models errors."""
    rows: Ints
    """The input row, from 0, of each row of `values`."""
    excluded: NDArray[np.object_]
    """For each input row, why it was left out, or ""."""
    funnel: list[Step]
    sigma_table: pd.DataFrame | None
    """Before the σ cuts: the rows above 1, 2 and 3 σ (the index), in each column with errors."""
    concerns: list[Concern]
    limits: Ints | None = None
    """n × p: −1 where `values` holds an upper limit, 1 where a lower one, and 0 elsewhere."""
    weights: Floats | None = None
    """n. Unless they are whole numbers, they are scaled to sum to Kish's effective size."""
    correlations: Floats | None = None
    """n × p × p, between each row's modelled errors."""
    choices: list[Concern] = field(default_factory=list)
    """What was decided from the values, one line each, with the `changes` that undo it."""
    series: FittedSeries | None = None
    piles: dict[str, list[float]] = field(default_factory=dict)
    """By column, the entries of `values` on which rows pile up. To a model they are gaps."""
    counted_rows: Ints | None = None
    """The rows of `values` that count as evidence, unless all do."""
    spread: Floats | None = None
    """Those rows, with each rounded value moved within its interval, if any is."""

    def __repr__(self) -> str:
        return (
            f"<Prepared: {len(self.rows)} of {len(self.table)} rows, {len(self.columns)} columns>"
        )

    @cached_property
    def observations(self) -> Observations:
        """Each fitted row as it was recorded. Labels come from these."""
        errors = self.errors if self.recipe.errors == "model" else None
        survey = self.correlations, self.limits, self.weights, self.selection
        values = self.values.copy() if self.piles else self.values
        for name, piles in self.piles.items():
            j = self.columns.index(name)
            is_limit = False if self.limits is None else self.limits[:, j] != 0
            values[np.isin(values[:, j], piles) & np.logical_not(is_limit), j] = np.nan
        return Observations(values, errors, *survey)

    @cached_property
    def evidence(self) -> Observations:
        """What models are fitted to and judged by: rounding is spread, and repeats count once."""
        rows = self.counted_rows
        kept = self.observations if rows is None else self.observations[rows]
        return kept if self.spread is None else replace(kept, values=self.spread)

    @cached_property
    def evidence_rows(self) -> Ints:
        """The row of `observations` that each row of `evidence` comes from."""
        return np.arange(len(self.values)) if self.counted_rows is None else self.counted_rows

    @property
    def logged(self) -> tuple[bool, ...]:
        return tuple(transform.is_log for transform in self.transforms)

    @cached_property
    def selection(self) -> Floats | None:
        """2 × p, the ends of the ranges that are modelled, in the units of `values`."""
        if self.recipe.selection == "ignore":
            return None
        ranges = self.recipe.ranges or {}
        ends = np.array([ranges.get(name, (None, None)) for name in self.columns], float).T
        for j, transform in enumerate(self.transforms):
            ends[:, j] = transform.forward(ends[:, j])
        return (
            None if np.isnan(ends).all() else np.where(np.isnan(ends), [[-np.inf], [np.inf]], ends)
        )

    @property
    def warnings(self) -> list[str]:
        """From reading and from preparing."""
        return [concern.text for concern in self.concerns]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Axis titles: log₁₀ T₉₀ [s]."""
        return tuple(map(Transform.label, self.transforms, self.symbols, self.units))

    @cached_property
    def identifiers(self) -> NDArray[np.object_] | None:
        """Text for each input row."""
        if not self.recipe.identifier:
            return None
        return self.table[self.recipe.identifier].astype("str").fillna("").to_numpy(dtype=object)

    @cached_property
    def features(self) -> dict[str, Floats]:
        """For bursts: log10 of `duration`, `fluence` and `hardness`, with NaN where unknown."""
        return {key: values[self.rows] for key, (_, values) in self._burst_features.items()}

    @property
    def feature_labels(self) -> dict[str, str]:
        return {key: label for key, (label, _) in self._burst_features.items()}

    @cached_property
    def _burst_features(self) -> dict[str, tuple[str, Floats]]:
        original = {new: old for old, new in (self.recipe.rename or {}).items()}
        return missions.burst_features(self.table.rename(columns=original))


def symbols_of(columns: tuple[str, ...], known: dict[str, str]) -> tuple[str, ...]:
    """Short names, unless that would make two alike."""
    symbols = tuple(known.get(name) or names.split_unit(name)[0] for name in columns)
    return symbols if len(set(symbols)) == len(columns) else columns
