"""Copies of a row, and several rows of one named object, are one object's evidence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns import dtypes
from mixfad.model.recipe import Recipe
from mixfad.preparing.quantities import Quantities

_LEAST_OBJECTS, _LEAST_UNNAMED_OBJECTS = 8, 20
_ALIKE, _ALIKE_UNNAMED = 0.25, 0.05
"""The variance among one object's rows, as a share of the column's, up to which they repeat it.
A column that is not known to name objects must show it more plainly."""
_COLUMNS_TRIED = 12


def row_hashes(values: Floats) -> NDArray[np.uint64]:
    blocks = np.array_split(values, values.size // 2**20 + 1)
    return np.concatenate([_cell_hashes(b) @ _multipliers(values.shape[1]) for b in blocks])


def copies(values: Floats) -> Bools:
    """The rows that copy an earlier one, beyond the ties that rounding gives by chance."""
    hashes = row_hashes(values)
    _, first, places, counts = np.unique(hashes, True, True, True)
    if len(first) == len(values) or values.shape[1] < 2:
        return np.zeros(len(values), bool)
    # Rows that tie by chance have many near misses: rows that agree in all columns but one.
    distinct, chance_ties, chance_copies = values[first], 0.0, np.full(len(first), np.inf)
    variety = np.array([len(np.unique(column)) for column in distinct.T])
    finest = np.argsort(-variety, kind="stable")[:_COLUMNS_TRIED]
    for j in finest:
        rest = hashes[first] - _cell_hashes(distinct[:, j]) * _multipliers(len(variety))[j]
        _, alike, sizes = np.unique(rest, return_inverse=True, return_counts=True)
        shares = np.unique(distinct[:, j], return_counts=True)[1] / len(first)
        chance_ties = max(chance_ties, float(sizes @ (sizes - 1) / 2 * (shares @ shares)))
        if j == finest[0] and variety[j] >= 7:
            near_misses = np.bincount(alike, counts)[alike] - counts
            chance_copies = 1 + near_misses * shares.max()
    if np.count_nonzero(counts > 1) > 10 * chance_ties:
        allowed = np.ones(len(first))
    else:
        allowed = np.where(counts > 5 * chance_copies + 3, chance_copies, counts)
    return pd.Series(places).groupby(places).cumcount().to_numpy() >= allowed[places]


def remeasured(
    data: Quantities, recipe: Recipe, rows: Ints, values: Floats
) -> tuple[str, Bools] | None:
    """The column that names objects with several rows, and those rows but each object's central."""
    for name, is_identifier in _naming_columns(data, recipe):
        objects, names = pd.factorize(data.series(name).iloc[rows])
        is_blank = names.astype("str").str.strip().str.lower().isin([*dtypes.MISSING, ""])
        objects[np.isin(objects, np.flatnonzero(is_blank))] = -1
        sizes = np.bincount(objects + 1)[1:]
        least = _LEAST_OBJECTS if is_identifier else _LEAST_UNNAMED_OBJECTS
        if np.count_nonzero(sizes) < least or sizes.max() < 2:
            continue
        shared = np.flatnonzero((objects >= 0) & (sizes[objects] > 1))
        own, scaled = objects[shared], pd.DataFrame(values[shared] / np.nanstd(values, axis=0))
        squares = (scaled - scaled.groupby(own).transform("mean")) ** 2
        distances = squares.mean(axis=1).fillna(0) * sizes[own] / (sizes[own] - 1)
        scatter = distances.groupby(own).transform("mean").to_numpy()
        is_common = np.count_nonzero(sizes > 1) >= _LEAST_UNNAMED_OBJECTS
        if not is_identifier and not (is_common and np.median(scatter) <= _ALIKE_UNNAMED):
            continue
        # A name such as "anonymous" is shared by rows that are no more alike than any others.
        is_spare = np.zeros(len(rows), bool)
        is_spare[shared] = scatter <= 2 * _ALIKE
        is_spare[shared[distances.round(12).groupby(own).idxmin()]] = False
        if is_spare.any() and np.median(distances.groupby(own).mean()) <= _ALIKE:
            return name, is_spare
    return None


def _naming_columns(data: Quantities, recipe: Recipe) -> Iterator[tuple[str, bool]]:
    """Each column that may name objects, and whether it is known to."""
    if recipe.identifier:
        yield recipe.identifier, True
    taken = {recipe.identifier, recipe.known, recipe.learn, *(recipe.columns or ())}
    for name, role in data.roles.items():
        is_text = not dtypes.is_numeric(data.series(name).dtype)
        if name not in taken and (role.role == "identifier" or (is_text and role.role == "class")):
            yield name, False


def _cell_hashes(values: Floats) -> NDArray[np.uint64]:
    return pd.util.hash_array(values.ravel()).reshape(values.shape)


def _multipliers(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**62, size=count, dtype=np.uint64) | np.uint64(1)
