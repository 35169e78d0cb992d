"""What hovering on an object shows: its name, probabilities and values."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.figures.canvas import quartile_range
from mixfad.figures.quantity import Quantity
from mixfad.figures.style import escape, shorten
from mixfad.figures.view import View

_MOST_COLUMNS = 10
_MOST_GROUPS = 3


def hover(view: View, axes: Sequence[Quantity], rows: Ints) -> tuple[str, list[tuple[Any, ...]]]:
    """A template, and each row's data for it. The first datum is the fitted row, for clicks."""
    columns = [view.quantities.column(j) for j in view.telling_columns(_MOST_COLUMNS)[0]]
    shown = {quantity.label: quantity for quantity in [*axes, *columns]}
    lines = ["<b>%{customdata[1]}</b>", "%{customdata[2]}"]
    fields: list[list[Any]] = [rows.tolist(), list(map(escape, view.row_names(rows)))]
    fields.append(_probabilities(view, rows))
    for label, quantity in shown.items():
        lines.append(f"{escape(shorten(label, 40))}: %{{customdata[{len(fields)}]}}")
        fields.append(_values(quantity, rows))
    return "<br>".join(lines) + "<extra></extra>", list(zip(*fields, strict=True))


def _values(quantity: Quantity, rows: Ints) -> list[str]:
    values = quantity.read(quantity.values[rows])
    # One call for the whole column is twice as quick as one for each value.
    texts = (f"%.{_digits(values)}g " * len(values) % tuple(values.tolist())).split()
    if quantity.imputed is not None:
        for place in np.flatnonzero(quantity.imputed[rows]):
            texts[place] += " (imputed)"
    return texts


def _probabilities(view: View, rows: Ints) -> list[str]:
    names = [f"{view.noun} {escape(shorten(caption, 32))}" for caption in view.captions]
    probabilities, labels = view.partition.probabilities[rows], view.partition.indices[rows]
    if not view.shows_groups:
        names.append("Stray" if view.shows_kinds else "No class")
        probabilities = np.column_stack([probabilities, 1 - probabilities.sum(axis=1)])
    # The row's own label comes first, even where another is as probable.
    order = probabilities.copy()
    order[np.arange(len(rows)), labels] = 2
    likeliest = np.argsort(-order, axis=1)[:, :_MOST_GROUPS]
    shares = np.take_along_axis(probabilities, likeliest, axis=1)
    lines = np.full(shares.shape, "", dtype=object)
    for rank, (groups, column) in enumerate(zip(likeliest.T, shares.T, strict=True)):
        start, worth = "<br>" if rank else "", column >= 0.0005
        pairs = zip(groups[worth].tolist(), column[worth].tolist(), strict=True)
        lines[worth, rank] = [f"{start}{names[k]}: p = {share:.3f}" for k, share in pairs]
    return lines.sum(axis=1).tolist()


def _digits(values: Floats) -> int:
    """Four significant digits, and more where a large offset would hide the spread."""
    if not (spread := quartile_range(values)):
        return 6
    return min(15, 4 + int(math.log10(max(1, abs(float(np.nanmedian(values))) / spread / 10))))
