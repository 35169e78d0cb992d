"""The rows that a scatter plot draws: their sample, colours and highlighting."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats, Ints
from mixfad.figures.canvas import GROUP_KEY as GROUP_KEY
from mixfad.figures.canvas import OBJECTS, colourbar, compact, group_key, legend_entry
from mixfad.figures.hover import hover
from mixfad.figures.quantity import Quantity
from mixfad.figures.scales import outside_note, own_ticks
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import PALETTE, STRAY_COLOUR, Json, colourscale, escape, shorten
from mixfad.figures.survey import limit_symbols
from mixfad.figures.view import View
from mixfad.text import counted

DIMMED = 0.15

_LEAST_OF_A_GROUP = 100


@dataclass(frozen=True, eq=False)
class Layer:
    """The points of one trace."""

    name: str
    """Plain text; empty where a colour bar stands for the legend."""
    rows: Ints
    marker: Json
    group: int | None = None

    @property
    def key(self) -> str:
        """A click in the legend hides every trace with this key."""
        return self.name if self.group is None else f"group {self.group}"

    def where(self, keep: Bools) -> "Layer":
        sliced = {k: v[keep] for k, v in self.marker.items() if isinstance(v, np.ndarray)}
        return Layer(self.name, self.rows[keep], self.marker | sliced, self.group)


class Points:
    """At most about `limit` rows, seen along the quantities in `axes`."""

    def __init__(self, view: View, axes: Sequence[Quantity], limit: int) -> None:
        self.view, self.axes = view, axes
        known = np.all([np.isfinite(axis.values) for axis in axes], axis=0)
        value = "value above zero" if any(axis.log_axis for axis in axes) else "value"
        if not known.any():
            raise NotApplicable(f"No fitted row has a {value} on every one of these axes.")
        # Paper cannot be zoomed out, and a printed 3D plot would not clip what is beyond it.
        wanted = known & ~np.any([x.outside for x in axes], axis=0) if view.every_row else known
        if not wanted.any():
            raise NotApplicable("No fitted row lies within the limits of these axes.")
        self.rows = sample_rows(view, np.flatnonzero(wanted), limit)
        drawn, total = len(self.rows), wanted.sum()
        self.notes = [f"A sample of {drawn:,} of {total:,} rows is drawn."] if drawn < total else []
        if not known.all():
            lacking = counted((~known).sum(), "row")
            self.notes.append(f"Not drawn, for lack of a {value}: {lacking}.")
        self.notes += [outside_note(axes), *(escape(axis.note) for axis in axes)]
        self.imputed = np.zeros(len(known), dtype=bool)
        for axis in axes:
            if axis.imputed is not None:
                self.imputed |= axis.imputed
        self._limits = limit_symbols(axes)
        self._places = np.array([compact(axis.values[self.rows]) for axis in axes])
        hovers = view.hover and not view.every_row
        self._template, self._data = hover(view, axes, self.rows) if hovers else ("", [])

    def places(self, rows: Ints) -> Floats:
        """Plotly wants an annotation's place on a logarithmic axis as its logarithm."""
        return self._places[:, self.rows.searchsorted(rows)]

    def coordinates(self, rows: Ints) -> Floats:
        return drawn_along(self.axes, self.places(rows))

    def layers(self) -> list[Layer]:
        view, rows = self.view, self.rows
        if view.colour_by in view.quantities:
            return _by_number(view, view.quantities[view.colour_by], rows)
        if (text := view.quantities.text(view.colour_by)) is not None:
            return _by_category(view, text, rows)
        labels = view.partition.indices[rows]
        strays = [Layer(view.leftovers, rows[labels < 0], {"color": STRAY_COLOUR})]
        own = [
            Layer(caption, rows[labels == index], {"color": view.colours[index]}, index)
            for index, caption in enumerate(view.captions)
        ]
        return own + strays if view.n_strays else own

    def trace(self, layer: Layer, size: float, opacity: float) -> Json:
        """All but the trace's type and coordinates. Imputed rows are open circles."""
        marker = {"size": size, "opacity": opacity} | layer.marker
        open_, limits = self.imputed[layer.rows], self._limits[layer.rows]
        if open_.any() or any(limits):
            circles = np.where(open_, "circle-open", "circle")
            marker["symbol"] = np.where(limits == "", circles, limits).tolist()
        hovered = self.rows.searchsorted(layer.rows).tolist() if self._data else []
        return {
            "name": escape(shorten(layer.name, 32)),
            "legendgroup": layer.key,
            "showlegend": False,
            "meta": OBJECTS,
            "marker": marker,
            "customdata": [self._data[i] for i in hovered],
            "hovertemplate": self._template,
        }

    def flat_trace(self, layer: Layer, size: float, opacity: float) -> Json:
        """The same for 2D, where Plotly dims what is not selected."""
        trace = self.trace(layer, size, opacity)
        trace["selected"] = {"marker": {"opacity": 1, "size": size + 1.5}}
        trace["unselected"] = {"marker": {"opacity": DIMMED}}
        if self.view.lit is not None:
            trace["selectedpoints"] = np.flatnonzero(self.view.lit[layer.rows]).tolist()
        return trace

    def legend(self, layers: Sequence[Layer], kind: str = "scatter") -> list[Json]:
        """Entries of their own, so that a dimmed or open first point does not change the key."""
        entries = [
            legend_entry(
                escape(shorten(layer.name, 32)),
                {"color": layer.marker["color"]},
                kind,
                legendgroup=layer.key,
            )
            for layer in layers
            if layer.name
        ]
        entries = list(map(group_key, entries)) if self._by_group else entries
        if self.imputed[self.rows].any():
            marker = {"color": self.view.theme.muted, "symbol": "circle-open"}
            entries.append(legend_entry("Has an imputed value", marker, kind))
        if symbol := max(self._limits[self.rows]):
            marker = {"color": self.view.theme.muted, "symbol": symbol}
            entries.append(legend_entry("Has a limit", marker, kind))
        return entries

    @property
    def _by_group(self) -> bool:
        quantities, key = self.view.quantities, self.view.colour_by
        return key == "group" or key not in quantities.colour_labels()

    @property
    def legend_title(self) -> Json:
        quantities, key = self.view.quantities, self.view.colour_by
        labels = quantities.colour_labels() | {"group": self.view.noun}
        name = "" if key in quantities else labels.get(key, self.view.noun)
        return {"title": {"text": escape(shorten(name, 24))}}

    def spotlit(self) -> Ints:
        """The selected rows, if they are few enough to ring and name."""
        rows = np.intersect1d(self.view.selection, self.rows)
        return rows if len(self.view.selection) <= 8 else rows[:0]


