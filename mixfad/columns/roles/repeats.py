"""One quantity given twice: in two units, as its logarithm, or as a flux and a magnitude."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from mixfad.arrays import Bools, Floats
from mixfad.columns.redundancy import combinations, rounding_variance
from mixfad.columns.roles.profile import Profile
from mixfad.columns.roles.role import ColumnRole
from mixfad.columns.spread import Spread
from mixfad.text import listed

_MOST_COLUMNS, _MOST_ROWS, _LEAST_ROWS = 400, 1000, 8
_MOST_TRIED, _MOST_SOURCES = 3, 4


def find(columns: Sequence[Profile], logarithmic: Collection[str]) -> dict[str, ColumnRole]:
    """Of columns that repeat each other, the fullest is kept; then a logarithm; then the first."""
    if not 2 <= len(columns) <= _MOST_COLUMNS:
        return {}
    most = max(column.n_known for column in columns)
    ranked = sorted(columns, key=lambda column: -round(10 * column.n_known / most))
    rows = np.random.default_rng(0).permutation(len(columns[0].values))[:_MOST_ROWS]
    values = np.column_stack([column.values[rows] for column in ranked])
    agreement = _agreement(values)
    found: dict[str, ColumnRole] = {}
    for j, column in enumerate(ranked):
        alike = [i for i in np.argsort(-agreement[j, :j]) if ranked[i].name not in found]
        for i in alike[:_MOST_TRIED]:
            if agreement[j, i] > 0.9 and (how := _relation(values[:, i], values[:, j])):
                kept, repeat = ranked[i].name, column.name
                is_as_full = column.n_known >= 0.95 * ranked[i].n_known
                if is_as_full and repeat in logarithmic and kept not in logarithmic:
                    kept, repeat = repeat, kept
                found[repeat] = ColumnRole("repeat", f"repeats {kept}{how.rstrip()}", kept)
                break
    rest = [c for c in columns if c.name not in found and c.n_known > most / 2]
    return found | _combinations(rest, logarithmic)


def _agreement(values: Floats) -> Floats:
    """p × p: the size of Kendall's τ, from some pairs of the rows that have both values."""
    steps = np.concatenate([values - np.roll(values, lag, axis=0) for lag in (1, 2, 3)])
    signs = np.nan_to_num(np.sign(steps)).astype(np.float32)
    return np.abs(signs.T @ signs) / np.maximum(np.abs(signs).T @ np.abs(signs), 1)


def _relation(x: Floats, y: Floats) -> str | None:
    """How y repeats x, if it does."""
    is_known = ~np.isnan(x) & ~np.isnan(y)
    x, y = x[is_known], y[is_known]
    if len(np.unique(x)) < _LEAST_ROWS:
        return None
    if np.mean(x == y) > 0.9:
        return " "
    for log_x, log_y in ((False, False), (True, True), (True, False), (False, True)):
        rows = ((x > 0) | (not log_x)) & ((y > 0) | (not log_y))
        if rows.mean() < 0.8:
            continue
        u, v = np.log10(x[rows]) if log_x else x[rows], np.log10(y[rows]) if log_y else y[rows]
        if not np.var(u) or not (scale := Spread(v).scale):
            continue
        slope = np.cov(u, v)[0, 1] / np.var(u, ddof=1)
        scatter = _scatter(v - slope * u)
        rounding = np.sqrt(rounding_variance(v, log_y) + slope**2 * rounding_variance(u, log_x))
        if scatter <= max(1e-3 * scale, min(2 * rounding, 0.05 * scale)):
            if log_x != log_y:
                return ", as a logarithm or without one"
            return ", as a power of it" if log_x and abs(slope - 1) > 0.02 else " in other units"
        # Compilations convert each paper's value with that paper's constants.
        is_scaled = log_x and log_y and abs(np.median(v - u)) > 0.3
        if is_scaled and _scatter(v - u) <= min(0.01, 0.03 * scale):
            return " in other units"
    return None


def _scatter(residuals: Floats) -> float:
    """The standard deviation of a Gaussian with the same middle 80%."""
    return float(np.quantile(np.abs(residuals - np.median(residuals)), 0.8) / 1.28)


def _combinations(
    columns: Sequence[Profile], logarithmic: Collection[str]
) -> dict[str, ColumnRole]:
    """Sums such as a colour, products such as a density, and lengths such as a total motion."""
    values = np.column_stack([column.values for column in columns])
    values = values[~np.isnan(values).any(axis=1)][:_MOST_ROWS]
    if not 3 <= len(columns) <= len(values) - 10:
        return {}
    variances = np.array([_rounding(column) for column in values.T]).T
    # Over decades the largest rows would decide alone, and hide what the rest do not share.
    is_even = np.array([not column.spread.spans_decades for column in columns])
    is_logged = np.array([column.name in logarithmic for column in columns])
    is_positive = (values > 0).all(axis=0) & ~is_logged
    sizes, squares = np.where(is_positive, values, 1), values**2
    logs = np.where(is_positive, np.log10(sizes), values)
    log_variances = np.where(is_positive, variances / (sizes * np.log(10)) ** 2, variances)
    found: dict[str, ColumnRole] = {}

    def related(form: Floats, rounding: Floats, is_suited: Bools) -> Iterator[list[int]]:
        """Columns that are linearly dependent in this form, the latest of each set first."""
        chosen = [j for j in np.flatnonzero(is_suited).tolist() if columns[j].name not in found]
        # In units of each column's size, since a slope between two is squared.
        size = np.abs(form).max(axis=0) + 1e-150
        scaled = (form / size)[:, chosen], (rounding / size**2)[:, chosen].mean(axis=0)
        for index, sources in combinations(*scaled).items():
            if 1 < len(sources) <= _MOST_SOURCES:
                yield [chosen[i] for i in (index, *sources)]

    def add(relation: str, members: list[int]) -> None:
        repeat, *sources = (columns[j].name for j in members)
        found[repeat] = ColumnRole("repeat", f"{relation} {listed(sources)}")

    for members in related(values, variances, is_even):
        add("is a linear combination of", members)
    for members in related(logs, log_variances, is_positive | is_logged):
        # A product leaves a fit no spread only where it is a sum of logarithms that are fitted.
        if (is_logged | ~is_even)[members].any():
            add("is worked out from", members)
    for members in related(squares, 4 * squares * variances, ~is_logged):
        add("is worked out from", sorted(members, key=lambda j: -squares[:, j].mean()))
    return found


def _rounding(values: Floats) -> Floats:
    """Each value's variance from rounding, to a number of decimals or of significant digits."""
    variances = np.full(len(values), rounding_variance(values, False))
    decades = 10 ** np.floor(np.log10(np.abs(np.where(values == 0, 1, values))))
    for digits in range(2, 8):
        steps = decades * 10.0 ** (1 - digits)
        if np.abs(values / steps - np.rint(values / steps)).max() < 1e-3:
            return np.maximum(variances, steps**2 / 12 * (values != 0))
    return variances
