"""Fill in what a recipe leaves to the data, and match the names that it gives to the table's."""

from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Bools
from mixfad.columns import dtypes, names
from mixfad.columns.roles import CONSTANT, FEW_VALUES
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing import first_rules, gaps, scales, subsets
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Quantities
from mixfad.reading.bundled import BUNDLED
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed


def resolve(
    catalogue: Catalogue, recipe: Recipe, data: Quantities, concerns: list[Concern]
) -> Recipe:
    """`data` and `recipe` are from `shape`."""
    mission, paired = catalogue.mission, data.paired
    subsets.require_same_table(catalogue, recipe)
    rows = wanted_rows(data, recipe)
    usual = usual_columns(catalogue, data)
    if recipe.rules == 1:
        named = (
            None
            if recipe.columns is None and not usual
            else _columns(recipe, data, usual, False, rows, [])
        )
        recipe = first_rules.written_out(catalogue, recipe, data, named, rows)
    if recipe.columns is None and (name := _set_to_fit(catalogue, recipe)):
        own = map(data.shown, catalogue.column_sets[name].columns)
        wanted = [x for x in own if data.roles[x].role == "measurement"]
        unfitted = recipe.known, recipe.learn, recipe.weights
        chosen = [n for n, role in (recipe.roles or {}).items() if role == "measurement"]
        named = [x for x in (*wanted, *data.formulas, *chosen) if x not in unfitted]
        recipe = recipe.replace(columns=named, column_set=name)
    columns = _columns(recipe, data, usual, bool(catalogue.layout), rows, concerns)
    cuts = _matched(recipe.sigma_cuts, data)
    if recipe.sigma_cuts is None and mission and _keeps_cuts(catalogue):
        cuts = {data.shown(name): k for name, k in mission.sigma_cuts.items()}
        cuts = {name: k for name, k in cuts.items() if name in columns and paired.get(name)}
        if mission.sigma_cuts and columns and not any(paired.get(name) for name in columns):
            concerns.append(Concern("The table has no error columns, so no σ cut is made."))
    if bare := [name for name in cuts if not paired.get(name)]:
        raise InputError(f"A σ cut needs an error column, and there is none for {listed(bare)}.")
    ranges = _matched(recipe.ranges, data)
    for name, (low, high) in ranges.items():
        if low is not None and high is not None and low > high:
            raise InputError(f"The range of {name} runs backwards, from {low:g} to {high:g}.")

    inputs = [name for named in data.inputs.values() for name in named if data.seeks_companions]
    recipe = recipe.replace(
        derived=recipe.derived or {},
        colours=None,
        columns=columns,
        identifier=_identifier(
            catalogue, recipe, data, [*columns, recipe.known or "", recipe.learn or ""]
        ),
        error_columns={n: paired[n] for n in (*columns, *cuts, *inputs) if n in paired},
        missing_values=data.codes,
        sigma_cuts=cuts,
        ranges={name: ends for name, ends in ranges.items() if tuple(ends) != (None, None)},
    )
    return scales.resolve(recipe, data, usual, rows, concerns)


def _set_to_fit(catalogue: Catalogue, recipe: Recipe) -> str | None:
    if recipe.column_set is None:
        return None if recipe.rules == 1 or recipe.colours else catalogue.default_set
    found = names.require(recipe.column_set, ["all", *catalogue.column_sets], "set of columns")
    return None if found == "all" else found


def about_default_set(catalogue: Catalogue, recipe: Recipe) -> list[Concern]:
    """Of a resolved recipe."""
    name = recipe.column_set
    if not name or name != catalogue.default_set or len(catalogue.column_sets) < 2:
        return []
    total = sum(role.role == "measurement" for role in catalogue.roles.values())
    others = listed([x for x in catalogue.column_sets if x != name], 5)
    problem = (
        f"The table has {total:,} measurements of different sorts, so only the set “{name}” is "
        f"fitted. Other sets: {others}."
    )
    how = "Choose one with --column-set NAME, or every measurement with --column-set all."
    changes = {"column_set": "all", "columns": None, "log10": "auto", "transform": None}
    return [Concern(problem, how, "Fit every measurement", changes)]


def usual_columns(catalogue: Catalogue, data: Quantities) -> list[str]:
    """Those that are fitted, as logarithms, in a catalogue of a known mission."""
    return [data.shown(name) for name in catalogue.mission.columns] if catalogue.mission else []


def wanted_rows(data: Quantities, recipe: Recipe) -> Bools:
    rows = data.condition(recipe.where).holds if recipe.where else np.ones(data.n_rows, bool)
    for subset in recipe.subsets or ():
        rows = rows & subsets.wanted(subset, data.n_rows)
    return rows


def _matched(settings: dict[str, Any] | None, data: Quantities) -> dict[str, Any]:
    return {data.require(name): value for name, value in (settings or {}).items()}


def _keeps_cuts(catalogue: Catalogue) -> bool:
    return catalogue.bundle is None or BUNDLED[catalogue.bundle].sigma_cuts


