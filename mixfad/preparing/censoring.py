"""Upper and lower limits: from cells such as <0.3, from flag columns, and from non-detections."""

from collections.abc import Iterator

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.model.observations import LOWER_LIMIT, UPPER_LIMIT
from mixfad.model.recipe import Recipe
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Limits, Quantities
from mixfad.reading import cells
from mixfad.reading.catalogue import Catalogue
from mixfad.text import counted, listed, number

_FLAG_NAMES = ("l_{}", "f_{}", "lim_{}", "limit_{}", "{}_lim", "{}_limit", "{}_flag", "{}lim")


def set_aside(catalogue: Catalogue, recipe: Recipe, data: Quantities) -> None:
    """Note the table's limits. From here on they are missing, as formulas and conditions need."""
    for name, found in catalogue.limit_cells.items():
        limits = Limits(np.full(data.n_rows, np.nan), np.zeros(data.n_rows, np.int8))
        limits.values[found["rows"]], limits.sides[found["rows"]] = found["values"], found["sides"]
        data.limits[data.shown(name)] = limits
    for name, flag in _flag_columns(recipe, data).items():
        values = data.measured(name)
        sides = np.where(np.isnan(values), 0, _marked_sides(data, flag)).astype(np.int8)
        if sides.any():
            data.limits[name] = _joined(Limits(values, sides), data.limits.get(name))
            data.overwrite(name, np.where(sides, np.nan, data.recorded(name)))


def bring_back(data: Quantities, recipe: Recipe) -> None:
    """Put the limits that a resolved recipe models into the cells of its fitted columns."""
    for name in recipe.columns or ():
        found = data.limits.get(name) if recipe.limits == "model" else None
        error = (recipe.error_columns or {}).get(name)
        if recipe.non_detections and error:
            values, errors = data.measured(name), data.errors(error)
            cut = (recipe.sigma_cuts or {}).get(name)
            is_faint = np.isnan(values) if cut is None else ~data.is_above(name, cut, error)
            if name in data.limits:
                is_faint &= data.limits[name].sides == 0
            sides = (UPPER_LIMIT * (is_faint & (errors > 0))).astype(np.int8)
            found = _joined(Limits(recipe.non_detections * errors, sides), found)
        if found is not None and found.sides.any():
            data.overwrite(name, np.where(found.sides, found.values, data.recorded(name)))
            data.modelled_limits[name] = found.sides
            if name in recipe.log10:
                _require_positive(name, found)


def of_rows(data: Quantities, recipe: Recipe, rows: Ints, for_prediction: bool) -> Ints | None:
    """n × p, as `Observations.limits`."""
    has_errors = any((recipe.error_columns or {}).get(name) for name in recipe.columns or ())
    if recipe.non_detections and not has_errors and not for_prediction:
        raise InputError(
            "A non-detection becomes a limit at a multiple of its error, and none of the fitted "
            "columns has an error column. Pair them (--error-column x=x_error)."
        )
    limits = np.zeros((len(rows), len(recipe.columns or ())), np.int8)
    for j, name in enumerate(recipe.columns or ()):
        if name in data.modelled_limits:
            limits[:, j] = data.modelled_limits[name][rows]
            is_measured = (limits[:, j] == 0) & ~np.isnan(data.measured(name)[rows])
            if limits[:, j].any() and not for_prediction and not is_measured.any():
                raise InputError(
                    f"{name} holds nothing but limits in the fitted rows, and so has no mean to "
                    "find. Leave it out of the columns."
                )
    return limits if limits.any() else None


def offer(data: Quantities, recipe: Recipe) -> Iterator[Concern]:
    if recipe.limits == "model":
        return
    found = {n: data.limits[n].sides for n in recipe.columns or () if n in data.limits}
    if found:
        counts = listed((_described(name, sides) for name, sides in found.items()), 4)
        how = "To use them, model the limits (--limits model)."
        problem = f"Limits count as missing: {counts}."
        yield Concern(problem, how, "Use the limits", {"limits": "model"})


def offer_columns(data: Quantities, recipe: Recipe) -> Iterator[Concern]:
    """Measurements that are too sparse to be fitted by default only for their limits."""
    found = {}
    for name, limits in data.limits.items():
        n_measured = np.count_nonzero(~np.isnan(data.measured(name)))
        is_sparse = 0 < n_measured < data.n_rows / 2 <= n_measured + np.count_nonzero(limits.sides)
        is_free = name not in (recipe.columns or ()) and data.roles[name].role == "measurement"
        if is_sparse and is_free:
            found[name] = limits.sides
    if found:
        counts = listed((_described(name, sides) for name, sides in found.items()), 4)
        changes = {"limits": "model", "columns": [*(recipe.columns or ()), *found]}
        remedy = f"Fit {listed(found, 3)}, and use the limits"
        yield Concern(f"Not fitted, as most values are limits: {counts}.", None, remedy, changes)


def _described(name: str, sides: Ints) -> str:
    kinds = {"upper": (sides == UPPER_LIMIT).any(), "lower": (sides == LOWER_LIMIT).any()}
    kind = " or ".join(word for word, holds in kinds.items() if holds)
    return f"{counted(int(abs(sides).sum()), f'{kind} limit')} in {name}"


def _flag_columns(recipe: Recipe, data: Quantities) -> dict[str, str]:
    found, numeric = {}, set(data.numeric)
    original = {new: old for old, new in data.renamed.items()}
    texts = {_stem(original.get(n, n)): n for n in data.names if n not in numeric}
    for name in numeric if texts and data.seeks_companions else ():
        flags = (texts.get(form.format(_stem(original.get(name, name)))) for form in _FLAG_NAMES)
        marked = (flag for flag in flags if flag and _marked_sides(data, flag).any())
        if flag := next(marked, None):
            found[name] = flag
    for name, flag in (recipe.limit_columns or {}).items():
        name = data.require(name)
        found.pop(name, None)
        if flag:
            found[name] = names.require(flag, data.names)
            if found[name] in numeric and data.series(found[name]).notna().any():
                raise InputError(
                    f"{flag} cannot mark the limits of {name}: it holds numbers, not < or >."
                )
    return found


def _stem(name: str) -> str:
    return names.split_unit(name)[0]


def _marked_sides(data: Quantities, flag: str) -> Ints:
    marks = data.series(flag).astype("str").str.strip().str[:1]
    is_upper, is_lower = marks.isin(list(cells.BELOW)), marks.isin(list(cells.ABOVE))
    return np.select([is_upper, is_lower], [UPPER_LIMIT, LOWER_LIMIT])


def _joined(first: Limits, second: Limits | None) -> Limits:
    if second is None:
        return first
    values: Floats = np.where(second.sides, second.values, first.values)
    return Limits(values, np.where(second.sides, second.sides, first.sides))


def _require_positive(name: str, limits: Limits) -> None:
    for row in np.flatnonzero((limits.sides != 0) & (limits.values <= 0)):
        raise InputError(
            f"Row {row + 1:,} of {name} is a limit at {number(limits.values[row])}, which has no "
            f"log10. Correct the cell, or fit {name} without log10."
        )
