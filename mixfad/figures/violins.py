"""Violins from binned densities, so that a figure's size does not grow with the rows."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import compact
from mixfad.figures.statistics import densities, padded_range
from mixfad.figures.style import Json, Theme, faded, signed

_HALF_WIDTH = 0.42
_MOST_MARKED = 300


def violins(
    samples: list[Floats], colour: str, theme: Theme, strength: float = 1, reach: float = np.inf
) -> list[Json]:
    """Upright at x = 0, 1, 2…, each with a bar between its quartiles and a dot at its mean.

    The outlines end at ±`reach`, so that a wild value does not coarsen their bins.
    """
    outlines, bars, dots, hovers = [np.empty((2, 0))], [np.empty((2, 0))], [], []
    for place, sample in enumerate(samples):
        values = sample[np.isfinite(sample)]
        if not values.size:
            continue
        positions, (heights,) = densities(values, padded_range(values.clip(-reach, reach)))
        widths = _HALF_WIDTH * heights / (heights.max() or 1)
        x = place + np.r_[widths, -widths[::-1], np.nan]
        outlines.append(np.array([x, np.r_[positions, positions[::-1], np.nan]]))
        low, median, high = np.percentile(values, [25, 50, 75])
        bars.append(np.array([[place, place, np.nan], [low, high, np.nan]]))
        dots.append((place, float(values.mean())))
        hovers.append(
            f"Mean {signed(values.mean(), 3)}, median {signed(median)}<br>"
            f"Quartiles {signed(low)} and {signed(high)}<br>{len(values):,} rows"
        )
    line = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    body: Json = {"fill": "toself", "fillcolor": faded(colour, 0.35 * strength)}
    body["line"] = {"color": faded(colour, strength), "width": 1}
    dot = {"color": theme.paper, "size": 7, "line": {"color": theme.text, "width": 1.5}}
    return [
        line | _xy(np.hstack(outlines)) | body,
        line | _xy(np.hstack(bars)) | {"line": {"color": faded(theme.text, strength), "width": 3}},
        line
        | _xy(np.reshape(dots, (-1, 2)).T)
        | {"mode": "markers", "marker": dot, "hovertext": hovers, "hoverinfo": "text"},
    ]


def marked_rows(values: Floats, theme: Theme) -> Json:
    """Selected rows, one for each row of `values`, as dots beside the violins' axes."""
    values = values[:: 1 + len(values) // _MOST_MARKED]
    jitter = np.random.default_rng(0).uniform(0.08, 0.3, (len(values), 1))
    x = np.arange(values.shape[1]) + jitter
    marker = {"color": theme.text, "size": 7 if len(values) <= 8 else 3, "opacity": 0.7}
    return {
        **{"type": "scatter", "mode": "markers", "hoverinfo": "skip", "showlegend": False},
        **{"name": "Selected", "marker": marker, **_xy(np.array([x.ravel(), values.ravel()]))},
    }


def _xy(points: Floats) -> Json:
    return {"x": points[0].round(3), "y": compact(points[1])}
