"""Catalogue + recipe → the matrix that is fitted."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.columns.redundancy import redundant_columns
from mixfad.columns.roles.metadata import are_other_units
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.model.transform import Transform
from mixfad.preparing import (
    censoring,
    checks,
    classes,
    colours,
    compositions,
    defaults,
    evidence,
    gaps,
    matching,
    scales,
    series,
    subsets,
    survey,
)
from mixfad.preparing.prepared import Concern, Prepared, symbols_of
from mixfad.preparing.quantities import Quantities
from mixfad.preparing.selection import Selection
from mixfad.preparing.shaping import shape
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed


@np.errstate(all="ignore")
def prepare(catalogue: Catalogue, recipe: Recipe) -> Prepared:
    """Choose, cut and transform."""
    concerns = [Concern(text) for text in catalogue.warnings]
    data, recipe = shape(catalogue, recipe)
    prepared = _prepare(catalogue, data, recipe, concerns, for_prediction=False)
    prepared = evidence.weigh(prepared, data)
    concerns += checks.repeated_rows(prepared)
    if prepared.recipe.missing == "drop" and len(prepared.rows) < len(catalogue) / 2:
        concerns += gaps.remedies(data, prepared.columns, defaults.wanted_rows(data, recipe))
    survey.check_selection(prepared)
    concerns += [*censoring.offer(data, prepared.recipe), *survey.edges(prepared, data)]
    concerns += [*subsets.cautions(recipe), *classes.check_classes(prepared)]
    concerns += checks.odd_values(prepared, data)
    concerns += checks.about_logarithms(prepared, data)
    concerns += colours.offer(prepared.columns, data)
    concerns += checks.assumptions(prepared, catalogue.kind == "batse")
    return prepared


@np.errstate(all="ignore")
def prepare_uncut(catalogue: Catalogue, fitted: Prepared) -> Prepared:
    """A fit's own table without the σ cuts, and with none of the checks."""
    recipe = fitted.recipe.replace(sigma_cuts={})
    uncut = _prepare(catalogue, *shape(catalogue, recipe), [], for_prediction=True)
    return replace(uncut, piles=fitted.piles)


@np.errstate(all="ignore")
def prepare_new(catalogue: Catalogue, fitted: Prepared, mapping: Mapping[str, str]) -> Prepared:
    """New objects, by a fit's recipe. `mapping` has the table's names for the fit's columns."""
    concerns = [Concern(text) for text in catalogue.warnings]
    data, recipe = matching.adapt(catalogue, fitted, mapping, concerns)
    prepared = _prepare(catalogue, data, recipe, concerns, for_prediction=True)
    for name, old, new in zip(fitted.columns, fitted.units, prepared.units, strict=True):
        if old and new and are_other_units(old, new):
            text = f"{name} was fitted in {old}, and is in {new} here. No unit is converted."
            concerns.append(Concern(text))
    piles = {prepared.columns[fitted.columns.index(name)]: x for name, x in fitted.piles.items()}
    return replace(prepared, piles=piles)


def _prepare(
    catalogue: Catalogue,
    data: Quantities,
    recipe: Recipe,
    concerns: list[Concern],
    for_prediction: bool,
) -> Prepared:
    recipe = defaults.resolve(catalogue, recipe, data, concerns)
    remarks = data.condition(recipe.where).remarks if recipe.where else []
    concerns += [*map(Concern, remarks), *checks.undefined(data)]
    if not recipe.columns:
        raise InputError("No column is chosen. Choose at least one column to fit.")
    kept_gaps = _gaps_to_keep(catalogue, recipe, concerns)
    choices: list[Concern] = []
    if not for_prediction:
        usual, wanted = defaults.usual_columns(catalogue, data), defaults.wanted_rows(data, recipe)
        reasons = scales.reasons(recipe, data, usual, wanted)
    censoring.bring_back(data, recipe)
    while True:
        columns, transforms = recipe.columns or (), scales.transforms_of(recipe)
        selection = Selection(data, recipe, kept_gaps)
        checks.require_rows(selection, 1 if for_prediction else checks.MIN_ROWS, remarks)
        rows = np.flatnonzero(selection.kept)
        values = _values(data, columns, transforms, rows)
        limits = censoring.of_rows(data, recipe, rows, for_prediction)
        if for_prediction:
            break
        checks.require_workable(values, columns)
        if spare := redundant_columns(values, columns, tuple(x.is_log for x in transforms)):
            concerns += defaults.about_redundant(spare, data)
        elif recipe.rounding == "auto" and (part := compositions.spare_part(data, columns, rows)):
            spare = {part[0]: ""}
            choices.append(part[1])
        else:
            break
        # Rows that lacked only such a column come back, so the selection starts again.
        recipe = _without(recipe, spare, data)
    if not for_prediction:
        choices += [
            *defaults.about_default_set(catalogue, recipe),
            *scales.choices(recipe, reasons),
        ]

    symbols = catalogue.mission.symbols if catalogue.mission else {}
    return Prepared(
        recipe=recipe,
        table=data.table,
        columns=columns,
        transforms=transforms,
        units=tuple(data.units.get(name) for name in columns),
        symbols=symbols_of(columns, {n: s for n, s in symbols.items() if n not in data.renamed}),
        values=values,
        errors=_errors(data, recipe, rows, concerns, for_prediction),
        rows=rows,
        excluded=selection.excluded,
        funnel=selection.funnel,
        sigma_table=selection.sigma_table,
        concerns=concerns,
        choices=choices,
        series=series.fitted_series(data.series_found, columns),
        limits=limits,
        weights=survey.weights(data, recipe, rows),
        correlations=survey.correlations(data, recipe, rows, concerns),
    )


