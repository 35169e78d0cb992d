"""The series among the fitted columns, and dividing each row's curve by its level."""

from collections.abc import Sequence

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns.series import FEWEST_POINTS, Series
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.prepared import FittedSeries
from mixfad.preparing.quantities import Quantities


def fitted_series(found: Sequence[Series], columns: Sequence[str]) -> FittedSeries | None:
    """Several series follow each other along one axis."""
    places = {name: j for j, name in enumerate(columns)}
    parts = []
    for series in found:
        pairs = zip(series.axis, series.columns, strict=True)
        if (
            len(own := [(x, places[name]) for x, name in pairs if name in places])
            >= FEWEST_POINTS / 2
        ):
            parts.append((series, np.array(own).T))
    if not parts:
        return None
    indices = np.concatenate([points[1] for _, points in parts]).astype(int)
    if len(parts) == 1:
        series, (axis, _) = parts[0]
        return FittedSeries(series.name, axis, series.axis_label, indices)
    names = ", ".join(series.name for series, _ in parts)
    return FittedSeries(names, np.arange(1.0, len(indices) + 1), f"point, along {names}", indices)


def normalise(data: Quantities, recipe: Recipe) -> None:
    """Errors are divided too. A row whose level is not positive has gaps all along its curve."""
    if recipe.normalise == "none":
        return
    chosen = {data.find(name) for name in recipe.columns or data.names}
    curves = [series for series in data.series_found if chosen.intersection(series.columns)]
    if not curves:
        raise InputError("Normalising needs a series among the columns, and there is none.")
    for series in curves:
        points = {n: x for n, x in zip(series.columns, series.axis, strict=True) if n in data.names}
        if recipe.normalise == "mean":
            level = _mean([name for name in points if name in chosen], data)
        else:
            level = _at(float(recipe.normalise.removeprefix("at:")), points, data)
        is_logarithm = data.roles[next(iter(points))].logarithmic
        level = level if is_logarithm else np.where(level > 0, level, np.nan)
        for name in points:
            values = data.measured(name)
            data.overwrite(name, values - level if is_logarithm else values / level)
            for side in data.sides(data.paired[name]) if data.paired.get(name) else ():
                data.overwrite(side, data.measured(side) / (1 if is_logarithm else level))


def _mean(names: list[str], data: Quantities) -> Floats:
    total, count = np.zeros((2, data.n_rows))
    for values in map(data.measured, names):
        total += np.nan_to_num(values)
        count += ~np.isnan(values)
    return total / np.where(count > 0, count, np.nan)


def _at(place: float, points: dict[str, float], data: Quantities) -> Floats:
    names, axis = list(points), np.array(list(points.values()))
    if not axis[0] <= place <= axis[-1]:
        raise InputError(
            f"The series cannot be normalised at {place:g}: "
            f"it runs from {axis[0]:g} to {axis[-1]:g}."
        )
    above = int(np.searchsorted(axis, place))
    if axis[above] == place:
        return data.measured(names[above])
    share = (place - axis[above - 1]) / (axis[above] - axis[above - 1])
    return (1 - share) * data.measured(names[above - 1]) + share * data.measured(names[above])
