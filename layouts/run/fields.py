"""The columns that the table of objects can have: how each shows, sorts and is filtered."""

import operator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Ints
from mixfad.errors import InputError
from mixfad.figures import View

FITTED, OF_FILE = "fitted", "file"
"""A field's key is one of these and its place, as in "file-12", or one of the first three below."""

_LIMIT_SIGNS = {-1: "<", 0: "", 1: ">"}
_COMPARISONS = {
    "equals": operator.eq,
    "notEqual": operator.ne,
    "greaterThan": operator.gt,
    "greaterThanOrEqual": operator.ge,
    "lessThan": operator.lt,
    "lessThanOrEqual": operator.le,
}


@dataclass(frozen=True)
class Field:
    view: View
    key: str

    @property
    def title(self) -> str:
        prepared = self.view.prepared
        if (j := self._place(FITTED)) is not None:
            return prepared.labels[j]
        if (j := self._place(OF_FILE)) is not None:
            return prepared.table.columns[j]
        return {"name": "Name", "group": "Kind or group", "probability": "Probability"}[self.key]

    @property
    def is_number(self) -> bool:
        """Not a catalogue's 64-bit identifiers, whose last digits a browser would round away."""
        if (j := self._place(OF_FILE)) is None:
            return self.key not in ("name", "group")
        column = self.view.prepared.table.iloc[:, j]
        if column.dtype.kind in "iu":
            return not (column.abs() > 2**53).any()
        return column.dtype.kind == "f"

    def values(self, rows: Ints) -> pd.Series:
        """Of these fitted rows."""
        view, prepared = self.view, self.view.prepared
        if (j := self._place(FITTED)) is not None:
            return pd.Series(prepared.values[rows, j])
        if (j := self._place(OF_FILE)) is not None:
            return prepared.table.iloc[:, j].iloc[prepared.rows[rows]].reset_index(drop=True)
        if self.key == "probability":
            return pd.Series(view.partition.confidence[rows])
        if self.key == "group":
            return pd.Series(view.captions_at(view.partition.indices[rows]), dtype=str)
        return pd.Series(view.row_names(rows), dtype=str)

    def cells(self, rows: Ints) -> list[str]:
        values, limits = self.values(rows), self.view.prepared.limits
        if not self.is_number or values.dtype.kind != "f":
            return _texts(values).tolist()
        j = self._place(FITTED)
        form = ".3f" if self.key == "probability" else ".10g" if j is None else "#.4g"
        if values.dtype.itemsize < 8:
            form = ".7g"
        texts = [_number(value, form) for value in values.to_numpy(float, na_value=np.nan)]
        if j is None or limits is None:
            return texts
        return [_LIMIT_SIGNS[side] + x for side, x in zip(limits[rows, j], texts, strict=True)]

    def sorted(self, rows: Ints, falling: bool) -> Ints:
        """Blank cells come last either way."""
        if self.key == "group":
            keys = pd.Series(self.view.partition.indices[rows])
        elif self.key == "name" and self.view.prepared.identifiers is None:
            keys = pd.Series(rows)
        else:
            keys = self.values(rows)
        return rows[keys.sort_values(ascending=not falling, kind="stable").index]

    def passing(self, rows: Ints, model: dict[str, Any]) -> Ints:
        """`model` is AG Grid's: a condition, or several that are joined by AND or OR."""
        values = self.values(rows)
        meets = _meets_as_number if self.is_number else _meets_as_text
        join = operator.or_ if model.get("operator") == "OR" else operator.and_
        return rows[reduce(join, (meets(values, x) for x in model.get("conditions", [model])))]

    def _place(self, kind: str) -> int | None:
        own, _, place = self.key.partition("-")
        return int(place) if own == kind else None


def filtered(view: View, rows: Ints, models: dict[str, Any] | None) -> Ints:
    for key, model in (models or {}).items():
        rows = Field(view, key).passing(rows, model)
    return rows


def _meets_as_number(values: pd.Series, condition: dict[str, Any]) -> Bools:
    # In the column's own precision, where a single-precision 0.1 equals the 0.1 that was typed.
    precision = np.float32 if values.dtype.kind == "f" and values.dtype.itemsize < 8 else np.float64
    numbers = values.to_numpy(precision, na_value=np.nan)
    is_known, kind = ~np.isnan(numbers), condition["type"]
    if kind in ("blank", "notBlank"):
        return is_known == (kind == "notBlank")
    if kind == "inRange":
        return (numbers >= condition["filter"]) & (numbers <= condition["filterTo"])
    if kind in _COMPARISONS:
        return is_known & _COMPARISONS[kind](numbers, condition["filter"])
    raise InputError(f"Numbers have no filter called {kind!r}.")


def _meets_as_text(values: pd.Series, condition: dict[str, Any]) -> Bools:
    texts = _texts(values).str.strip().str.lower()
    typed, kind = (condition.get("filter") or "").strip().lower(), condition["type"]
    match kind:
        case "contains" | "notContains":
            found = texts.str.contains(typed, regex=False)
        case "equals" | "notEqual":
            found = texts == typed
        case "blank" | "notBlank":
            found = texts == ""
        case "startsWith":
            found = texts.str.startswith(typed)
        case "endsWith":
            found = texts.str.endswith(typed)
        case _:
            raise InputError(f"Text has no filter called {kind!r}.")
    return found.to_numpy(bool) != kind.startswith("not")


def _texts(values: pd.Series) -> pd.Series:
    return values.astype("str").fillna("")


def _number(value: float, form: str) -> str:
    return "" if np.isnan(value) else f"{value:{form}}".replace("-", "−").rstrip(".")
