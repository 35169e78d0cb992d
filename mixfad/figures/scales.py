"""Logarithmic and flipped axes, and how a query asks for them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.figures.plottable import Quantity
from mixfad.figures.style import Json

SCALES = ("log", "flip")


def scales_in(query: Mapping[str, Any]) -> dict[str, Any]:
    """A view's `log` and `flip`, from keys such as log.parallax=1 and flip.g=0."""
    asked: dict[str, dict[str, bool]] = {scale: {} for scale in SCALES}
    for key, value in query.items():
        scale, _, name = key.partition(".")
        if scale in asked and name and value in ("0", "1"):
            asked[scale][name] = value == "1"
    return {"log": [name for name, on in asked["log"].items() if on], "flip": asked["flip"]}


def on_log_axis(quantity: Quantity) -> Quantity:
    """What was a logarithm already stays in its place, and gets its own units back."""
    if quantity.logged:
        return replace(quantity, label=quantity.label.removeprefix("log₁₀ "), log_axis=True)
    with np.errstate(invalid="ignore"):
        values = np.log10(np.where(quantity.values > 0, quantity.values, np.nan))
    edges = tuple(float(np.log10(edge)) for edge in quantity.edges if edge > 0)
    return replace(quantity, values=values, edges=edges, direction=None, log_axis=True)


def scale_of(quantity: Quantity) -> Json:
    """The part of a Plotly axis that makes it logarithmic or flipped."""
    return {
        "type": "log" if quantity.log_axis else "linear",
        "autorange": "reversed" if quantity.flipped else True,
    }
