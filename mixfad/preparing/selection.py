"""Which rows are fitted, and why each of the others is not."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats
from mixfad.model.recipe import Recipe
from mixfad.model.transform import Transform
from mixfad.preparing import subsets
from mixfad.preparing.prepared import Step
from mixfad.preparing.quantities import Quantities
from mixfad.text import listed, number, quoted

Faults = Iterable[tuple[str, Bools]]
"""Reasons, each with the rows that it holds for."""


class Selection:
    """The funnel for a resolved recipe. `gaps` says which missing values a row may keep."""

    def __init__(self, data: Quantities, recipe: Recipe, gaps: str) -> None:
        self._data, self._recipe = data, recipe
        self._columns = recipe.columns or ()
        self._errors = {name: e for name, e in (recipe.error_columns or {}).items() if e}
        n_rows = data.n_rows
        self.kept = np.ones(n_rows, bool)
        self.excluded = np.full(n_rows, "", dtype=object)
        self.funnel = [Step("In the table", n_rows, 0)]

        if recipe.where:
            self._remove("Meeting the condition", self._unwanted(recipe.where), always=True)
        if weights := recipe.weights:
            self._remove("With a weight above 0", self._weightless(weights), always=True)
        if gaps != "all":
            self._remove("With every value recorded", self._blanks(), always=True)
            self._remove("With no infinite value", self._infinities())
        if gaps == "none" and data.codes:
            codes = listed(map(number, data.codes)).replace(" and ", " or ")
            self._remove(f"With no value of {codes}", self._coded(codes), always=True)
        if gaps == "none":
            self._remove("With no code for “not measured”", self._own_codes())
        else:
            self._remove("With at least one value", self._empty_rows(), always=gaps == "all")
        self._remove("Within the ranges", self._out_of_range(), always=bool(recipe.ranges))
        self.sigma_table = self._count_above_sigma()
        self._remove("Above the σ cuts", self._faint(), always=bool(recipe.sigma_cuts))
        self._remove("Positive where log₁₀ is taken", self._not_positive())
        self._remove("Between the ends where logit is taken", self._at_the_ends())
        if recipe.errors == "model":
            self._remove("With an error for every value", self._without_error())
        # Last, so that a row which the earlier run left out keeps its reason.
        for subset in recipe.subsets or ():
            name = f"“{subset.name}”"
            label = f"In {name}" if subset.keep else f"Not in {name}"
            reason = (
                f"it is not in {name}" if subset.keep else f"it is in {name}, which is left out"
            )
            self._remove(label, [(reason, ~subsets.wanted(subset, n_rows))], always=True)

    def _remove(self, label: str, faults: Faults, always: bool = False) -> None:
        for reason, is_faulty in faults:
            if (rows := np.flatnonzero(is_faulty & self.kept)).size:
                self.excluded[rows] = reason
                self.kept[rows] = False
        kept = int(self.kept.sum())
        if always or kept < self.funnel[-1].kept:
            self.funnel.append(Step(label, kept, self.funnel[-1].kept - kept))

    def _unwanted(self, where: str) -> Iterator[tuple[str, Bools]]:
        condition = self._data.condition(where)
        yield f"the condition {quoted(where)} is not met", condition.fails
        for name, is_missing in condition.columns.items():
            yield f"{name} is missing, and the condition needs it", is_missing & ~condition.holds
        yield "the condition cannot be worked out", ~condition.holds

    def _weightless(self, name: str) -> Iterator[tuple[str, Bools]]:
        weights = self._data.recorded(name)
        yield f"its weight in {name} is 0", weights == 0
        yield f"its weight in {name} is missing", np.isnan(weights) | self._data.is_coded(name)

    def _blanks(self) -> Faults:
        for name in self._columns:
            is_blank = np.isnan(self._data.recorded(name))
            if name in self._data.limits and self._data.seeks_companions:
                is_limit = is_blank & (self._data.limits[name].sides != 0)
                yield f"{name} is a limit, which counts as missing", is_limit
            yield f"{name} is missing", is_blank

    def _infinities(self) -> Faults:
        return ((f"{n} is infinite", np.isinf(self._data.recorded(n))) for n in self._columns)

    def _coded(self, codes: str) -> Faults:
        reason = f"is {codes}, which counts as missing"
        return ((f"{name} {reason}", self._data.is_coded(name)) for name in self._columns)

    def _own_codes(self) -> Faults:
        for name in self._columns:
            if codes := listed(map(number, self._data.own_codes.get(name, ()))):
                reason = f"{name} is {codes.replace(' and ', ' or ')}, which counts as missing"
                yield reason, self._data.is_coded(name)

    def _empty_rows(self) -> Faults:
        is_empty = self.kept.copy()
        for name in self._columns:
            is_empty &= np.isnan(self._data.measured(name))
        return [("every value is missing", is_empty)]

    def _out_of_range(self) -> Iterator[tuple[str, Bools]]:
        for name, (low, high) in (self._recipe.ranges or {}).items():
            values, precision = self._data.measured(name), self._data.precision(name)
            if low is not None:
                yield f"{name} is below {number(low)}", values < precision(low)
            if high is not None:
                yield f"{name} is above {number(high)}", values > precision(high)
            if name not in self._columns or self._recipe.selection == "model":
                yield f"{name} is missing, and has a range", np.isnan(values)

    def _faint(self) -> Iterator[tuple[str, Bools]]:
        for name, k in (self._recipe.sigma_cuts or {}).items():
            values, errors = self._detected(name), self._data.errors(self._errors[name])
            is_above = self._data.is_above(name, k, self._errors[name])
            yield f"{name} is not above {number(k)}σ", ~is_above & ~np.isnan(values + errors)
            yield f"{name} has no error for its σ cut", np.isnan(errors) & ~np.isnan(values)
            if name not in self._columns:
                yield f"{name} is missing, and has a σ cut", np.isnan(values)

    def _not_positive(self) -> Faults:
        reason = "is not positive, so has no log10"
        return ((f"{name} {reason}", self._data.measured(name) <= 0) for name in self._recipe.log10)

    def _at_the_ends(self) -> Faults:
        for name, text in (self._recipe.transform or {}).items():
            if (scale := Transform.parse(text)).name == "logit":
                reason = f"{name} is not between 0 and {number(scale.size or 1)}, so has no logit"
                yield reason, scale.rejects(self._data.measured(name))

    def _without_error(self) -> Iterator[tuple[str, Bools]]:
        for name in self._columns:
            if name in self._errors:
                is_unknown = np.isnan(self._data.errors(self._errors[name]))
                yield f"{name} has no error", is_unknown & ~np.isnan(self._detected(name))

    def _detected(self, name: str) -> Floats:
        return np.where(self._data.is_limit(name), np.nan, self._data.measured(name))

    def _count_above_sigma(self) -> pd.DataFrame | None:
        levels, counts = (1, 2, 3), {}
        for name in self._columns:
            if name in self._errors:
                above = (self._data.is_above(name, k, self._errors[name]) for k in levels)
                counts[name] = [np.count_nonzero(self.kept & rows) for rows in above]
        return pd.DataFrame(counts, index=pd.Index(levels, name="sigma")) if counts else None
