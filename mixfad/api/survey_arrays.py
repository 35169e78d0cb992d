"""Checks of the arrays with which the estimator is told how its rows were observed."""

from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.arrays import Floats
from mixfad.errors import InputError
from mixfad.model.observations import Observations, as_counts, impossible_correlations
from mixfad.model.selection import MOST_CUT_COLUMNS, cut_columns


def with_limits(data: Observations, limits: Any) -> Observations:
    if limits is None:
        return data
    sides = _shaped("limits", limits, data.shape)
    is_wrong = ~np.isin(sides, (-1, 0, 1)) | (np.asarray(limits).dtype == bool) & (sides != 0)
    _refuse(is_wrong, "limits", "must be -1 for an upper limit, 1 for a lower one, or 0")
    kept = np.where(data.gaps, 0, sides).astype(np.int8)
    return replace(data, limits=kept) if kept.any() else data


def with_correlations(data: Observations, correlations: Any) -> Observations:
    if correlations is None:
        return data
    if data.errors is None:
        raise InputError("correlations are those of the errors, so they need errors.")
    matrices = _shaped("correlations", correlations, (*data.shape, data.shape[1]))
    _refuse(~(abs(matrices) <= 1 + 1e-9).all(axis=2), "correlations", "must lie between -1 and 1")
    is_wrong = ~np.isclose(matrices, matrices.transpose(0, 2, 1)).all(axis=2)
    is_wrong |= ~np.isclose(np.einsum("ijj->ij", matrices), 1)
    _refuse(is_wrong, "correlations", "must be symmetric, with 1 on the diagonal")
    _refuse(impossible_correlations(matrices), "correlations", "is not positive semi-definite")
    return replace(data, correlations=matrices)


def with_selection(data: Observations, selection: Any) -> Observations:
    if selection is None:
        return data
    ends = _shaped("selection", selection, (data.shape[1], 2)).T
    ends = np.where(np.isnan(ends), [[-np.inf], [np.inf]], ends)
    if not (ends[0] < ends[1]).all() or not 0 < len(cut_columns(ends)) <= MOST_CUT_COLUMNS:
        raise InputError(f"selection must give rising ends in 1 to {MOST_CUT_COLUMNS} columns.")
    return replace(data, selection=ends)


def weighted(data: Observations, sample_weight: Any) -> Observations:
    """Without the rows whose weight is 0."""
    if sample_weight is None:
        return data
    weights = _shaped("sample_weight", sample_weight, (len(data),))
    _refuse(
        ~np.isfinite(weights) | (weights < 0), "sample_weight", "must be finite and not negative"
    )
    if not weights.any():
        raise InputError("Every sample_weight is zero.")
    return replace(data[weights > 0], weights=as_counts(weights[weights > 0]))


def for_fitting(data: Observations, sample_weight: Any) -> Observations:
    if data.selection is not None:
        is_cut, (low, high) = np.isfinite(data.selection).any(axis=0), data.selection
        _refuse((data.values < low) | (data.values > high), "X", "is outside the selection")
        _refuse(is_cut & ~data.measured, "X", "is a gap or a limit, in a column with a selection")
    data = weighted(data, sample_weight)
    for j in np.flatnonzero(~data.measured.any(axis=0)):
        held = "no values" if data.gaps[:, j].all() else "nothing but limits"
        raise InputError(f"Column {j} of X has {held}.")
    return data


def _shaped(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(given, dtype=float)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, and X needs {shape}.")
    return array


def _refuse(is_wrong: Any, name: str, reason: str) -> None:
    for row, *column in np.argwhere(is_wrong):
        place = f"Row {row}, column {column[0]}" if column else f"Row {row}"
        raise InputError(f"{place} of {name} {reason}.")
