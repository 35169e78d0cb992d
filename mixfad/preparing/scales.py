"""The scale on which each column is fitted: as the recipe says, or as its values suggest."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixfad.arrays import Bools, Floats
from mixfad.columns.codes import find_codes, is_one_of
from mixfad.columns.spread import Spread
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.model.transform import LINEAR, LOG10, Transform
from mixfad.preparing import angles
from mixfad.preparing.piles import piles_in
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Quantities
from mixfad.text import listed

TINY = 1e-70
"""Below this the fourth powers that a fit takes of a column's spread round to zero."""
_FEW = 0.02
"""The share of negative values up to which they are exceptions, and not the noise."""
_LEAST_FOR_SKEW, _QUANTILES = 30, 200

# Why a scale is chosen, and what is done: each completes "x is …, and is fitted …".
_SKEWED = "positive and skewed", "as log₁₀"
_TINY = "too small to square", "as log₁₀"
_ZEROS = "skewed, with values of zero or less", "as asinh, a logarithm that allows those"
_WRAPS = "periodic", "with the circle cut at its emptiest place"


class Suggestion(NamedTuple):
    transform: Transform
    reason: tuple[str, str] | None = None
    """None for the plain cases: a column's own scale, and log10 of one that spans decades."""


def transforms_of(recipe: Recipe) -> tuple[Transform, ...]:
    """Of a resolved recipe's columns."""
    logs, given = set(recipe.log10), recipe.transform or {}
    return tuple(
        Transform.parse(given[name]) if name in given else LOG10 if name in logs else LINEAR
        for name in recipe.columns or ()
    )


def resolve(
    recipe: Recipe, data: Quantities, always: Collection[str], rows: Bools, concerns: list[Concern]
) -> Recipe:
    """Write out `log10` and `transform`. `always` has the columns that a mission takes log10 of."""
    columns = recipe.columns or ()
    given = {data.require(name): text for name, text in (recipe.transform or {}).items()}
    chosen = {name: Transform.parse(given[name]) for name in columns if name in given}
    free = [name for name in columns if name not in chosen]
    kept = _complete_rows(recipe, data, rows)
    if recipe.log10 == "auto":
        chosen |= {name: LOG10 for name in free if name in always}
        chosen |= _for_series([name for name in free if name not in chosen], data, kept)
        chosen |= {n: suggest(n, data, recipe, kept).transform for n in free if n not in chosen}
    elif recipe.log10 == "all":
        if already := [name for name in free if data.roles[name].logarithmic]:
            text = f"No log10 is taken of what is a logarithm already: {listed(already)}."
            concerns.append(Concern(text))
        chosen |= {name: LOG10 for name in free if name not in already}
    elif recipe.log10 != "none":
        wanted = {data.require(name) for name in recipe.log10}
        chosen |= {name: LOG10 for name in free if name in wanted}
    written = {
        name: str(_completed(transform, name, data, recipe, kept))
        for name, transform in chosen.items()
        if name in given or transform not in (LINEAR, LOG10)
    }
    logs = [name for name in columns if chosen.get(name) == LOG10]
    return recipe.replace(log10=logs, transform=written)


def reasons(
    recipe: Recipe, data: Quantities, always: Collection[str], rows: Bools
) -> dict[str, tuple[str, str]]:
    """Why, for the scales in a resolved recipe that the values themselves call for."""
    kept, named = _complete_rows(recipe, data, rows), {}
    for name, transform in zip(recipe.columns or (), transforms_of(recipe), strict=True):
        if transform != LINEAR and name not in always:
            found = suggest(name, data, recipe, kept)
            if found.reason and found.transform == transform:
                named[name] = found.reason
    return named


def choices(recipe: Recipe, reasons: dict[str, tuple[str, str]]) -> Iterator[Concern]:
    """One line for the columns that share a reason."""
    named: dict[tuple[str, str], list[str]] = {}
    for name in recipe.columns or ():
        if name in reasons:
            named.setdefault(reasons[name], []).append(name)
    for (why, how), names in named.items():
        is_one, own = len(names) == 1, dict.fromkeys(names, "none")
        fact = f"{listed(names, 5)} {'is' if is_one else 'are'} {why}"
        as_it_is = "it as it is" if is_one else "them as they are"
        flags = " ".join(f"--transform '{name}=none'" for name in names)
        logs = [name for name in recipe.log10 if name not in own]
        yield Concern(
            f"{fact}, and {'is' if is_one else 'are'} fitted {how}.",
            f"To fit {as_it_is}, add {flags if len(names) <= 3 else '--log10 none'}.",
            f"Fit {as_it_is}",
            {"transform": (recipe.transform or {}) | own, "log10": logs},
        )