def _columns(
    recipe: Recipe,
    data: Quantities,
    usual: list[str],
    is_file: bool,
    rows: Bools,
    concerns: list[Concern],
) -> list[str]:
    chosen = recipe.roles or {}
    unfitted = {recipe.known: "known classes", recipe.learn: "classes", recipe.weights: "weights"}
    if recipe.columns is not None:
        columns = [data.require(name) for name in recipe.columns]
        for name in unfitted.keys() & set(columns):
            raise InputError(
                f"{name} holds the {unfitted[name]}, which are never fitted. "
                "Take it out of the columns."
            )
    elif usual:
        columns = [name for name in (*usual, *data.formulas, *chosen) if _is_wanted(name, chosen)]
        columns = [n for n in columns if n in usual or data.roles[n].role == "measurement"]
    else:
        columns = _default_columns(data, recipe, rows if rows.any() else ~rows, concerns)
        if is_file and (nameless := [name for name in columns if names.is_nameless(name)]):
            text = f"Without names, these may be errors or times: {listed(nameless)}."
            concerns.append(Concern(text, "Check them, or name them (--rename col2=t90)."))
    if recipe.colours:
        colours = list(data.formulas)[: len(recipe.colours) - 1]
        columns = [*colours, *(name for name in columns if name not in recipe.colours)]
    return [name for name in dict.fromkeys(columns) if name not in unfitted]


def _is_wanted(name: str, chosen: dict[str, Any]) -> bool:
    return bool(chosen.get(name, "measurement") == "measurement")


def _default_columns(
    data: Quantities, recipe: Recipe, rows: Bools, concerns: list[Concern]
) -> list[str]:
    if not (numeric := data.numeric):
        raise InputError("The table has no numeric column.")
    roles, insisted = data.roles, {*(recipe.roles or ()), *data.formulas}
    # A function of one column takes that column's place.
    replaced = {
        inputs[0]
        for name, inputs in data.inputs.items()
        if len(inputs) == 1 and roles[name].role == "measurement"
    } - {*(recipe.roles or ())}
    codes = [name for name in numeric if roles[name].reason == FEW_VALUES]
    constant = [name for name in numeric if roles[name].reason == CONSTANT]
    unfit = replaced.union(constant)
    measured = [n for n in numeric if roles[n].role == "measurement" and n not in unfit]
    if not measured and not codes and not constant:
        found = listed((f"{name} ({roles[name].role})" for name in numeric), 8)
        raise InputError(
            f"No column looks like a measurement: there are {found}. "
            "To fit them all the same, choose them by name (--columns)."
        )
    # Every gap costs a row, so one sparse column would cost most of the table.
    filled = {name: np.count_nonzero(~np.isnan(data.measured(name)) & rows) for name in measured}
    half = max(filled.values(), default=0) / 2
    sparse = [name for name in measured if filled[name] < half and name not in insisted]
    columns = [name for name in measured if filled[name] >= half or name in insisted]
    if not columns:
        return codes or constant
    for left_out, reason in ((codes, FEW_VALUES), (sparse, "most values are missing")):
        if left_out:
            text = f"Not fitted unless chosen by name, as {reason}: {listed(left_out)}."
            concerns.append(Concern(text))
    guesses = [f"{n} ({r.role})" for n in numeric if (r := roles[n]).is_guess and n not in codes]
    if guesses:
        text = f"Not fitted, by a guess from their values: {listed(guesses, 8)}."
        concerns.append(Concern(text, "To fit one, give it that role (--role NAME=measurement)."))
    repeats = {
        name: roles[name].reason
        for name in numeric
        if not roles[name].is_guess and roles[name].role == "repeat"
    }
    repeats = {name: reason for name, reason in repeats.items() if name not in insisted}
    concerns += about_redundant(dict.fromkeys(constant, "is constant") | repeats, data)

    cost = gaps.cost(data, columns, rows) if recipe.missing == "drop" else None
    if cost and cost.n_complete < min(len(columns) + 5, cost.n_without):
        how = "Those columns are not fitted unless chosen by name."
        concerns.append(Concern(f"{gaps.describe(cost)} {how}"))
        return [name for name in columns if name not in cost.columns or name in insisted]
    return columns


def about_redundant(reasons: dict[str, str], data: Quantities) -> list[Concern]:
    # Curves that were normalised are all alike at one point, or have a constant sum.
    points = {name for series in data.series_found for name in series.columns}
    reasons = {n: why for n, why in reasons.items() if n not in points or why.startswith("repeats")}
    if len(reasons) > 3:
        examples = listed((f"{name} {reason}" for name, reason in reasons.items()), 8)
        return [Concern(f"{len(reasons):,} columns add nothing and are left out: {examples}.")]
    return [Concern(f"{name} {reason}, and is left out.") for name, reason in reasons.items()]


def _identifier(catalogue: Catalogue, recipe: Recipe, data: Quantities, columns: list[str]) -> str:
    """The column that names the objects, or "" for none."""
    if recipe.identifier is not None:
        return recipe.identifier and names.require(recipe.identifier, data.names)
    chosen = [name for name, role in (recipe.roles or {}).items() if role == "identifier"]
    if chosen:
        return chosen[0]
    if catalogue.mission and catalogue.mission.identifier:
        return data.shown(catalogue.mission.identifier)
    fitted = set(columns)
    named = [n for n, r in data.roles.items() if r.role == "identifier" and n not in fitted]
    # A name that people use serves better than a serial number.
    named.sort(key=lambda name: dtypes.is_numeric(data.series(name).dtype))
    apart = (name for name in named if _share_distinct(data.series(name)) >= 0.9)
    texts = (name for name in named if not dtypes.is_numeric(data.series(name).dtype))
    mostly = (name for name in named if _share_distinct(data.series(name)) > 0.3)
    return next(apart, "") or next(texts, "") or next(mostly, "")


def _share_distinct(series: pd.Series) -> float:
    head = series.iloc[:10_000]
    return float(head.nunique() / len(head))
