"""A table as it was read, with what is known about its columns."""

import json
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from mixfad.columns import dtypes, missions, sets
from mixfad.columns.roles import ColumnRole, Profile, assign_roles, profiles_of
from mixfad.columns.series import Series, find_series
from mixfad.errors import InputError
from mixfad.reading import cells
from mixfad.reading.bundled import BUNDLED

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Column:
    """What a column of a catalogue holds."""

    name: str
    """As in the catalogue's `frame`."""
    kind: Literal["number", "text"]
    """Only numbers can be fitted."""
    n_missing: int
    """Its blank cells, and for numbers the infinite ones too."""
    min: float | None
    """Of the finite values. None for text, or if there are none."""
    max: float | None
    """Like `min`."""
    unit: str | None
    """As the file states it, or as a recognised catalogue has it."""
    error_column: str | None
    """The column that holds this one's error, or the first of its two sides."""


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue:
    """One table of a file."""

    name: str
    frame: pd.DataFrame
    """Every row, under unique column names."""
    sha256: str
    format: str
    units: dict[str, str] = field(default_factory=dict)
    """The units that the file states."""
    table: str | None = None
    tables: dict[str, int] = field(default_factory=dict)
    """The rows in each sheet, extension or table of the file."""
    layout: dict[str, Any] = field(default_factory=dict)
    """The delimiter, header_row, decimal and encoding that were used, where they apply."""
    notes: list[str] = field(default_factory=list)
    """What was skipped as being no data, such as titles and footers."""
    warnings: list[str] = field(default_factory=list)
    """What may have been misread."""
    bundle: str | None = None
    """The bundled name that it was opened under, if any."""
    ucds: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    origin: dict[str, str] = field(default_factory=dict)
    """Of an archive's reply: its service, query and date, and as `cut` any sign of lacking rows."""
    limit_cells: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    """By column, cells such as <0.3, which are NaN in `frame`: `rows`, `values` and `sides`."""

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<Catalogue {self.name!r}: {len(self)} rows, {self.frame.shape[1]} columns>"

    @property
    def kind(self) -> str | None:
        """ "batse", "gbm" or "swift", if the columns are those of that burst catalogue."""
        return self.mission.kind if self.mission else None

    @cached_property
    def columns(self) -> list[Column]:
        """A `Column` for each of `frame`."""
        errors = {name: role.errors[0] for name, role in self.roles.items() if role.errors}
        units = (self.mission.units if self.mission else {}) | self.units
        return [
            _describe(name, series, units.get(name), errors.get(name))
            for name, series in self.frame.items()
        ]

    @cached_property
    def roles(self) -> dict[str, ColumnRole]:
        """By column name: its `role`, the `reason`, the column it is `of`, and its `errors`."""
        return self._roles_and_series[0]

    @property
    def series(self) -> list[Series]:
        """The runs of columns that each sample one curve, such as a spectrum."""
        return self._roles_and_series[1]

    @cached_property
    def column_sets(self) -> dict[str, sets.ColumnSet]:
        """By name, the measurements that belong together: their `columns` and `n_rows`."""
        return sets.find_sets(self._profiles(), self.roles, self.series)

    @cached_property
    def default_set(self) -> str | None:
        """The set that is fitted unless columns are chosen, or None for every measurement."""
        if self.mission:
            return None
        return sets.default_set(self.roles, self.series, lambda: self.column_sets)

    def _profiles(self) -> dict[str, Profile]:
        return profiles_of(self.frame, self.units, self.ucds, self.descriptions)

    @cached_property
    def _roles_and_series(self) -> tuple[dict[str, ColumnRole], list[Series]]:
        profiles = self._profiles()
        runs = find_series(profiles.values())
        found = assign_roles(profiles, {run.name: run.columns for run in runs})
        for name in self.mission.columns if self.mission else ():
            reason = f"usually fitted for {missions.TITLES[self.kind or '']}"
            found[name] = replace(
                found[name], role="measurement", reason=reason, logarithmic=False, is_guess=False
            )
        return found, [run for run in runs if found[run.columns[0]].role == "measurement"]

    @property
    def gaps(self) -> str:
        """The gaps that a fit may model."""
        return BUNDLED[self.bundle].gaps if self.bundle else "all"

    @cached_property
    def mission(self) -> missions.Mission | None:
        return missions.recognise(self.frame)

    def save(self, folder: Path | str) -> None:
        """Write catalogue.parquet and catalogue.json into a folder."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.frame.to_parquet(folder / "catalogue.parquet", index=False, use_dictionary=False)
        facts = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "frame"}
        text = json.dumps({"format_version": FORMAT_VERSION} | facts, indent=1)
        (folder / "catalogue.json").write_text(text, encoding="utf-8")

    @classmethod
    def load(cls, folder: Path | str) -> Self:
        folder = Path(folder)
        try:
            facts = json.loads((folder / "catalogue.json").read_text(encoding="utf-8"))
            if facts.pop("format_version") <= FORMAT_VERSION:
                with (folder / "catalogue.parquet").open("rb") as file:
                    return cls(frame=pd.read_parquet(file), **facts)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"The saved catalogue is missing or damaged: {error}") from None
        raise InputError("The catalogue was saved by a newer MixFAD. Upgrade to open it.")


def _describe(name: str, series: pd.Series, unit: str | None, error: str | None) -> Column:
    if not dtypes.is_numeric(series.dtype):
        return Column(name, "text", cells.count_missing(series), None, None, unit, None)
    values = dtypes.as_floats(series)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (None, None)
    return Column(name, "number", len(series) - len(values), low, high, unit, error)