def suggest(name: str, data: Quantities, recipe: Recipe, rows: Bools | slice) -> Suggestion:
    values = data.measured(name)[rows]
    spread, is_logarithm = Spread(values), data.roles[name].logarithmic
    is_cut = recipe.selection == "model" and name in (recipe.ranges or ())
    if spread.n < 2 or is_logarithm:
        return Suggestion(LINEAR)
    period = angles.period_of(spread.sorted, name, data.units.get(name))
    if period and not is_cut and name not in data.limits:
        start = angles.emptiest_place(spread.sorted, period)
        return Suggestion(Transform("wrap", period, start), _WRAPS)
    if spread.spans_decades:
        return Suggestion(LOG10)
    if (passes := _passing_cuts(name, data, recipe)) is not None:
        spread = Spread(values[passes[rows]])
    ordered = spread.sorted
    if spread.n >= 2 and ordered[0] > 0 and ordered[-1] < TINY:
        return Suggestion(LOG10, _TINY)
    if spread.n < _LEAST_FOR_SKEW or spread.has_few_values:
        return Suggestion(LINEAR)
    limits = data.limits.get(name)
    if ordered[0] > 0 and not (limits and (limits.values[limits.sides != 0] <= 0).any()):
        is_skewed = spread.spans_decades or _is_simpler(ordered, LOG10)
        return Suggestion(LOG10, _SKEWED) if is_skewed else Suggestion(LINEAR)
    # A sentinel has a warning of its own, and must not set the scale.
    ordered = ordered[~is_one_of(ordered, find_codes(spread))]
    positive, negative = Spread(ordered[ordered > 0]), ordered[ordered < 0]
    if positive.n < _LEAST_FOR_SKEW or len(negative) > 0.45 * len(ordered):
        return Suggestion(LINEAR)
    asinh = Transform("asinh", _softening(ordered))
    if len(negative) <= _FEW * len(ordered):
        is_skewed = positive.spans_decades or _is_simpler(positive.sorted, asinh)
    else:
        is_long = positive.quantile(0.95) > 5 * (asinh.size or 0)
        is_skewed = is_long and _is_simpler(ordered[ordered != 0], asinh)
    return Suggestion(asinh, _ZEROS) if is_skewed else Suggestion(LINEAR)


def _for_series(columns: list[str], data: Quantities, rows: Bools | slice) -> dict[str, Transform]:
    """The points of one curve share a scale."""
    found: dict[str, Transform] = {}
    chosen = set(columns)
    for series in data.series_found:
        own = [name for name in series.columns if name in chosen]
        is_log = all(
            not data.roles[name].logarithmic and Spread(data.measured(name)[rows]).spans_decades
            for name in own
        )
        is_tiny = all(0 < np.nanmin(x) <= np.nanmax(x) < TINY for x in map(data.measured, own))
        found |= dict.fromkeys(own, LOG10 if is_log or is_tiny else LINEAR)
    return found


def _complete_rows(recipe: Recipe, data: Quantities, rows: Bools) -> Bools | slice:
    """A zero in a row that is left out anyway must not decide a column's scale."""
    is_kept = rows.copy()
    for name in recipe.columns or () if recipe.missing == "drop" else ():
        is_kept &= ~np.isnan(data.measured(name))
    return slice(None) if is_kept.all() else is_kept


def _passing_cuts(name: str, data: Quantities, recipe: Recipe) -> Bools | None:
    """The rows within the column's own range and σ cut, if it has either."""
    cut, ends = (recipe.sigma_cuts or {}).get(name), (recipe.ranges or {}).get(name)
    if cut is None and ends is None:
        return None
    values, (low, high) = data.measured(name), ends or (None, None)
    passes = (values >= (-np.inf if low is None else low)) & (
        values <= (np.inf if high is None else high)
    )
    return passes if cut is None else passes & data.is_above(name, cut, data.paired[name])


