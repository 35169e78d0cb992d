"""A fit's recipe for new objects, whose table may lack columns or call them otherwise."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns import dtypes, names
from mixfad.columns.expressions.conditions import mentions
from mixfad.columns.expressions.parsing import parse
from mixfad.columns.roles.profile import profiles_of, words_of
from mixfad.columns.series import Series, find_series
from mixfad.columns.spread import Spread
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing import renaming
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.preparing.shaping import shape
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed, quoted

_MOST_COMPARED = 20_000


class Need(NamedTuple):
    """A column that the fit needs."""

    name: str
    found: str | None
    """What stands for it in the new table."""
    guess: str | None
    """If nothing does, the likeliest of the columns there, by name and values."""
    is_error: bool = False
    """Without it the fit still classifies, but takes the values as exact or skips a σ cut."""


def needs(catalogue: Catalogue, fitted: Prepared, mapping: Mapping[str, str]) -> list[Need]:
    rename, _ = _names(catalogue, fitted, mapping)
    header = {rename.get(name, name): name for name in catalogue.frame.columns}
    inputs = _inputs(fitted)

    def sources(name: str) -> list[str]:
        is_given = name not in inputs or names.find(name, header)
        return [name] if is_given else [s for other in inputs[name] for s in sources(other)]

    wanted = dict.fromkeys(source for name in fitted.columns for source in sources(name))
    errors = _errors_in_use(fitted)
    found = {name: header.get(names.find(name, header) or "") for name in (*wanted, *errors)}
    for error, of in errors.items():
        own = catalogue.roles[column].errors if (column := found.get(of)) else ()
        found[error] = found[error] or next(iter(own), None)
    absent = [name for name in found if not found[name]]
    guesses = _guesses(absent, catalogue, fitted, set(found.values()), errors)
    return [Need(name, found[name], guesses.get(name), name in errors) for name in found]


def _errors_in_use(fitted: Prepared) -> dict[str, str]:
    """Each error column of the table that the fit reads, and the column that it belongs to."""
    recipe, header = fitted.recipe, fitted.table.columns
    return {
        side: name
        for name, error in (recipe.error_columns or {}).items()
        if error and (recipe.errors == "model" or name in (recipe.sigma_cuts or ()))
        if name not in (recipe.derived or ())
        for side in names.find_pair(error, header) or [error]
    }


def adapt(
    catalogue: Catalogue, fitted: Prepared, mapping: Mapping[str, str], concerns: list[Concern]
) -> tuple[Quantities, Recipe]:
    """As from `shape`. New objects need have no more than the fitted columns."""
    if absent := [x for x in needs(catalogue, fitted, mapping) if not (x.found or x.is_error)]:
        raise InputError(_about_absent(absent))
    recipe = fitted.recipe
    rename, mapped = _names(catalogue, fitted, mapping)
    header = {rename.get(name, name): name for name in catalogue.frame.columns}
    derived: dict[str, str] = {}
    for name, inputs in _inputs(fitted).items():
        if name not in mapped and all(names.find(x, [*header, *derived]) for x in inputs):
            derived[name] = (recipe.derived or {})[name]
            if name in header:
                rename[header.pop(name)] = _aside(name, header)

    def has(name: str) -> bool:
        return name in derived or names.find(name, header) is not None

    # Where the fit's error is absent, or belongs to another column here, the table's own is found.
    errors = {}
    for name, error in (recipe.error_columns or {}).items():
        sides = names.find_pair(error, fitted.table.columns) or [error]
        has_own = name in mapped and (
            name in catalogue.frame or catalogue.roles[header[name]].errors
        )
        is_apt = all(has(side) and (side in mapped or not has_own) for side in sides)
        if has(name) and (not error or is_apt):
            errors[name] = error
    base = recipe.replace(rename={}, roles={}, known=None, derived=derived, error_columns=errors)
    flags = {x: flag for x, flag in (recipe.limit_columns or {}).items() if has(x)}
    pairs = (recipe.error_correlations or {}).items()
    base = base.replace(
        weights=None,
        learn=None,
        column_set=None,
        subsets=None,
        limit_columns={name: flag for name, flag in flags.items() if not flag or has(flag)},
        error_correlations={both: name for both, name in pairs if not name or has(name)},
    )
    curves = None
    if recipe.normalise != "none":
        curves = find_series(profiles_of(fitted.table, {}, {}, {}).values())
        if len(curves) == 1 and fitted.series:  # a file may give the axis apart from the names
            curves = [_with_axis(curves[0], fitted)]
    data, base = shape(catalogue, base, rename, curves)

    cuts = {
        n: k for n, k in (recipe.sigma_cuts or {}).items() if data.paired.get(data.find(n) or "")
    }
    ranges = {name: ends for name, ends in (recipe.ranges or {}).items() if data.find(name)}
    skipped = [name for name in recipe.sigma_cuts or () if name not in cuts]
    skipped += [name for name in recipe.ranges or () if name not in ranges]
    if skipped:
        text = f"The fit's cuts on {listed(skipped)} are not made: the columns for them are absent."
        concerns.append(Concern(text))
    if kept := [subset.name for subset in recipe.subsets or () if subset.keep]:
        text = f"The fit was of {quoted(kept[-1])} alone, and takes each new object to be of it."
        concerns.append(Concern(text))
    where = recipe.where
    if lacking := [name for name in _named_in(where, fitted) if not data.find(name)]:
        text = f"The fit's condition {quoted(where or '')} is not applied, for want of"
        concerns.append(Concern(f"{text} {listed(lacking)}."))
        where = None
    identifier = recipe.identifier if recipe.identifier and has(recipe.identifier) else None
    return data, base.replace(sigma_cuts=cuts, ranges=ranges, where=where, identifier=identifier)


def _with_axis(series: Series, fitted: Prepared) -> Series:
    assert fitted.series
    places = [series.columns.index(fitted.columns[j]) for j in fitted.series.indices]
    axis = np.interp(np.arange(len(series.columns)), places, fitted.series.axis)
    return replace(series, axis=tuple(axis.tolist())) if len(places) > len(axis) / 2 else series


def _names(
    catalogue: Catalogue, fitted: Prepared, mapping: Mapping[str, str]
) -> tuple[dict[str, str], set[str]]:
    """The fit's name for each column of the new table that has another, and the mapped names."""
    header, earlier = catalogue.frame.columns, fitted.recipe.rename or {}
    rename = {found: new for old, new in earlier.items() if (found := names.find(old, header))}
    if len(rename) < len(earlier):
        rename = {old: new for old, new in rename.items() if new not in header}
    given: dict[str, str] = {}
    for name, other in mapping.items():
        name = name if name in fitted.table else earlier.get(name, name)
        name = names.require(name, fitted.table.columns, "column of the fit")
        other = names.require(other, header, "column of the new table")
        if given.setdefault(other, name) != name:
            raise InputError(f"{other} cannot stand for both {given[other]} and {name}.")
    mapped = set(given.values())
    rename = {old: new for old, new in rename.items() if new not in mapped} | given
    for name in set(rename.values()).intersection(header) - rename.keys():
        rename[name] = _aside(name, header)
    return rename, mapped


