"""Columns that sample one curve, such as a spectrum or a light curve."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mixfad.columns import names
from mixfad.columns.roles.profile import Profile

FEWEST_POINTS = 8
_NUMBER = re.compile(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:[eE][-+]\d+)?")
_ON_AXIS = re.compile(r"At (.+) = (\S+)$")
# Stems that number any list of columns.
_GENERIC = re.compile(
    r"(?i)[a-z]?|col(?:umn)?|var\w*|feat\w*|attr\w*|item|dim|pc|gene|field|unnamed"
)
_AXES = {
    "wavelength": r"(?i)[nuµμ]m|angstrom|aa|å",
    "frequency": r"(?i)[kmgt]?hz",
    "energy": r"(?i)[kmgt]?ev",
    "time": r"m?s|sec|min|hr?|d|days?|yr",
}
_ROWS = 300


@dataclass(frozen=True)
class Series:
    """Columns that sample one curve."""

    name: str
    columns: tuple[str, ...]
    """In the order of the axis. A constant point is among them."""
    axis: tuple[float, ...]
    """Each column's place on the axis, rising."""
    axis_label: str
    """Such as "wavelength [Angstrom]"."""


def place_on_axis(label: str, value: float) -> str:
    """The end of a column's description, where a file gives the axis apart from the names."""
    return f"At {label} = {value:.10g}"


def find_series(columns: Iterable[Profile]) -> list[Series]:
    """Runs of columns that differ by one number in their names. Runs of errors are among them."""
    numeric = [column for column in columns if column.is_numeric]
    runs: dict[tuple[str, str], list[tuple[float, Profile]]] = defaultdict(list)
    for column in numeric:
        for found in _NUMBER.finditer(column.name):
            around = column.name[: found.start()], column.name[found.end() :]
            runs[around].append((float(found[0]), column))
    found_series: list[Series] = []
    taken: set[str] = set()
    for (before, after), run in sorted(runs.items(), key=lambda item: -len(item[1])):
        if len(run) >= FEWEST_POINTS and not any(column.name in taken for _, column in run):
            for series in _as_series(before, after, run):
                found_series.append(series)
                taken.update(series.columns)
    place = {column.name: column.place for column in numeric}
    found_series.sort(key=lambda series: place[series.columns[0]])
    titles = names.unique(series.name for series in found_series)
    return [
        Series(title, series.columns, series.axis, series.axis_label)
        for title, series in zip(titles, found_series, strict=True)
    ]


def _as_series(before: str, after: str, run: list[tuple[float, Profile]]) -> Iterator[Series]:
    numbers = np.array([number for number, _ in run])
    steps = np.diff(numbers)
    is_vector = before.endswith("[") and after.startswith("]")
    if len(set(numbers)) < len(run) or not ((steps > 0).all() or (steps < 0).all()):
        # A program may have sorted the names as text: f1, f10, f11, f2.
        titles = [column.name for _, column in run]
        if titles != sorted(titles) or len(set(numbers)) < len(run):
            return
    unit = after.strip(" _[]()") if names.is_unit(after) else ""
    stem = before.rstrip(" _.[(-") + ("" if unit else after.lstrip("])"))
    is_counter = numbers.min() in (0, 1) and np.ptp(numbers) == len(run) - 1
    label = "point number" if is_counter and not unit else _axis_label(unit)
    stated = [_ON_AXIS.search(column.description) for _, column in run]
    if all(stated):
        label = next(found[1] for found in stated if found)
        numbers = np.array([_float(found[2]) for found in stated if found])
    if not np.isfinite(numbers).all():
        return
    order = np.argsort(numbers, kind="stable")
    points = [run[j][1] for j in order]
    is_declared = is_vector or all(stated) or not (stem or is_counter)
    if is_declared or _is_one_curve(points, is_named=not _GENERIC.fullmatch(stem)):
        axis = tuple(numbers[order].tolist())
        yield Series(stem or "series", tuple(point.name for point in points), axis, label)


def _axis_label(unit: str) -> str:
    quantity = next((name for name, units in _AXES.items() if re.fullmatch(units, unit)), None)
    return (quantity or "number in the column's name") + f" [{unit}]" * bool(unit)


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _is_one_curve(points: Sequence[Profile], *, is_named: bool) -> bool:
    """Whether neighbours are alike, as the points of a curve are and numbered features are not."""
    step = len(points[0].values) // _ROWS + 1
    values = np.ma.masked_invalid(np.column_stack([point.values[::step] for point in points]))
    scales = np.array([point.spread.scale for point in points])
    scales = scales[scales > 0]
    if len(scales) < len(points) / 2 or np.median([point.n_distinct for point in points]) < 3:
        return False
    # Von Neumann's ratio is near 1 for points in no order, with a deviation of 1/√p.
    ratios = (np.ma.diff(values, axis=1) ** 2).mean(axis=1) / (2 * values.var(axis=1, ddof=1))
    if not ratios.count() or np.median(np.abs(np.diff(np.log(scales)))) > 0.5:
        return False
    if np.ma.median(ratios) < max(0.5, 1 - 3 / np.sqrt(len(points))):
        return True
    # Monthly fluxes are in no order either, but a source is bright or faint in all of them.
    is_above = np.sign(values - np.ma.median(values, axis=0))
    return is_named and bool((is_above[:, 1:] * is_above[:, :-1]).mean() > 0.3)
