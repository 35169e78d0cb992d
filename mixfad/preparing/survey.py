"""The rows' weights, the correlations of their errors, and the edges of a selection."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.columns import names
from mixfad.columns.roles.profile import words_of
from mixfad.errors import InputError
from mixfad.model.mixture import WIDE
from mixfad.model.observations import as_counts, impossible_correlations
from mixfad.model.recipe import Recipe
from mixfad.model.selection import MOST_CUT_COLUMNS
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.text import counted, listed, number, quoted

_LEAST_FOR_AN_EDGE = 200
_FLUX_WORDS = {"flux", "fluence", "snr"}
_WEIGHT_WORDS = {"weight", "weights", "wt", "wgt"}


def weights(data: Quantities, recipe: Recipe, rows: Ints) -> Floats | None:
    if not recipe.weights:
        return None
    given = data.recorded(recipe.weights)[rows]
    for i in np.flatnonzero((given < 0) | np.isinf(given)):
        raise InputError(
            f"Row {rows[i] + 1:,} of {recipe.weights} is {number(given[i])}, and a weight must be "
            "finite and not negative. Correct it, or count it as missing (--missing-values)."
        )
    return as_counts(given)


def offer_weights(data: Quantities, recipe: Recipe) -> Iterator[Concern]:
    """A name is only a hint: a weight may as well be what the scales showed."""
    for name in () if recipe.weights else data.numeric:
        if _WEIGHT_WORDS.isdisjoint(words_of(name)) or data.roles[name].role == "error":
            continue
        values, rest = data.measured(name), [x for x in recipe.columns or () if x != name]
        if rest and (values > 0).any() and not (values < 0).any() and not data.units.get(name):
            problem = f"Does {name} say how many objects each row stands for?"
            changes = {"weights": name, "columns": rest}
            yield Concern(problem, None, "Use it as the weights", changes)
            return


def correlations(
    data: Quantities, recipe: Recipe, rows: Ints, concerns: list[Concern]
) -> Floats | None:
    """n × p × p. To first order log10 leaves them as they are."""
    if not (pairs := correlation_columns(data, recipe)):
        return None
    columns = recipe.columns or ()
    matrices, unknown = np.tile(np.eye(len(columns)), (len(rows), 1, 1)), np.zeros(len(rows), bool)
    for (a, b), source in pairs.items():
        values = np.where(data.recorded(source) == 0, 0.0, data.measured(source))[rows]
        for i in np.flatnonzero(abs(values) > 1):
            raise InputError(
                f"Row {rows[i] + 1:,} of {source} is {number(values[i])}, and a correlation lies "
                "between −1 and 1."
            )
        has_both = ~np.isnan(data.measured(a)[rows] + data.measured(b)[rows])
        unknown |= has_both & np.isnan(values)
        j, m = columns.index(a), columns.index(b)
        matrices[:, j, m] = matrices[:, m, j] = np.nan_to_num(values) * has_both
    for i in np.flatnonzero(impossible_correlations(matrices)):
        raise InputError(
            f"In row {rows[i] + 1:,} no errors can have the correlations in "
            f"{listed(pairs.values(), 10)}: their matrix is not positive semi-definite."
        )
    text = f"Errors are correlated as in {listed(pairs.values(), 10)}, and otherwise independent."
    if unknown.any():
        text += f" A missing correlation counts as 0, in {counted(int(unknown.sum()), 'row')}."
    concerns.append(Concern(text))
    return matrices


def check_selection(prepared: Prepared) -> None:
    recipe = prepared.recipe
    if recipe.selection == "ignore":
        return
    cut = [name for name in prepared.columns if name in (recipe.ranges or ())]
    if prepared.selection is None:
        raise InputError(
            "--selection model needs a range on a fitted column, to say where the catalogue was "
            "cut (--range flux=0.4:)."
        )
    if len(cut) > MOST_CUT_COLUMNS:
        raise InputError(
            f"--selection model is supported for ranges on at most {MOST_CUT_COLUMNS} fitted "
            f"columns, and there are {len(cut)}: {listed(cut)}."
        )
    for name in cut:
        if prepared.limits is not None and prepared.limits[:, prepared.columns.index(name)].any():
            raise InputError(
                f"--selection model with limits in the cut column {name} is not supported: a "
                "limit does not say whether its object passes the cut. Choose one of them."
            )


def edges(prepared: Prepared, data: Quantities) -> Iterator[Concern]:
    """Where the rows of a column stop short at a range, or at the faint end of a flux."""
    recipe, ranges = prepared.recipe, prepared.recipe.ranges or {}
    if recipe.selection == "model" or recipe.preset or len(prepared.columns) > WIDE:
        return
    measured = prepared.observations.measured
    for j, name in enumerate(prepared.columns):
        if name in data.limits or prepared.transforms[j].name == "wrap" or name in prepared.piles:
            continue
        ends = list(ranges.get(name, (None, None)))
        values = prepared.values[measured[:, j], j]
        is_flux = not _FLUX_WORDS.isdisjoint(words_of(name))
        is_faint_end = prepared.transforms[j].is_log or is_flux, bool(data.roles[name].band)
        if is_flux and prepared.transforms[j].is_linear and not data.roles[name].logarithmic:
            # Any skewed flux crowds towards 0, with or without a limit.
            values = np.log10(values[values > 0]) if (values >= 0).all() else values
        elif prepared.transforms[j].name == "asinh" and ends == [None, None]:
            continue  # It reaches zero, so no limit hides its faint end.
        for end, sign in enumerate((1, -1)):
            is_likely = ends[end] is not None or is_faint_end[end]
            if not is_likely or not _begins_abruptly(sign * values):
                continue
            if ends[end] is None:
                ends[end] = sign * float(np.nanmin(sign * data.measured(name)[prepared.rows]))
            flag = ":".join("" if x is None else f"{x:.10g}" for x in ends)
            yield Concern(
                f"{name} stops sharply at {number(ends[end] or 0)}, as at a flux limit. Such an "
                "edge shifts the means, and can make groups of its own.",
                f"If objects lie beyond, model it (--range '{name}={flag}' --selection model).",
                "Model the edge",
                {"ranges": ranges | {name: ends}, "selection": "model"},
            )
            return


def _begins_abruptly(values: Floats) -> bool:
    """Whether the lowest values lie half as densely as any, and far more so than the highest."""
    if len(values) < _LEAST_FOR_AN_EDGE:
        return False
    widths = np.diff(np.quantile(values, np.linspace(0, 1, 21)))
    return bool(0 < widths[0] < min(2 * widths.min(), widths[-1] / 4))


def correlation_columns(data: Quantities, recipe: Recipe) -> dict[tuple[str, str], str]:
    """For pairs of fitted columns that have errors, in their order."""
    if recipe.errors != "model":
        return {}
    noisy = [name for name in recipe.columns or () if (recipe.error_columns or {}).get(name)]
    original = {new: old for old, new in data.renamed.items()}
    stems = {name: names.split_unit(original.get(name, name))[0].lower() for name in data.numeric}
    sources = {stem: name for name, stem in stems.items() if stem.endswith("corr")}
    found = {}
    for a, b in combinations(noisy, 2) if sources and data.seeks_companions else ():
        for pair in (f"{stems[a]}_{stems[b]}_corr", f"{stems[b]}_{stems[a]}_corr"):
            if pair in sources:
                found[a, b] = sources[pair]
    for text, source in (recipe.error_correlations or {}).items():
        both = [data.require(name) for name in names.find_pair(text, data.names) or ()]
        if len(set(both)) != 2:
            raise InputError(
                f"{quoted(text)} must name two columns of the table, as in a,b=COLUMN."
            )
        if lacking := [name for name in both if name not in noisy]:
            raise InputError(
                f"The correlation of {listed(both)} needs both to be fitted with an error column, "
                f"and {lacking[0]} is not."
            )
        a, b = sorted(both, key=noisy.index)
        found[a, b] = source and data.require(source)
    return {pair: source for pair, source in found.items() if source}