def _aside(name: str, header: Collection[str]) -> str:
    return names.unique([*header, f"unused {name}"])[-1]


def _inputs(fitted: Prepared) -> dict[str, list[str]]:
    formulas = fitted.recipe.derived or {}
    return {name: _named_in(formula, fitted) for name, formula in formulas.items()}


def _named_in(expression: str | None, fitted: Prepared) -> list[str]:
    if not expression:
        return []
    header, texts = fitted.table.columns, renaming.text_columns(fitted.table)
    tree = parse(expression, lambda name: names.find(name, header) is not None)
    leaves = mentions(tree, lambda name: names.find(name, header) in texts)
    found = {leaf.text: names.find(leaf.text, header) for leaf in leaves}
    return list(dict.fromkeys(filter(None, found.values())))


def _about_absent(absent: list[Need]) -> str:
    shown = [need for need in absent[:12] if need.guess] or absent[:1]
    flags = " ".join(f"--map '{need.name}={need.guess or 'NAME'}'" for need in shown)
    return (
        f"The fit needs columns that this table lacks: {listed((n.name for n in absent), 12)}. "
        f"If they have other names here, match them ({flags})."
    )


def _guesses(
    absent: list[str],
    catalogue: Catalogue,
    fitted: Prepared,
    taken: Collection[str | None],
    errors: Collection[str],
) -> dict[str, str]:
    if not absent:
        return {}
    roles = {n: r.role for n, r in catalogue.roles.items() if n not in taken}
    free = [x.name for x in catalogue.columns if x.kind == "number" and x.name in roles]
    if len(absent) * len(free) > _MOST_COMPARED:
        return {}
    theirs = {name: Spread(dtypes.as_floats(catalogue.frame[name])[:5000]) for name in free}
    scores = {}
    for name in absent:
        column = dtypes.as_floats(fitted.table[name])
        samples = Spread(column[fitted.rows[:5000]]).sorted, Spread(column[:5000]).sorted
        for other, spread in theirs.items():
            likeness = max(_likeness(ours, spread.sorted) for ours in samples)
            is_same = np.isin(spread.sorted, column).mean() > 0.9 if likeness > 0.5 else False
            if (
                is_same
                or roles[other] == "measurement"
                or (name in errors and roles[other] == "error")
            ):
                # The same values count for more than any likeness of name.
                scores[name, other] = _name_likeness(name, other) + likeness + 2 * is_same
    guesses: dict[str, str] = {}
    for name, other in sorted(scores, key=lambda pair: -scores[pair]):
        if scores[name, other] >= 0.75 and name not in guesses and other not in guesses.values():
            guesses[name] = other
    return guesses


def _name_likeness(one: str, other: str) -> float:
    a, b = (words_of(names.split_unit(name)[0]) for name in (one, other))
    if set(a) <= set(b) or set(b) <= set(a):
        return 0.9
    ratio = SequenceMatcher(None, "".join(a), "".join(b)).ratio()
    return ratio if ratio >= 0.5 else 0.0


def _likeness(ours: Floats, theirs: Floats) -> float:
    """1 less the Kolmogorov–Smirnov distance of two sorted samples."""
    if not len(ours) or not len(theirs):
        return 0.0
    both = np.concatenate([ours, theirs])
    shares = [np.searchsorted(sample, both, "right") / len(sample) for sample in (ours, theirs)]
    return float(1 - np.abs(shares[0] - shares[1]).max())
