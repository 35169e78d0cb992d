"""An axis's scale, direction and ends, and how a query asks for them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.errors import InputError
from mixfad.figures.quantity import Quantity
from mixfad.figures.statistics import padded_range
from mixfad.figures.style import Json
from mixfad.figures.units import Units
from mixfad.model.transform import LOG10
from mixfad.text import counted, quoted

SCALES = ("log", "flip")
Limits = tuple[float | None, float | None]

_COMPACT = 3
"""A part is compact along an axis if another is this many times as wide."""
_MOST_WIDTHS = 40
"""It is hard to see on an axis that is longer than this many of its widths."""


def scales_in(query: Mapping[str, Any]) -> dict[str, Any]:
    """A view's `log`, `flip` and `limits`, from keys such as log.x=1 and limits.y=-5:5."""
    asked: dict[str, dict[str, Any]] = {"log": {}, "flip": {}, "limits": {}}
    for key, value in query.items():
        scale, _, name = key.partition(".")
        if scale in SCALES and name and value in ("0", "1"):
            asked[scale][name] = value == "1"
        elif scale == "limits" and name:
            with suppress(InputError):
                asked[scale][name] = read_limits(value)
    return asked | {"log": [name for name, on in asked["log"].items() if on]}


def read_limits(given: Any) -> Limits:
    """From LOW:HIGH or a pair. Either end may be left open."""
    try:
        ends = given.replace("−", "-").split(":") if isinstance(given, str) else given
        low, high = (None if end is None or end == "" else float(end) for end in ends)
    except (TypeError, ValueError):
        low = high = np.nan
    known = [end for end in (low, high) if end is not None]
    if not np.isfinite(known).all() or (len(known) == 2 and low == high):
        raise InputError(
            f"An axis's limits are two different numbers, such as -5:5, not {quoted(str(given))}."
        )
    return low, high


def on_log_axis(quantity: Quantity) -> Quantity:
    """What was a logarithm already stays in its place, and gets its own units back."""
    if quantity.units.transform.is_log:
        return replace(quantity, label=quantity.label.removeprefix("log₁₀ "), log_axis=True)

    def logarithm(places: Any) -> Floats:
        own = quantity.units.own(places)
        return np.log10(np.where(own > 0, own, np.nan))

    edges = tuple(x for x in logarithm(quantity.edges).tolist() if np.isfinite(x))
    logged = replace(quantity, values=logarithm(quantity.values), edges=edges, direction=None)
    return replace(logged, units=Units(LOG10), log_axis=True)


def limited(quantity: Quantity, limits: Limits) -> Quantity:
    """With ends in the file's own units. One that has no place on the axis is left open."""
    if not np.isfinite(quantity.values).any():
        return quantity
    places = quantity.units.transform.forward(np.array(limits, float))
    if quantity.units.transform.name == "wrap" and places[1] <= places[0]:
        places[1] += quantity.units.transform.size
    ends = np.where(np.isfinite(places), places, padded_range(quantity.values))
    return replace(quantity, span=(float(ends.min()), float(ends.max())))


def around_compact_part(quantity: Quantity, indices: Ints) -> Quantity:
    """With ends that show a part which, on an axis that held every row, would be a dot."""
    step = 1 + len(indices) // 50_000
    values, indices = quantity.values[::step], indices[::step]
    known = np.isfinite(values)
    parts = [values[known & (indices == i)] for i in range(indices.max() + 1)]
    points = [np.percentile(own, [16, 50, 84]) for own in parts if len(own) >= 5]
    if len(points) < 2 or not quantity.measured:
        return quantity
    low, middle, high = np.transpose(points)
    widths, (first, last) = high - low, padded_range(quantity.values)
    room = _MOST_WIDTHS * widths.min()
    if not 0 < room < last - first or widths.max() < _COMPACT * widths.min():
        return quantity
    # Every part keeps its middle in view, and as much of its width as there is room for.
    reach = np.clip(1.5 * widths, 5 * widths.min(), room / 2)
    start, end = max(first, (middle - reach).min()), min(last, (middle + reach).max())
    if end - start > 0.7 * (last - first):
        return quantity
    return replace(quantity, span=(float(start), float(end)))


def scale_of(quantity: Quantity) -> Json:
    """The part of a Plotly axis that gives its scale, direction, ends and any ticks of our own."""
    axis: Json = {"type": "log" if quantity.log_axis else "linear"} | own_ticks(quantity)
    if quantity.span:
        return axis | {"range": sorted(quantity.span, reverse=quantity.flipped), "autorange": False}
    return axis | {"autorange": "reversed" if quantity.flipped else True}


def own_ticks(quantity: Quantity, span: Sequence[float] | None = None, every: int = 1) -> Json:
    """Ticks in the file's units, for an axis that is laid out on another scale."""
    if not quantity.units.needs_ticks or not np.isfinite(quantity.values).any():
        return {}
    places, values = quantity.units.ticks(*(span or quantity.span or padded_range(quantity.values)))
    texts = [
        f"{value + 0.0:.12g}" if 1e-4 <= abs(value) < 1e5 else _short(value) for value in values
    ]
    texts = [text.replace("-", "−") for text in texts]
    return {"tickvals": places.tolist()[::every], "ticktext": texts[::every]}


def outside_note(axes: Sequence[Quantity]) -> str:
    count = int(np.any([axis.outside for axis in axes], axis=0).sum())
    return f"Beyond the ends of the axes: {counted(count, 'row')}." if count else ""


def _short(value: float) -> str:
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}" if abs(value) > 1e-300 else "0"
