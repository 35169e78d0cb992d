"""A catalogue's columns and the derived ones, as numbers."""

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats
from mixfad.catalogue import cells, derived, names
from mixfad.catalogue.words import quoted
from mixfad.errors import InputError


class Quantities:
    def __init__(
        self, frame: pd.DataFrame, formulas: dict[str, str], codes: tuple[float, ...]
    ) -> None:
        self.codes = codes
        """The numbers that mean "not measured"."""
        self._series: dict[str, pd.Series] = dict(frame.items())
        self._derived: dict[str, Floats] = {}
        for name, formula in formulas.items():
            if not name.strip() or name in self._series:
                raise InputError(f"A derived column needs a new name, which {quoted(name)} is not.")
            self._derived[name] = derived.evaluate(formula, self._series, self.measured)
            self._series[name] = pd.Series(self._derived[name], copy=False)
        self.names = self._series.keys()
        self.numeric = [name for name, s in self._series.items() if cells.is_numeric(s.dtype)]
        added = pd.DataFrame(self._derived, index=frame.index, copy=False)
        self.table = pd.concat([frame, added], axis=1) if formulas else frame

    def recorded(self, name: str) -> Floats:
        """The column as the table has it. Not to be written to."""
        series = self._series[name]
        if not cells.is_numeric(series.dtype):
            example = quoted(next(iter(series.dropna()), ""), 24)
            raise InputError(f"The column {name} holds text, such as {example}, not numbers.")
        return cells.as_floats(series)

    def is_coded(self, name: str) -> Bools:
        """Where the column holds a code. In a derived column, such a number is a result."""
        values = self.recorded(name)
        if not self.codes or name in self._derived:
            return np.zeros(len(values), bool)
        with np.errstate(over="ignore"):
            return np.isin(values, np.array(self.codes, self.precision(name)))

    def measured(self, name: str) -> Floats:
        """The column with NaN for every kind of gap."""
        values = self.recorded(name)
        is_gap = np.isinf(values) | self.is_coded(name)
        return np.where(is_gap, np.nan, values) if is_gap.any() else values

    def errors(self, name: str) -> Floats:
        """An error column with NaN for every kind of gap. Zero is an error, whatever the codes."""
        values = self.recorded(name)
        is_known = np.isfinite(values) & (values > 0) & ~self.is_coded(name)
        return np.where(is_known | (values == 0), values, np.nan)

    def precision(self, name: str) -> type[np.floating]:
        return np.float32 if self._series[name].dtype == np.float32 else np.float64

    def require(self, name: str) -> str:
        """The numeric column that the user means."""
        name = names.require(name, self.names)
        self.recorded(name)
        return name
