"""Parts that sum to a constant within their rounding have one column too many."""

from typing import Any

import numpy as np

from mixfad.arrays import Ints
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Quantities
from mixfad.preparing.rounding import lattice_of
from mixfad.text import listed

_MOST_COLUMNS, _SAMPLE = 100, 5000
_DIRECTIONS_TRIED = 3


def spare_part(
    data: Quantities, columns: tuple[str, ...], rows: Ints
) -> tuple[str, Concern] | None:
    """The largest part of a whole, and why it is left out."""
    if len(columns) > _MOST_COLUMNS:
        return None
    rows = rows[:: len(rows) // _SAMPLE + 1]
    sample = np.column_stack([data.measured(name)[rows] for name in columns])
    sample = sample[~np.isnan(sample).any(axis=1)]
    usable = np.flatnonzero((sample >= 0).all(axis=0) & (sample != sample[:1]).any(axis=0))
    if not 2 <= len(usable) <= len(sample) / 3:
        return None
    sample = sample[:, usable]
    deviations, correlations = sample.std(axis=0), np.corrcoef(sample.T)
    if not np.isfinite(correlations).all():
        return None
    # A constant sum is a direction of almost no variance, with one coefficient for every part.
    for direction in np.linalg.eigh(correlations)[1].T[:_DIRECTIONS_TRIED]:
        coefficients = direction / deviations
        parts = np.flatnonzero(abs(coefficients / coefficients[abs(direction).argmax()] - 1) < 0.5)
        if len(parts) < 2:
            continue
        totals = sample[:, parts].sum(axis=1)
        steps = np.array([np.diff(lattice_of(sample[:, j]).values).min() for j in parts])
        allowed = max(1.5 * np.sqrt(steps @ steps / 12), 1e-6 * totals.mean())
        if totals.std() <= min(allowed, 0.3 * np.linalg.norm(deviations[parts])):
            largest = columns[usable[parts[sample[:, parts].mean(axis=0).argmax()]]]
            names = [columns[j] for j in usable[parts]]
            return largest, _choice(names, largest, float(np.median(totals)), columns)
    return None


def _choice(parts: list[str], spare: str, total: float, columns: tuple[str, ...]) -> Concern:
    fact = f"{listed(parts)} sum to {total:.4g} within their rounding"
    changes: dict[str, Any] = {"rounding": "ignore", "columns": list(columns)}
    return Concern(
        f"{fact}, so {spare} adds nothing and is left out.",
        "To fit it too, add --rounding ignore.",
        "Fit every part",
        changes,
        f"As {fact}, we left {spare} out.",
    )