def drawn_along(axes: Sequence[Quantity], places: Floats) -> Floats:
    return np.array([axis.drawn(own) for axis, own in zip(axes, places, strict=True)])


def sample_rows(view: View, rows: Ints, limit: int) -> Ints:
    """The same random rows each time, rising, with the selection and some of every small group."""
    if len(rows) <= limit or view.every_row:
        return rows
    random, labels = np.random.default_rng(0), view.partition.indices + 1
    sample = random.choice(rows, limit, replace=False)
    counts = np.bincount(labels[sample], minlength=len(view.captions) + 1)
    selected = view.selection[:200]
    parts = [sample, selected[np.isin(selected, rows)]]
    parts += [
        random.permutation(rows[labels[rows] == k])[:_LEAST_OF_A_GROUP]
        for k in np.flatnonzero(counts < _LEAST_OF_A_GROUP)
    ]
    return np.unique(np.concatenate(parts))


def small_on_top(layers: Sequence[Layer]) -> list[Layer]:
    """In the order of drawing, so that a large group does not bury a small one."""
    return sorted(layers, key=lambda layer: -np.inf if layer.group is None else -len(layer.rows))


def _by_number(view: View, quantity: Quantity, rows: Ints) -> list[Layer]:
    known = np.isfinite(quantity.values[rows])
    layers = [] if known.all() else [Layer("No value", rows[~known], {"color": view.theme.muted})]
    if known.any():
        rows = rows[known]
        if not quantity.measured:
            rows = rows[np.argsort(quantity.values[rows], kind="stable")]  # the highest on top
        values = compact(quantity.values[rows])
        # A few wild values should not use up the whole scale.
        low, high = np.percentile(values, [0.5, 99.5] if quantity.measured else [0, 100])
        scale = {"cmin": low, "cmax": high if high > low else low + 1, "showscale": True}
        scale["colorscale"] = colourscale(view.theme.markers)
        bar = colourbar(quantity.label, len=0.8, exponentformat="power")
        bar |= own_ticks(quantity, (low, scale["cmax"]))
        layers.append(Layer("", rows, scale | {"color": values, "colorbar": bar}))
    return layers


def _by_category(view: View, text: pd.Series, rows: Ints) -> list[Layer]:
    drawn = text.iloc[rows].astype("str").fillna("").to_numpy(dtype=object)
    common = sorted(pd.Series(drawn[drawn != ""]).value_counts().index[: len(PALETTE)])
    rest = rows[~np.isin(drawn, common)]
    layers = [Layer("Other or no value", rest, {"color": STRAY_COLOUR})] if rest.size else []
    return layers + [
        Layer(value, rows[drawn == value], {"color": colour})
        for value, colour in zip(common, PALETTE, strict=False)
    ]
