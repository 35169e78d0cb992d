"""A catalogue's columns under the names that the recipe gives them, and the derived ones."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns import dtypes, names
from mixfad.columns.expressions import arithmetic
from mixfad.columns.expressions.conditions import Condition
from mixfad.columns.expressions.parsing import Node, parse
from mixfad.columns.roles import ColumnRole
from mixfad.errors import InputError
from mixfad.reading.catalogue import Catalogue
from mixfad.text import quoted


class Limits(NamedTuple):
    """Of one column, for every row."""

    values: Floats
    sides: Ints
    """−1 for an upper limit, 1 for a lower one, and 0 for none."""


class Quantities:
    def __init__(
        self, catalogue: Catalogue, renamed: Mapping[str, str], codes: tuple[float, ...]
    ) -> None:
        self.codes = codes
        """The numbers that mean "not measured"."""
        self.own_codes: dict[str, tuple[float, ...]] = {}
        """Further such numbers, by column."""
        self.seeks_companions = True
        """Whether limit flags, correlations and the errors of formulas are found unasked."""
        self.renamed = renamed
        self.series_found = [
            replace(series, columns=tuple(map(self.shown, series.columns)))
            for series in catalogue.series
        ]
        self._frame = catalogue.frame.rename(columns=renamed) if renamed else catalogue.frame
        self._series: dict[str, pd.Series] = dict(self._frame.items())
        self._added: dict[str, Floats] = {}
        self.names = self._series.keys()
        self.n_rows = len(catalogue)
        stated = (catalogue.mission.units if catalogue.mission else {}) | catalogue.units
        self.units = {self.shown(name): unit for name, unit in stated.items()}
        self.found = dict(_roles(catalogue, renamed))
        """The roles before the recipe's choices."""
        self.roles = dict(self.found)
        self.formulas: dict[str, Node] = {}
        self.inputs: dict[str, list[str]] = {}
        """The columns that each formula names."""
        self.usual: dict[str, str] = {}
        """Each column's error, had the recipe named none. Two sides are joined by a comma."""
        self.paired: dict[str, str] = {}
        """The same after the recipe's choices, with "" for a column that it unpairs."""
        self.limits: dict[str, Limits] = {}
        """Those that the table states. Their cells are missing until they are modelled."""
        self.uses_limits = False
        self.modelled_limits: dict[str, Ints] = {}
        """The sides of the limits that stand in the cells of fitted columns."""

    def shown(self, name: str) -> str:
        """The name that a column of the file goes by."""
        return self.renamed.get(name, name)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Ask for it only when every column has been added."""
        added = pd.DataFrame(self._added, index=self._frame.index, copy=False)
        return pd.concat([self._frame, added], axis=1) if self._added else self._frame

    @property
    def numeric(self) -> list[str]:
        return [name for name, series in self._series.items() if dtypes.is_numeric(series.dtype)]

    def add(self, name: str, values: Floats, role: ColumnRole, unit: str | None) -> None:
        if not name.strip() or name in self._series:
            raise InputError(f"A derived column needs a new name, which {quoted(name)} is not.")
        self._added[name] = values
        self.roles[name] = self.found[name] = role
        self._series[name] = pd.Series(values, copy=False)
        if unit:
            self.units[name] = unit

    def overwrite(self, name: str, values: Floats) -> None:
        """Other values for a column to be read as. `table` keeps its own."""
        self._series[name] = pd.Series(values.astype(self.precision(name)), copy=False)

    def is_limit(self, name: str) -> Bools:
        return self.modelled_limits.get(name, np.zeros(self.n_rows, np.int8)) != 0

    def limits_in_use(self, name: str) -> Limits | None:
        return self.limits.get(name) if self.uses_limits else None

    def derive(self, name: str, formula: str) -> None:
        with about("formula", formula):
            tree, inputs = self.parse(formula), []

            def column(text: str) -> arithmetic.Term:
                inputs.append(self.require(text))
                return arithmetic.Term(self.measured(inputs[-1]), {})

            values = arithmetic.evaluate(tree, column).values
            if not inputs:
                raise InputError("It names no column.")
        is_log = arithmetic.is_logarithmic(tree, lambda n: self.roles[self.require(n)].logarithmic)
        units = {self.units.get(n) or ("mag" if self.roles[n].band else None) for n in inputs}
        unit = units.pop() if len(units) == 1 and arithmetic.is_sum(tree) else None
        self.add(name, values, ColumnRole("measurement", "derived", logarithmic=is_log), unit)
        self.formulas[name], self.inputs[name] = tree, list(dict.fromkeys(inputs))

    def condition(self, text: str) -> Condition:
        with about("condition", text):
            return Condition(self.parse(text), self)

    def parse(self, text: str) -> Node:
        return parse(text, lambda name: self.find(name) is not None)

    def series(self, name: str) -> pd.Series:
        return self._series[name]

    def recorded(self, name: str) -> Floats:
        """The column as the table has it. Not to be written to."""
        series = self._series[name]
        if not dtypes.is_numeric(series.dtype):
            example = quoted(next(iter(series.dropna()), ""), 24)
            raise InputError(f"The column {name} holds text, such as {example}, not numbers.")
        return dtypes.as_floats(series)

    def is_coded(self, name: str) -> Bools:
        """Where the column holds a code. In a derived column, such a number is a result."""
        values, codes = self.recorded(name), self.codes + self.own_codes.get(name, ())
        if not codes or name in self._added:
            return np.zeros(len(values), bool)
        with np.errstate(over="ignore"):
            is_code = np.isin(values, np.array(codes, self.precision(name)))
        return is_code & ~self.is_limit(name)

    def measured(self, name: str) -> Floats:
        """The column with NaN for every kind of gap."""
        values = self.recorded(name)
        is_gap = np.isinf(values) | self.is_coded(name)
        return np.where(is_gap, np.nan, values) if is_gap.any() else values

    def errors(self, error: str) -> Floats:
        """An error with NaN for every kind of gap. Zero is an error, whatever the codes.

        Of two sides it is the mean size, or the one that is there.
        """
        sides = self.sides(error)
        sizes = []
        for name in sides:
            values = self.recorded(name)
            # The lower side is often written with a minus sign. Elsewhere that marks a gap.
            if len(sides) > 1 and np.sum(values < 0) > np.sum(values > 0):
                values = -values
            is_known = np.isfinite(values) & (values > 0) & ~self.is_coded(name)
            sizes.append(np.where(is_known | (values == 0), values, np.nan))
        return sizes[0] if len(sides) == 1 else np.fmin(*sizes) / 2 + np.fmax(*sizes) / 2

    def is_above(self, name: str, k: float, error: str) -> Bools:
        """Whether each value is over k errors from zero, on the side where its column lies."""
        values, errors = self.measured(name), self.errors(error)
        is_negative = np.sum(values < -errors) > 2 * np.sum(values > errors)
        sign = -1 if is_negative and self.seeks_companions else 1
        return (sign * values > k * errors) & ~self.is_limit(name)

    def sides(self, error: str) -> list[str]:
        """The column that an error stands for, or the two."""
        return [self.require(name) for name in names.find_pair(error, self.names) or [error]]

    def precision(self, name: str) -> type[np.floating]:
        return np.float32 if self._series[name].dtype == np.float32 else np.float64

    def find(self, name: str) -> str | None:
        return names.find(name, self.names)

    def require(self, name: str) -> str:
        """The numeric column that the user means."""
        name = names.require(name, self.names)
        if not dtypes.is_numeric(self._series[name].dtype):
            self.recorded(name)
        return name


def _roles(catalogue: Catalogue, renamed: Mapping[str, str]) -> dict[str, ColumnRole]:
    """A column keeps its role under a new name, unless the file gave it no name to judge by."""
    if first := {old: new for old, new in renamed.items() if names.is_nameless(old)}:
        first = {old: new for old, new in first.items() if new not in catalogue.frame}
        catalogue = replace(catalogue, frame=catalogue.frame.rename(columns=first))
    if not renamed:
        return catalogue.roles

    def respelt(role: ColumnRole) -> ColumnRole:
        role = replace(role, errors=tuple(renamed.get(name, name) for name in role.errors))
        if not role.of or role.of not in renamed:
            return role
        new = renamed[role.of]
        reason = re.sub(rf"(?<= ){re.escape(role.of)}(?=$|[ ,])", lambda _: new, role.reason)
        return replace(role, of=new, reason=reason)

    return {renamed.get(name, name): respelt(role) for name, role in catalogue.roles.items()}


@contextmanager
def about(kind: str, text: str) -> Iterator[None]:
    """For working out an expression: a refusal names it, and what has no value becomes NaN."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"The {kind} {quoted(text)} cannot be used. {error}") from None