def _gaps_to_keep(catalogue: Catalogue, recipe: Recipe, concerns: list[Concern]) -> str:
    allowed = catalogue.gaps
    if recipe.missing == "drop":
        if allowed == "coded":
            problem = f"The rows of {catalogue.bundle} that have gaps are left out."
            how = "To keep them, model the gaps (--missing model)."
            concerns.append(Concern(problem, how, "Keep rows with gaps", {"missing": "model"}))
        return "none"
    if allowed == "none":
        text = f"The sample {catalogue.bundle} has no missing values to model; batse-partial has."
        concerns.append(Concern(text))
    return allowed


def _without(recipe: Recipe, spare: Collection[str], data: Quantities) -> Recipe:
    return recipe.replace(
        columns=[name for name in recipe.columns or () if name not in spare],
        log10=[name for name in recipe.log10 if name not in spare],
        transform={name: x for name, x in (recipe.transform or {}).items() if name not in spare},
        error_columns={
            name: error
            for name, error in (recipe.error_columns or {}).items()
            if name not in spare or name in (recipe.sigma_cuts or ()) or data.formulas
        },
    )


def _values(
    data: Quantities, columns: tuple[str, ...], transforms: tuple[Transform, ...], rows: Ints
) -> Floats:
    values = np.empty((len(rows), len(columns)))
    for j, name in enumerate(columns):
        values[:, j] = transforms[j].forward(data.measured(name)[rows])
    return values


def _errors(
    data: Quantities, recipe: Recipe, rows: Ints, concerns: list[Concern], for_prediction: bool
) -> Floats | None:
    columns, paired = recipe.columns or (), recipe.error_columns or {}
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
    for j, (name, transform) in enumerate(zip(columns, scales.transforms_of(recipe), strict=True)):
        if paired.get(name):
            own = data.errors(paired[name])[rows]
            errors[:, j] = transform.error(data.measured(name)[rows], own)
    if not is_modelled:
        return errors
    if exact:
        concerns.append(Concern(f"Taken as exact, for want of an error column: {listed(exact)}."))
    if two_sided := [n for n in columns if paired.get(n) and len(data.sides(paired[n])) > 1]:
        concerns.append(Concern(f"The mean of the two sides is the error of {listed(two_sided)}."))
    lopsided = [n for n in columns if paired.get(n) == f"e_{n}" and f"E_{n}" in data.names]
    if lopsided:
        text = f"The lower error is used on both sides of {listed(lopsided)}; the upper is not."
        concerns.append(Concern(text))
    derived = [name for name in columns if name in data.inputs and paired.get(name)]
    inputs = Counter(x for name in derived for x in data.inputs[name])
    if unpaired := [x for x in inputs if not data.paired.get(x)]:
        text = f"Taken as exact in the formulas, for want of an error column: {listed(unpaired)}."
        concerns.append(Concern(text))
    inputs.update(columns)
    if shared := [x for x, count in inputs.items() if count > 1 and data.paired.get(x)]:
        text = f"The errors of columns made from {listed(shared)} are correlated, which is ignored."
        concerns.append(Concern(text))
    return np.nan_to_num(errors, copy=False)