def _completed(
    transform: Transform, name: str, data: Quantities, recipe: Recipe, rows: Bools | slice
) -> Transform:
    """With the numbers that the user left to the column."""
    values = Spread(data.measured(name)[rows]).sorted
    if transform.name == "asinh" and not transform.size:
        return replace(transform, size=_softening(values))
    if transform.name == "logit" and not transform.size:
        return replace(transform, size=100.0 if np.sum(values > 1) > len(values) / 10 else 1.0)
    if transform.name != "wrap":
        return transform
    if not transform.size:
        raise InputError(f"Wrapping {name} needs its period (--transform '{name}=wrap:360').")
    if recipe.selection == "model" and name in (recipe.ranges or ()):
        raise InputError(f"The range of {name} cannot be modelled as a selection, since it wraps.")
    if transform.start is None:
        return replace(transform, start=angles.emptiest_place(values, transform.size))
    return transform


def _softening(ordered: Floats) -> float:
    """Where asinh turns logarithmic: above the noise that the negative values show, or else at
    the least positive values, so that a zero lies just below them."""
    positive, negative = ordered[ordered > 0], ordered[ordered < 0]
    size = np.quantile(positive, 0.02) if len(positive) else 0.0
    if len(negative) > _FEW * len(ordered) or not len(positive):
        size = max(size, -3 * np.median(negative)) if len(negative) else 1.0
    elif len(negative):
        size = np.clip(-np.median(negative), size, np.quantile(positive, 0.2))
    return float(f"{size:.2g}")


def _is_simpler(ordered: Floats, transform: Transform) -> bool:
    """Whether a long upper tail is better described on this scale, by two or three Gaussians.

    Skew alone would not do: a large group beside a small one is skewed too.
    """
    for value in piles_in(ordered):
        ordered = ordered[ordered != value]
    n = len(ordered)
    low, middle, high = (ordered[int(share * (n - 1))] for share in (0.05, 0.5, 0.95))
    if n < _LEAST_FOR_SKEW or high < 3 * low or high - middle <= 1.5 * (middle - low):
        return False
    points = np.quantile(ordered, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    plain = _log_likelihoods(points)
    scaled = _log_likelihoods(transform.forward(points)) + np.log(transform.slope(points)).mean()
    # As BIC, for at most 300 rows: with more, three Gaussians fit any smooth shape on any scale.
    rows = min(n, 300)
    costs = 1.5 * np.log(rows) * np.arange(len(plain))
    return bool((rows * scaled - costs).max() > (rows * plain - costs).max() + 3)


def _log_likelihoods(points: Floats) -> Floats:
    """The mean log density of rising points under the best one, two and three Gaussians."""
    scale = points.std()
    x, found = (points - points.mean()) / scale, []
    ranks = np.linspace(0, 1, len(x), endpoint=False)
    # EM starts from cuts at these quantiles, and at the widest gaps.
    gaps = ranks[1:][np.argsort(-np.diff(x))]
    least = max(np.median(np.diff(np.unique(x))) ** 2, 1e-6)
    tried: list[list[list[float]]] = [[[]], [[0.5], [0.85], [gaps[0]]], [[0.33, 0.67], [0.6, 0.9]]]
    for starts in tried:
        parts = np.array([np.searchsorted(cuts, ranks, "right") for cuts in starts])
        shares = (parts[:, None] == np.arange(parts.max() + 1)[:, None]).astype(float)
        for _ in range(20 if parts.any() else 1):  # starts × groups × points
            sizes = shares.sum(axis=2, keepdims=True) + 1e-9
            squares = (x - (shares @ x)[..., None] / sizes) ** 2
            # One more point, as far off as the groups are wide, keeps a group off a lone value.
            sums = (shares * squares).sum(axis=2, keepdims=True)
            variances = (sums + sums.sum(axis=1, keepdims=True) / len(x)) / (sizes + 1) + least
            shares = sizes * np.exp(-squares / variances / 2) / np.sqrt(variances) + 1e-300
            density = shares.sum(axis=1, keepdims=True)
            shares /= density
        found.append(np.log(density / len(x) / scale).mean(axis=(1, 2)).max())
    return np.array(found)
