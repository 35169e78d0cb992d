"""Catalogue + recipe → the matrix that is fitted."""

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.catalogue import checks, defaults
from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.prepared import Concern, Prepared, symbols_of
from mixfad.catalogue.quantities import Quantities
from mixfad.catalogue.redundancy import redundant_columns
from mixfad.catalogue.selection import Selection
from mixfad.catalogue.words import listed
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe


def prepare(catalogue: Catalogue, recipe: Recipe, *, for_prediction: bool = False) -> Prepared:
    """Choose, cut and transform. For prediction, `recipe` is a fit's, and one row is enough."""
    concerns = [Concern(text) for text in catalogue.warnings]
    data = defaults.quantities_of(catalogue, recipe)
    if for_prediction:
        recipe = defaults.adapt(recipe, data, concerns)
    recipe = defaults.resolve(catalogue, recipe, data, concerns)
    if not recipe.columns:
        raise InputError("No column is chosen. Choose at least one column to fit.")
    gaps = _gaps_to_keep(catalogue, recipe, concerns)
    while True:
        columns, logs = recipe.columns or (), set(recipe.log10)
        logged = tuple(name in logs for name in columns)
        selection = Selection(data, recipe, gaps)
        checks.require_rows(selection, 1 if for_prediction else checks.MIN_ROWS)
        rows = np.flatnonzero(selection.kept)
        values = _values(data, columns, logged, rows)
        if for_prediction:
            break
        repeats = checks.repeated_rows(values, rows)
        redundant = redundant_columns(values, columns, logged)
        if not redundant:
            concerns += repeats
            break
        # Rows that lacked only such a column come back, so the selection starts again.
        concerns += _about_redundant(redundant)
        recipe = recipe.replace(
            columns=[name for name in columns if name not in redundant],
            log10=[name for name in recipe.log10 if name not in redundant],
            error_columns={
                name: error
                for name, error in (recipe.error_columns or {}).items()
                if name not in redundant or name in (recipe.sigma_cuts or ())
            },
        )

    mission = catalogue.mission
    units = (mission.units if mission else {}) | catalogue.units
    prepared = Prepared(
        recipe=recipe,
        table=data.table,
        columns=columns,
        logged=logged,
        units=tuple(units.get(name) for name in columns),
        symbols=symbols_of(columns, mission.symbols if mission else {}),
        values=values,
        errors=_errors(data, recipe, rows, concerns, for_prediction),
        rows=rows,
        excluded=selection.excluded,
        funnel=selection.funnel,
        sigma_table=selection.sigma_table,
        concerns=concerns,
    )
    if not for_prediction:
        concerns += checks.odd_values(prepared, data)
        concerns += checks.nearly_logged(prepared)
        concerns += checks.assumptions(prepared, catalogue.kind == "batse")
    return prepared


def _gaps_to_keep(catalogue: Catalogue, recipe: Recipe, concerns: list[Concern]) -> str:
    gaps = catalogue.gaps
    if recipe.missing == "drop":
        if gaps == "coded":
            problem = f"The rows of {catalogue.bundle} that have gaps are left out."
            how = "To keep them, model the gaps (--missing model)."
            concerns.append(Concern(problem, how, "Keep rows with gaps", {"missing": "model"}))
        return "none"
    if gaps == "none":
        text = f"The sample {catalogue.bundle} has no missing values to model; batse-partial has."
        concerns.append(Concern(text))
    return gaps


def _about_redundant(reasons: dict[str, str]) -> list[Concern]:
    if len(reasons) > 8:
        examples = listed((f"{name} {reason}" for name, reason in reasons.items()), 8)
        return [Concern(f"{len(reasons):,} columns add nothing and are left out: {examples}.")]
    return [Concern(f"{name} {reason}, and is left out.") for name, reason in reasons.items()]


def _values(
    data: Quantities, columns: tuple[str, ...], logged: tuple[bool, ...], rows: Ints
) -> Floats:
    values = np.empty((len(rows), len(columns)))
    for j, name in enumerate(columns):
        column = data.measured(name)[rows]
        values[:, j] = np.log10(column) if logged[j] else column
    return values


def _errors(
    data: Quantities, recipe: Recipe, rows: Ints, concerns: list[Concern], for_prediction: bool
) -> Floats | None:
    columns, paired, logs = recipe.columns or (), recipe.error_columns or {}, set(recipe.log10)
    exact = [name for name in columns if not paired.get(name)]
    is_modelled = recipe.errors == "model"
    if len(exact) == len(columns) and not is_modelled:
        return None
    if len(exact) == len(columns) and not for_prediction:
        raise InputError(
            "Errors cannot be modelled: none of the fitted columns has an error column. "
            "Pair them (--error-column x=x_error), or ignore errors."
        )
    errors = np.full((len(rows), len(columns)), np.nan)
    for j, name in enumerate(columns):
        if paired.get(name):
            errors[:, j] = data.errors(paired[name])[rows]
            values = data.measured(name)[rows]
            errors[:, j] /= (
                values * np.log(10) if name in logs else np.where(np.isnan(values), np.nan, 1)
            )
    if not is_modelled:
        return errors
    if exact:
        concerns.append(Concern(f"Taken as exact, for want of an error column: {listed(exact)}."))
    lopsided = [n for n in columns if paired.get(n) == f"e_{n}" and f"E_{n}" in data.names]
    if lopsided:
        text = f"The lower error is used on both sides of {listed(lopsided)}; the upper is not."
        concerns.append(Concern(text))
    return np.nan_to_num(errors, copy=False)
