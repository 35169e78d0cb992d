"""Columns that add nothing: constants, copies, and linear combinations of earlier columns.

The likelihood of such data is unbounded but for the floor, so the rounding of the last digit
would decide the groups.
"""

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns.spread import Spread
from mixfad.text import listed

_SAMPLE = 5000
_MAX_COMBINED = 300
_EXACT = 1e-5
"""A residual under this share of the column's spread is the noise of six printed digits."""


def redundant_columns(
    values: Floats, columns: tuple[str, ...], logged: tuple[bool, ...]
) -> dict[str, str]:
    """Why each such column adds nothing. `values` is n × p, after log10."""
    is_varied = np.fmax.reduce(values) > np.fmin.reduce(values)
    reasons = {
        columns[j]: "has no values" if np.isnan(values[:, j]).all() else "is constant"
        for j in np.flatnonzero(~is_varied)
    }
    varied = np.flatnonzero(is_varied)
    sample = values[:: max(1, len(values) // _SAMPLE), varied]
    sample = sample[~np.isnan(sample).any(axis=1)]
    if len(sample) < 10 or len(varied) < 2:
        return reasons
    if len(varied) <= min(_MAX_COMBINED, len(sample) - 10):
        rounding = [rounding_variance(sample[:, i], logged[j]) for i, j in enumerate(varied)]
        sources = combinations(sample, np.array(rounding))
    else:
        sources = _copies(sample)
    for index, others in sources.items():
        relation = "repeats" if len(others) == 1 else "is a linear combination of"
        reasons[columns[varied[index]]] = f"{relation} {listed(columns[varied[i]] for i in others)}"
    return reasons


def rounding_variance(values: Floats, logged: bool) -> float:
    """The variance that rounding to a fixed number of decimals, or to float32, gave a column."""
    raw = 10**values if logged else values
    steps = np.zeros_like(raw)
    with np.errstate(over="ignore", invalid="ignore"):
        if np.allclose(raw, raw.astype(np.float32), rtol=1e-13, atol=0):
            steps += np.spacing(np.abs(raw).astype(np.float32))
        for step in 10.0 ** -np.arange(7):
            if np.ptp(raw) >= step and np.abs(raw / step - np.rint(raw / step)).max() < 1e-3:
                steps = np.maximum(steps, step)
                break
    return float(np.mean((steps / (raw * np.log(10)) if logged else steps) ** 2) / 12)


def combinations(sample: Floats, rounding: Floats) -> dict[int, list[int]]:
    """Gram–Schmidt in column order: basis = the independent columns @ inverse."""
    n, p = sample.shape
    centred = sample - sample.mean(axis=0)
    deviations = centred.std(axis=0)
    basis, inverse = np.zeros((n, p), order="F"), np.zeros((p, p))
    independent: list[int] = []
    sources = {}
    for j in np.flatnonzero(deviations):
        m = len(independent)
        along = basis[:, :m].T @ centred[:, j]
        residual = centred[:, j] - basis[:, :m] @ along
        slopes = inverse[:m, :m] @ along
        left = np.sqrt(residual @ residual / (n - m - 1))
        expected = np.sqrt(rounding[j] + slopes**2 @ rounding[independent])
        scale = Spread(sample[:, j]).scale or deviations[j]
        if m and left <= max(_EXACT * scale, min(1.5 * expected, 0.1 * scale)):
            shares = np.abs(slopes) * deviations[independent]
            is_source = shares >= min(max(3 * left, 1e-3 * shares.max()), shares.max())
            sources[int(j)] = [independent[i] for i in np.flatnonzero(is_source)]
        else:
            length = np.linalg.norm(residual)
            basis[:, m], inverse[: m + 1, m] = residual / length, np.append(-slopes, 1) / length
            independent.append(int(j))
    return sources


def _copies(sample: Floats) -> dict[int, list[int]]:
    """With more columns than rows every column is some combination, so only copies count."""
    first: dict[bytes, int] = {}
    sources = {}
    for j, column in enumerate(sample.T):
        if np.ptp(column) and (original := first.setdefault(column.tobytes(), j)) != j:
            sources[j] = [original]
    return sources
