"""Whatever has a value for each fitted row, and so can be an axis or a colour."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.columns.missions import burst_features
from mixfad.figures.projections import AXES, Components
from mixfad.figures.quantity import Quantity
from mixfad.figures.statistics import correlations
from mixfad.figures.units import Units, shown_label
from mixfad.model.observations import Observations
from mixfad.model.transform import LOG10
from mixfad.results.contrasts import Contrasts
from mixfad.results.kinds import Kinds
from mixfad.results.meanings import Meanings
from mixfad.results.membership import sample_rows
from mixfad.results.partition import Grouping, Partition
from mixfad.results.solution import Solution

BURST_FEATURES = ("feature:duration", "feature:fluence", "feature:hardness")

_MANY_COLUMNS = 30
_ALIKE, _ALIKE_WITHIN = 0.9, 0.7
"""Columns correlated this much, in all and within the groups, are nearly one quantity."""
_MAPPED_COLUMNS = 12
"""With more columns than this, no two or three of them can stand for the rest."""
_LOGARITHM = Units(LOG10)
_maps: "WeakKeyDictionary[Grouping, list[Quantity]]" = WeakKeyDictionary()


class Plottable:
    """Looks quantities up by key, and computes only those asked for."""

    def __init__(self, solution: Solution, partition: Grouping, meanings: Meanings) -> None:
        self._meanings = meanings
        self._solution, self._partition, self._prepared = solution, partition, solution.prepared
        self._numbers: dict[str, tuple[str, Callable[[], Quantity]]] = {}
        self._texts: dict[str, str] = {}
        prepared = self._prepared
        self._imputes = prepared.recipe.missing == "model"
        for j, name in enumerate(prepared.columns):
            self._numbers[column_key(name)] = shown_label(prepared, j), partial(self.column, j)
        for name, label in prepared.feature_labels.items():
            if label in prepared.labels:
                label = f"{name.capitalize()}: {label}"
            self._numbers[f"feature:{name}"] = label, partial(self._feature, name)
        rank = min(prepared.values.shape[1], len(prepared.values) - 1, AXES)
        for j in range(rank if rank > 1 else 0):
            self._numbers[f"pc:{j + 1}"] = f"Principal component {j + 1}", partial(self._pc, j)
        for j in range(rank if rank == AXES and len(self.populations.titles) > 1 else 0):
            self._numbers[f"map:{j + 1}"] = f"Map axis {j + 1}", partial(self._map, j)
        self._numbers["uncertainty"] = "Uncertainty", self._uncertainty
        self._numbers["fit:density"] = "Model density", self._density
        for name, dtype in prepared.table.dtypes.items():
            key = column_key(name)
            if dtype.kind not in "iuf":
                self._texts[key] = name
            elif key not in self._numbers:
                self._numbers[key] = name, partial(self._other_column, name)

    def __contains__(self, key: object) -> bool:
        return key in self._numbers

    def __getitem__(self, key: str) -> Quantity:
        return self._numbers[key][1]()

    def axis_labels(self) -> dict[str, str]:
        """What an axis can show: keys, and labels as plain text."""
        return {key: label for key, (label, _) in self._numbers.items()}

    def colour_labels(self) -> dict[str, str]:
        return (
            {"group": "Kind or group", "uncertainty": "Uncertainty"}
            | self.axis_labels()
            | self._texts
        )

    @property
    def magnitudes(self) -> list[str]:
        """The keys of the axes that are flipped by default, so that bright is up."""
        return [column_key(name) for name in self._meanings.magnitudes]

    def fitted_among(self, keys: Sequence[str | None]) -> list[int]:
        return [j for j, name in enumerate(self._prepared.columns) if column_key(name) in keys]

    def text(self, key: str) -> pd.Series | None:
        """The fitted rows of a column that is not numeric."""
        if key in self._numbers or key not in self._texts:
            return None
        return self._prepared.table[self._texts[key]].iloc[self._prepared.rows]

    def complete(self, keys: Sequence[str | None], count: int) -> tuple[str, ...]:
        """`count` keys: those given, and a telling default for each that is absent or unknown."""
        given = [*keys, *[None] * count][:count]
        defaults = self._defaults(count)
        spare = iter(key for key in defaults[::-1] if key not in given)
        chosen: list[str] = []
        for key, default in zip(given, defaults, strict=True):
            if key is None or key not in self:
                key = default if default not in given + chosen else next(spare)
            chosen.append(key)
        return tuple(chosen)

    @cached_property
    def ranked_columns(self) -> list[int]:
        """Fitted columns, with those first that best tell the partition's parts apart."""
        if not isinstance(self._partition, Partition):
            return self.contrasts.ranked
        mixture = self._solution.mixture
        shares = mixture.weights / mixture.weights.sum()
        between = shares @ (mixture.means - shares @ mixture.means) ** 2
        ratios = (between / (shares @ mixture.variances)).round(9)
        return np.argsort(-ratios, kind="stable").tolist()

    @cached_property
    def contrasts(self) -> Contrasts:
        partition, seed = self._partition, self._prepared.recipe.seed
        if isinstance(partition, Kinds):
            return partition.contrasts
        own = (np.flatnonzero(partition.indices == i) for i in range(len(partition.titles)))
        return Contrasts.of(self._prepared, [sample_rows(rows, seed) for rows in own])

    def column(self, j: int) -> Quantity:
        direction = np.zeros(len(self._prepared.columns))
        direction[j] = 1
        gaps = np.isnan(self._prepared.values[:, j]) if self._imputes else None
        values = self._solution.values[:, j]
        data = self._solution.data
        limits = None if data.limits is None else data.limits[:, j]
        ends = [] if data.selection is None else data.selection[:, j].tolist()
        edges = tuple(end for end in ends if np.isfinite(end))
        label, units = shown_label(self._prepared, j), Units.of(self._prepared, j)
        known: dict[str, Any] = {"imputed": gaps, "limits": limits, "edges": edges}
        return Quantity(label, values, direction, units=units, **known)

    def _defaults(self, count: int) -> list[str]:
        columns = self._prepared.columns
        if all(key in self for key in BURST_FEATURES):
            return list(BURST_FEATURES if count == 3 else BURST_FEATURES[::2])
        if len(narrow := self._compact_columns) >= count:
            return [column_key(columns[j]) for j in sorted(narrow[:count])]
        if len(columns) > _MAPPED_COLUMNS and "map:3" in self:
            return [f"map:{j + 1}" for j in range(count)]
        if len(columns) > _MANY_COLUMNS and "pc:3" in self:
            return [f"pc:{j + 1}" for j in range(count)]
        keys = [column_key(columns[j]) for j in sorted(self._unlike_columns[:count])]
        keys.sort(key=self.magnitudes.__contains__)  # A magnitude goes up the page.
        return [*keys, "fit:density", "uncertainty"][:count]

    @cached_property
    def _compact_columns(self) -> list[int]:
        """Those in which the largest compact kind is compact, narrowest first."""
        kinds, values = self._solution.kinds, self._prepared.values
        if not (largest := max(kinds.compact, key=lambda x: x.size, default=None)):
            return []
        own = [self._prepared.columns.index(name) for name in largest.columns]
        parts = values[kinds.labels == largest.kind][:, own], values[:, own]
        inner, outer = (np.subtract(*np.nanquantile(x, [0.84, 0.16], axis=0)) for x in parts)
        return [own[j] for j in np.argsort(inner / (outer + 1e-300))]

    @cached_property
    def _unlike_columns(self) -> list[int]:
        """The ranked columns, with those last that nearly repeat one before them."""
        ranked, solution = self.ranked_columns[:_MANY_COLUMNS], self._solution
        step = 1 + len(solution.values) // 5000
        values = solution.values[::step, ranked]
        means, labels = self._partition.means, self._partition.indices
        if solution.cell.groups > len(means):
            means, labels = solution.mixture.means, solution.simple_labels
        residuals = values - means[:, ranked][labels[::step]]
        whole, within = (np.abs(correlations(list(x.T))) for x in (values, residuals))
        alike = (whole > _ALIKE) & (within > _ALIKE_WITHIN)
        kept: list[int] = []
        for place in range(len(ranked)):
            if not alike[place, kept].any():
                kept.append(place)
        return list(dict.fromkeys([*(ranked[place] for place in kept), *ranked]))

    def _feature(self, name: str) -> Quantity:
        label, values = self._prepared.feature_labels[name], self._prepared.features[name]
        if not self._imputes or name not in self._filled_features:
            return Quantity(label, values, units=_LOGARITHM)
        filled = self._filled_features[name][1]
        imputed = np.isnan(values) & np.isfinite(filled)
        return Quantity(label, np.where(imputed, filled, values), imputed=imputed, units=_LOGARITHM)

    @cached_property
    def _filled_features(self) -> dict[str, tuple[str, Floats]]:
        """The burst features of the fitted rows, once their gaps hold imputed values."""
        prepared = self._prepared
        table = prepared.table.iloc[prepared.rows]
        columns = zip(prepared.columns, prepared.transforms, self._solution.values.T, strict=True)
        for name, transform, values in columns:
            table[name] = transform.inverse(values)
        return burst_features(table)

    def _uncertainty(self) -> Quantity:
        doubt = np.clip(1 - self._partition.confidence, 0, 1).round(6)
        return Quantity("Uncertainty (1 − probability of the label)", doubt, measured=False)

    def _density(self) -> Quantity:
        density = self._solution.mixture.log_density(Observations(self._solution.values))
        return Quantity(
            "log₁₀ model density", density / np.log(10), measured=False, units=_LOGARITHM
        )

    def _other_column(self, name: str) -> Quantity:
        column = self._prepared.table[name].to_numpy(dtype=float, na_value=np.nan)
        values = column[self._prepared.rows]
        absent = ~np.isfinite(values) | np.isin(values, self._prepared.recipe.missing_values or ())
        values[absent] = np.nan
        known = values[~absent]
        # Skewed over decades: on a linear scale nearly every row would have one colour.
        if known.size and known.min() > 0 and known.max() > 30 * np.median(known):
            return Quantity(f"log₁₀ {name}", np.log10(values), units=_LOGARITHM)
        return Quantity(name, values)

    @property
    def _components(self) -> Components:
        return self._solution.memo.get("components", lambda: Components.of(self._solution))

    def _pc(self, j: int) -> Quantity:
        return self._solution.memo.get(("pc", j), lambda: self._components.principal(j))

    @cached_property
    def populations(self) -> Grouping:
        """The classes if they show, or else the kinds. Axes keep to them at every merge level."""
        return self._solution.kinds if isinstance(self._partition, Partition) else self._partition

    def _map(self, j: int) -> Quantity:
        parts = self.populations
        if parts not in _maps:
            _maps[parts] = self._components.discriminant(parts.indices)
        return _maps[parts][j]


def column_key(name: str) -> str:
    """The name itself, unless it could be taken for a key of ours."""
    return f"column:{name}" if name in ("group", "uncertainty") or ":" in name else name
