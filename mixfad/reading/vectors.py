"""Columns of vectors → a column for each element: mag[1], mag[2], …"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.reading import size_limits
from mixfad.reading.raw import RawColumn

_ERROR = "(?:err(?:ors?)?|unc(?:ertainty)?|sig(?:ma)?)"
_ERROR_MARK = re.compile(rf"(?i)^(?:{_ERROR}_?|e_)|_?{_ERROR}(?=$|_)")


def to_scalars(
    columns: list[RawColumn], warnings: list[str], *, pair_errors: bool = True
) -> list[RawColumn]:
    even = []
    for column in columns:
        values = _stacked(column.values)
        if values is None:
            warnings.append(
                f"{column.name} holds lists or records, not single values, and is left out."
            )
        else:
            even.append(replace(column, values=values))
    shapes = {column.name: _shape(column) for column in even}
    if not any(shapes.values()):
        return even
    # IDL writes a table as one row, with each column's values as a vector.
    if len(even[0].values) == 1 and len({shape[:1] for shape in shapes.values()}) == 1:
        return to_scalars(
            [replace(c, values=c.values[0]) for c in even], warnings, pair_errors=pair_errors
        )

    size_limits.check_shape(len(even[0].values), sum(math.prod(_shape(column)) for column in even))
    folded = {name.casefold(): name for name in shapes}
    scalars = []
    for column in even:
        rest, is_error = _ERROR_MARK.subn("", column.name, count=1)
        name = folded.get(rest.casefold()) if is_error and pair_errors else None
        if name is None or not _shape(column) or _shape(column) == shapes[name]:
            scalars += _elements(column)
        elif sides := _sides(column.values, shapes[name]):
            for side, values in zip(("lower", "upper"), sides, strict=True):
                text = f"The {side} error of {name}, from {column.name}"
                parts = _elements(RawColumn(name, values, column.unit, description=text))
                scalars += [replace(part, name=f"{part.name}_error_{side}") for part in parts]
        else:
            size = math.prod(_shape(column))
            warnings.append(
                f"{column.name} has {size} elements and {name} has {math.prod(shapes[name])}, so "
                "there is no telling which error belongs to which. Pair them (--error-column)."
            )
            scalars += _elements(column, f"_{{}}_of_{size}")
    return scalars


def _shape(column: RawColumn) -> tuple[int, ...]:
    """Of one cell; nothing for a single value."""
    shape = getattr(column.values, "shape", (0,))[1:]
    return tuple(size for size in shape if size != 1)


def _stacked(values: Any) -> Any:
    """Single values as they are, lists of one length as a matrix, and None for anything else."""
    if isinstance(values, np.ndarray):
        if values.dtype.names or (values.dtype == object and any(map(np.ndim, values[:100]))):
            return None
        return values.reshape(len(values)) if math.prod(values.shape[1:]) == 1 else values
    if not pa.types.is_nested(values.type):
        return values
    if not hasattr(values.type, "value_type") or pa.types.is_map(values.type):
        return None
    sizes = pc.unique(pc.list_value_length(values).drop_null()).to_pylist()
    flat = _stacked(pc.list_flatten(values)) if len(sizes) == 1 and sizes[0] else None
    if flat is None:
        return None
    size_limits.check_shape(len(values), sizes[0])
    if not isinstance(flat, np.ndarray):
        flat = flat.to_numpy(zero_copy_only=False)
    shape = (sizes[0], *flat.shape[1:])
    matrix = np.ma.masked_all((len(values), *shape), flat.dtype)
    matrix[np.asarray(values.is_valid())] = flat.reshape(-1, *shape)
    return _stacked(matrix)


def _elements(column: RawColumn, suffix: str = "[{}]") -> list[RawColumn]:
    if not _shape(column):
        return [column]
    values = column.values.reshape(len(column.values), math.prod(_shape(column)))
    return [
        replace(column, name=column.name + suffix.format(index + 1), values=values[:, index])
        for index in range(values.shape[1])
    ]


def _sides(errors: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray] | None:
    """The lower and upper errors, if there are two for each element of a cell of that shape."""
    own = tuple(size for size in errors.shape[1:] if size != 1)
    if errors.dtype.kind not in "iuf" or math.prod(own) != 2 * math.prod(shape):
        return None
    n_rows = len(errors)
    in_pairs, in_halves = errors.reshape(n_rows, *shape, 2), errors.reshape(n_rows, 2, *shape)
    paired, halved = (in_pairs[..., 0], in_pairs[..., 1]), (in_halves[:, 0], in_halves[:, 1])
    # Lower errors that are written as negative numbers settle the order.
    for lower, upper in (paired, paired[::-1], halved, halved[::-1]):
        if (lower < 0).any() and not (lower > 0).any() and not (upper < 0).any():
            return lower, upper
    if shape and (*shape, 2) == (2, *shape):
        return None
    return {(*shape, 2): paired, (2, *shape): halved}.get(own)
