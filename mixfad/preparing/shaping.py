"""The table that a recipe asks for: renamed, with its derived columns, and each error paired."""

from dataclasses import replace

import numpy as np

from mixfad.columns import names
from mixfad.columns.expressions.arithmetic import Term, evaluate
from mixfad.columns.roles import ColumnRole
from mixfad.columns.series import Series
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe, RoleName
from mixfad.preparing import censoring, colours, first_rules, renaming, series
from mixfad.preparing.quantities import Quantities
from mixfad.reading.catalogue import Catalogue

CHOSEN = "you chose it"


def shape(
    catalogue: Catalogue,
    recipe: Recipe,
    rename: dict[str, str] | None = None,
    curves: list[Series] | None = None,
) -> tuple[Quantities, Recipe]:
    """The recipe comes back in the new names, with its colours first among its formulas.

    `rename` is for new objects, and gives their columns the names that the recipe already uses.
    `curves` are then the fit's series, which a few new rows might not show.
    """
    recipe = renaming.in_new_names(recipe, catalogue.frame)
    codes = recipe.missing_values
    if codes is None:
        codes = catalogue.mission.missing_values if catalogue.mission else ()
    data = Quantities(catalogue, rename or recipe.rename or {}, codes)
    data.seeks_companions = recipe.rules > 1
    data.uses_limits = recipe.limits == "model"
    data.series_found = data.series_found if curves is None else curves
    own = (recipe.missing_codes or {}).items()
    data.own_codes = {
        found: codes
        for name, codes in own
        if (found := names.find(name, data.names) if rename is not None else data.require(name))
    }
    for new in (recipe.rename or {}).values():
        if unit := names.split_unit(new)[1]:
            data.units[new] = unit
    censoring.set_aside(catalogue, recipe, data)
    if recipe.colours:
        recipe = _with_colours(recipe, data)
    for name, formula in (recipe.derived or {}).items():
        data.derive(name, formula)
    _pair_errors(data, recipe)
    series.normalise(data, recipe)
    roles = {names.require(name, data.names): role for name, role in (recipe.roles or {}).items()}
    known = names.require(recipe.known, data.names) if recipe.known else None
    learn = names.require(recipe.learn, data.names) if recipe.learn else None
    classes: dict[str, RoleName] = {name: "class" for name in (known, learn) if name}
    weights = data.require(recipe.weights) if recipe.weights else None
    if weights:
        data.roles[weights] = replace(data.roles[weights], role="flag", reason="the weights")
        roles.pop(weights, None)
    for name, role in (roles | classes).items():
        if role == "measurement":
            data.require(name)
        if role != data.roles[name].role:
            data.roles[name] = replace(data.roles[name], role=role, reason=CHOSEN)
    return data, recipe.replace(roles=roles, known=known, learn=learn, weights=weights)


def _with_colours(recipe: Recipe, data: Quantities) -> Recipe:
    if isinstance(recipe.colours, tuple):
        ordered = list(dict.fromkeys(map(data.require, recipe.colours)))
    else:
        chosen = [found for name in recipe.columns or () if (found := data.find(name))]
        filled = {
            name: np.count_nonzero(~np.isnan(data.measured(name)))
            for name, role in data.roles.items()
            if role.band and role.role == "measurement"
        }
        usual = [name for name in filled if filled[name] >= max(filled.values()) / 2]
        ordered = colours.magnitudes(chosen, data) or colours.magnitudes(usual, data)
    if len(ordered) < 2:
        raise InputError(
            "Colours need two magnitudes or more. Name them from blue to red (--colours u,g,r)."
        )
    own = recipe.derived or {}
    formulas = colours.formulas(ordered, data, [*data.names, *own])
    return recipe.replace(colours=ordered, derived=formulas | own)


def _pair_errors(data: Quantities, recipe: Recipe) -> None:
    if not data.seeks_companions:
        data.usual = first_rules.pair_errors(data.numeric)
    else:
        data.usual = {name: ",".join(r.errors) for name, r in data.roles.items() if r.errors}
        for name, error in first_rules.pair_errors(data.numeric).items() if data.formulas else ():
            if name in data.formulas or error in data.formulas:
                data.usual[name] = error
                role = ColumnRole("error", f"the error of {name}", name)
                data.roles[error] = data.found[error] = role
    given = {data.require(name): error for name, error in (recipe.error_columns or {}).items()}
    data.paired = data.usual | given
    if data.seeks_companions:
        _carry_errors(data)
    for name, error in given.items():
        data.paired[name] = error and ",".join(data.sides(error))
        for side in data.sides(error) if error and data.seeks_companions else ():
            if data.roles[side].role == "measurement":
                data.roles[side] = replace(data.roles[side], role="error", reason=CHOSEN, of=name)


def _carry_errors(data: Quantities) -> None:
    """σ² = Σ (∂f/∂x σₓ)² over the file's columns x, whose errors are taken as independent."""
    carried: dict[str, Term] = {}

    def column(text: str) -> Term:
        name = data.require(text)
        return carried.get(name) or Term(
            data.measured(name), {name: 1.0} if data.paired.get(name) else {}
        )

    for name, tree in data.formulas.items():
        error = f"{name}_error"
        with np.errstate(all="ignore"):
            term = evaluate(tree, column)
            if not term.slopes or error in data.names or name in data.usual:
                continue
            parts = [slope * data.errors(data.paired[x]) for x, slope in term.slopes.items()]
            sigma = np.where(np.isfinite(term.values), np.hypot.reduce(np.abs(parts)), np.nan)
        role = ColumnRole("error", f"the error of {name}, carried through its formula", name)
        data.add(error, sigma, role, data.units.get(name))
        data.usual[name] = error
        if data.paired.setdefault(name, error) == error:
            carried[name] = Term(data.measured(name), term.slopes)
