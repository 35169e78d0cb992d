"""Fill in what a recipe leaves to the data, and match the names that it gives to the table's."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.catalogue import cells, names
from mixfad.catalogue.bundled import BUNDLED
from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.prepared import Concern
from mixfad.catalogue.quantities import Quantities
from mixfad.catalogue.spread import Spread
from mixfad.catalogue.words import listed
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe

_ALREADY_LOGARITHMIC = re.compile(r"(?i)^(?:log|lg|ln_)|mag$")


def quantities_of(catalogue: Catalogue, recipe: Recipe) -> Quantities:
    codes = recipe.missing_values
    if codes is None:
        codes = catalogue.mission.missing_values if catalogue.mission else ()
    return Quantities(catalogue.frame, recipe.derived or {}, codes)


def resolve(
    catalogue: Catalogue, recipe: Recipe, data: Quantities, concerns: list[Concern]
) -> Recipe:
    mission = catalogue.mission
    if recipe.columns is not None:
        columns = list(dict.fromkeys(data.require(name) for name in recipe.columns))
    elif mission:
        columns = [*mission.columns, *(recipe.derived or ())]
    else:
        columns = _default_columns(data, list(recipe.derived or ()), concerns)

    given = {
        data.require(name): error and data.require(error)
        for name, error in (recipe.error_columns or {}).items()
    }
    paired = names.pair_errors(data.numeric) | given
    cuts = _matched(recipe.sigma_cuts, data)
    if recipe.sigma_cuts is None and mission and _keeps_cuts(catalogue):
        cuts = {n: k for n, k in mission.sigma_cuts.items() if n in columns and paired.get(n)}
        if mission.sigma_cuts and columns and not any(paired.get(name) for name in columns):
            concerns.append(Concern("The table has no error columns, so no σ cut is made."))
    if bare := [name for name in cuts if not paired.get(name)]:
        raise InputError(f"A σ cut needs an error column, and there is none for {listed(bare)}.")
    ranges = _matched(recipe.ranges, data)
    for name, (low, high) in ranges.items():
        if low is not None and high is not None and low > high:
            raise InputError(f"The range of {name} runs backwards, from {low:g} to {high:g}.")

    return recipe.replace(
        derived=recipe.derived or {},
        columns=columns,
        log10=_logged(recipe, columns, mission.columns if mission else (), data),
        identifier=_identifier(catalogue, recipe, data, columns),
        error_columns={name: paired[name] for name in (*columns, *cuts) if name in paired},
        missing_values=data.codes,
        sigma_cuts=cuts,
        ranges={name: ends for name, ends in ranges.items() if tuple(ends) != (None, None)},
    )


def adapt(recipe: Recipe, data: Quantities, concerns: list[Concern]) -> Recipe:
    """A fit's recipe for new objects, which need have no more than the fitted columns."""

    def has(name: str) -> bool:
        return names.find(name, data.names) is not None

    if absent := [name for name in recipe.columns or () if not has(name)]:
        raise InputError(f"The fit needs columns that this table lacks: {listed(absent, 12)}.")
    found = names.pair_errors(data.numeric)
    errors = {
        name: error if not error or has(error) else found.get(data.require(name), "")
        for name, error in (recipe.error_columns or {}).items()
        if has(name)
    }
    cuts = {name: k for name, k in (recipe.sigma_cuts or {}).items() if errors.get(name)}
    ranges = {name: ends for name, ends in (recipe.ranges or {}).items() if has(name)}
    skipped = [name for name in recipe.sigma_cuts or () if name not in cuts]
    skipped += [name for name in recipe.ranges or () if name not in ranges]
    if skipped:
        text = f"The fit's cuts on {listed(skipped)} are not made: the columns for them are absent."
        concerns.append(Concern(text))
    identifier = recipe.identifier if recipe.identifier and has(recipe.identifier) else None
    return recipe.replace(
        error_columns=errors, sigma_cuts=cuts, ranges=ranges, identifier=identifier
    )


def _matched(settings: dict[str, Any] | None, data: Quantities) -> dict[str, Any]:
    return {data.require(name): value for name, value in (settings or {}).items()}


def _keeps_cuts(catalogue: Catalogue) -> bool:
    return catalogue.bundle is None or BUNDLED[catalogue.bundle].sigma_cuts


def _default_columns(data: Quantities, derived: list[str], concerns: list[Concern]) -> list[str]:
    if not data.numeric:
        raise InputError("The table has no numeric column.")
    measured = {*names.measurements(data.numeric), *derived}
    candidates = [name for name in data.numeric if name in measured]
    reasons = {name: _unsuitable(name, data) for name in candidates if name not in derived}
    filled = {name: _n_informative(data.measured(name)) for name in reasons if not reasons[name]}
    # Every gap costs a row, so one sparse column would cost most of the table.
    most = max(filled.values(), default=0)
    reasons |= {n: "as most values are missing" for n, k in filled.items() if k and k < most / 2}
    columns = [name for name in candidates if not reasons.get(name)]
    if not candidates:
        raise InputError(
            f"The numeric columns ({listed(data.numeric)}) look like identifiers, errors or "
            "coordinates. To fit them all the same, choose them by name (--columns)."
        )
    for reason in dict.fromkeys(filter(None, reasons.values())) if columns else ():
        left_out = listed(name for name in reasons if reasons[name] == reason)
        concerns.append(Concern(f"Not fitted unless chosen by name, {reason}: {left_out}."))
    return columns or candidates


def _n_informative(values: Floats) -> int:
    """The values that are there; none if they are all alike."""
    is_varied = np.fmax.reduce(values) > np.fmin.reduce(values)
    return int(is_varied * np.count_nonzero(np.isfinite(values)))


def _unsuitable(name: str, data: Quantities) -> str | None:
    values = data.measured(name)
    is_category = names.is_category(name)
    if (values[:50] % 1 > 0).any() and not is_category:
        return None
    spread = Spread(values)
    if spread.n_distinct < 2:
        return "as most values are missing" if spread.n < len(values) / 2 else None
    if is_category + spread.has_few_values + spread.is_whole >= 2:
        return "as few distinct values probably mean a code"
    if not spread.is_whole:
        return None
    is_serial = name.lower() == "index" or (np.diff(values) > 0).all()
    if is_serial and name == next(iter(data.names)) and spread.n_distinct == len(values):
        return "as it seems to number the rows"
    return None


def _logged(
    recipe: Recipe, columns: list[str], always: Iterable[str], data: Quantities
) -> list[str]:
    if recipe.log10 in ("all", "none"):
        return columns if recipe.log10 == "all" else []
    if recipe.log10 == "auto":
        # A zero in a row that is left out anyway must not decide it.
        is_kept = np.ones(len(data.table), bool)
        for name in columns if recipe.missing == "drop" else ():
            is_kept &= ~np.isnan(data.measured(name))
        rows = slice(None) if is_kept.all() else is_kept
        return [n for n in columns if n in always or suits_log10(n, data.measured(n)[rows])]
    wanted = {data.require(name) for name in recipe.log10}
    return [name for name in columns if name in wanted]


def suits_log10(name: str, values: Floats) -> bool:
    if _ALREADY_LOGARITHMIC.search(name) or (values <= 0).any():
        return False
    return Spread(values).spans_decades


def _identifier(catalogue: Catalogue, recipe: Recipe, data: Quantities, columns: list[str]) -> str:
    """The column that names the objects, or "" for none."""
    if recipe.identifier is not None:
        return recipe.identifier and names.require(recipe.identifier, data.names)
    if catalogue.mission and catalogue.mission.identifier:
        return catalogue.mission.identifier
    frame, fitted = catalogue.frame, set(columns)
    others = [name for name in frame.columns if name not in fitted]
    named = [name for name in others if names.is_identifier(name)]
    text = [name for name in others[:3] if not cells.is_numeric(frame[name].dtype)]
    # A name that people use serves better than a serial number.
    named.sort(key=lambda name: cells.is_numeric(frame[name].dtype))
    return next((name for name in named + text if _tells_rows_apart(frame[name])), "") or next(
        (name for name in named if frame[name].nunique() > 1), ""
    )


def _tells_rows_apart(series: pd.Series) -> bool:
    head = series.iloc[:10_000]
    return bool(head.nunique() >= 0.9 * len(head))
