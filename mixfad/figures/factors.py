"""What varies within each group of a level."""

import numpy as np

from mixfad.arrays import Floats
from mixfad.figures.canvas import Panels, categories, colourbar, figure, legend_entry, titled
from mixfad.figures.factor_curves import loading_curves, uniqueness_curves
from mixfad.figures.matched_factors import MatchedFactors, correlated_groups, groups_with_factors
from mixfad.figures.style import Json, colourscale, escape, faded, inked, shorten, signed
from mixfad.figures.view import View
from mixfad.figures.violins import marked_rows, violins

_MOST_COLUMNS = 30
_CELLS_ACROSS = 26
"""As many loadings as fit side by side on a page and can still show their values."""


def loadings(view: View) -> Json:
    groups, notes = groups_with_factors(view)
    if any(group.factors.gaussianised for group in groups):
        which = f"{view.nouns} that are not one factor analyser"
        which = "Compound and full groups" if view.shows_groups else which
        notes.append(f"{which}: a factor analysis of their Gaussianised rows.")
    if series := view.prepared.series:
        return loading_curves(view, series, groups, notes)
    columns, labels, note = _leading_columns(view, groups)
    panels = _panels(groups, max(130, (30 if len(columns) <= 12 else 20) * len(columns)))
    traces, axes, titles = [], [], []
    names = max((group.names for group in groups), key=len)
    for place, group in enumerate(groups):
        values = np.full((len(columns), len(names)), np.nan)
        values[:, group.places] = group.factors.loadings[columns]
        heatmap = _heatmap(view, group, values, labels, names)
        traces.append(heatmap | panels.refs(place))
        rows = categories(labels, downward=True, showticklabels=panels.starts_row(place))
        axes.append((categories(names, tickangle=0), rows))
        how = group.factors.rotation.replace("none", "unrotated")
        share = f"{group.factors.variance_explained:.0%} explained"
        titles.append(f"{view.heading(group.index)}<br>{_small(view, f'{how}, {share}')}")
    scale = _diverging(view, "Loading", panels)
    return panels.figure(traces, view.theme, axes, titles, notes=[note, *notes], coloraxis=scale)


def factor_correlations(view: View) -> Json:
    groups = correlated_groups(view)
    most = max(group.factors.q for group in groups)
    panels = _panels(groups, max(110, min(34 * (most - 1), 500)), gap=0.04)
    traces, axes = [], []
    for place, group in enumerate(groups):
        lower = np.where(np.tri(group.factors.q, k=-1), group.factors.correlations, np.nan)
        heatmap = _heatmap(view, group, lower[1:, :-1], group.names[1:], group.names[:-1])
        traces.append(heatmap | panels.refs(place))
        rows = categories(group.names[1:], downward=True)
        axes.append((categories(group.names[:-1], tickangle=0), rows))
    titles = [view.heading(group.index) for group in groups]
    scale = _diverging(view, "Correlation", panels)
    return panels.figure(traces, view.theme, axes, titles, coloraxis=scale, margin={"t": 28})


def uniquenesses(view: View) -> Json:
    groups, notes = groups_with_factors(view)
    if series := view.prepared.series:
        return uniqueness_curves(view, series, groups, notes)
    columns, labels, note = _leading_columns(view, groups)
    values = np.array([group.factors.uniquenesses[columns] for group in groups]).T
    at_floor = np.array([group.factors.heywood[columns] for group in groups]).T
    captions = [view.captions[group.index] for group in groups]
    hover = [
        [
            f"<b>{escape(label)}</b><br>{view.noun} {escape(caption)}: {value:.4f}"
            + (", Heywood" if low else "")
            for caption, value, low in zip(captions, row, lows, strict=True)
        ]
        for label, row, lows in zip(labels, values, at_floor.tolist(), strict=True)
    ]
    heatmap = {
        **{"type": "heatmap", "z": values.round(5), "zmin": 0, "zmax": 1, "xgap": 2, "ygap": 2},
        **{"hovertext": hover, "hoverinfo": "text", "colorbar": colourbar("Uniqueness")},
        "colorscale": colourscale(view.theme.sequential),
    }
    if len(groups) <= 9:
        text = [[inked(f"{x:.2f}", x, view.theme.sequential) for x in row] for row in values]
        heatmap |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": 11}}
    rows, places = np.nonzero(at_floor)
    corner = {"symbol": "diamond", "size": 7, "color": view.theme.accent}
    marks = legend_entry("Heywood case: at the floor", corner)
    marks |= {"x": places + (0.38 if len(groups) <= 9 else 0), "y": rows}
    return figure(
        [heatmap, marks] if rows.size else [heatmap],
        view.theme,
        _rows_height(len(columns)),
        notes=[note, *notes],
        margin={"t": 30},
        xaxis=categories([shorten(caption, 12) for caption in captions]) | titled(view.noun),
        yaxis=categories(labels, downward=True),
    )


def variance_explained(view: View) -> Json:
    groups, notes = groups_with_factors(view)
    shares = [100 * group.factors.variance_explained for group in groups]
    bars = {
        **{"type": "bar", "orientation": "h", "x": shares, "hoverinfo": "skip", "width": 0.6},
        "text": [f"{s:.1f}%, q = {g.factors.q}" for s, g in zip(shares, groups, strict=True)],
        "marker": {"color": [faded(view.colours[g.index], _strength(view, g)) for g in groups]},
        **{"textposition": "outside", "cliponaxis": False},
    }
    captions = [shorten(view.captions[group.index], 20) for group in groups]
    return figure(
        [bars],
        view.theme,
        _rows_height(max(len(groups), min(len(view.prepared.columns), 2 * len(groups)))),
        notes=notes,
        margin={"t": 30, "r": 88},
        xaxis=titled("Variance explained (mean communality)", range=[0, 100], ticksuffix="%"),
        yaxis=categories(captions, downward=True) | titled(view.noun),
    )


def scores(view: View) -> Json:
    groups, notes = groups_with_factors(view)
    panels = _panels(groups, 230)
    # One range for all, which a few wild rows do not stretch.
    step = 1 + len(view.prepared.values) // 20_000
    some = np.concatenate([group.factors.scores[::step].ravel() for group in groups])
    reach = max(4.0, 1.25 * float(np.percentile(np.abs(some), 99.8)) if some.size else 0)
    traces, axes = [], []
    for place, group in enumerate(groups):
        values, colour = group.factors.scores, view.colours[group.index]
        drawn = violins(list(values.T), colour, view.theme, _strength(view, group), reach)
        if view.selection.size and (chosen := np.isin(group.factors.rows, view.selection)).any():
            drawn.append(marked_rows(values[chosen], view.theme))
        traces += [trace | panels.refs(place) for trace in drawn]
        y = {"range": [-reach, reach], "showticklabels": False, "ticks": "", "showline": False}
        if panels.starts_row(place):
            y = titled("Bartlett score", range=y["range"])
        axes.append((categories(group.names, tickangle=0), y))
    if beyond := sum(np.count_nonzero(np.abs(g.factors.scores) > reach) for g in groups):
        notes.append(f"Scores beyond the axis: {beyond:,}.")
    titles = [view.heading(group.index) for group in groups]
    return panels.figure(traces, view.theme, axes, titles, notes=notes, margin={"t": 28})


def _panels(groups: list[MatchedFactors], height: float, gap: float = 0.015) -> Panels:
    q = max(3, *(group.factors.q for group in groups))
    most = max(1, min(6, _CELLS_ACROSS // q))
    width = min(1.0, 0.1 + min(len(groups), most) * q / 14)
    return Panels.balanced(len(groups), most, height, below=28, gap=gap, width=width)


def _leading_columns(view: View, groups: list[MatchedFactors]) -> tuple[list[int], list[str], str]:
    """Every column, or those that the factors explain best; their labels; and a note."""
    labels = view.prepared.labels
    if len(labels) <= _MOST_COLUMNS:
        return list(range(len(labels))), list(labels), ""
    unexplained = np.mean([group.factors.uniquenesses for group in groups], axis=0)
    columns = sorted(np.argsort(unexplained)[:_MOST_COLUMNS].tolist())
    note = f"The {_MOST_COLUMNS} of {len(labels):,} columns that the factors explain best."
    return columns, [labels[j] for j in columns], note


def _heatmap(
    view: View, group: MatchedFactors, values: Floats, rows: list[str], names: list[str]
) -> Json:
    # A dimmed panel is all near the paper's colour.
    colours = view.theme.diverging if _strength(view, group) == 1 else (view.theme.paper,) * 2
    text = [
        ["" if np.isnan(x) else inked(signed(x), (x + 1) / 2, colours) for x in row]
        for row in values.tolist()
    ]
    hover = [[f"{escape(row)} and {name}" for name in names] for row in rows]
    return {
        **{"type": "heatmap", "z": values.round(4), "coloraxis": "coloraxis", "xgap": 1, "ygap": 1},
        **{"text": text, "texttemplate": "%{text}", "textfont": {"size": 10.5}},
        **{"hovertext": hover, "hovertemplate": "%{hovertext}: %{z:.3f}<extra></extra>"},
        **{"hoverongaps": False, "opacity": _strength(view, group)},
    }


def _diverging(view: View, name: str, panels: Panels) -> Json:
    length = min(260, max(130, panels.panel_height))
    bar = colourbar(name, lenmode="pixels", len=length, y=1, yanchor="top", ypad=0)
    bar |= {"x": panels.width + 0.005, "dtick": 0.5}
    return {"colorscale": colourscale(view.theme.diverging), "cmin": -1, "cmax": 1, "colorbar": bar}


def _strength(view: View, group: MatchedFactors) -> float:
    return 1.0 if view.is_lit(group.index) else 0.35


def _small(view: View, text: str) -> str:
    return f'<span style="font-size:11px;color:{view.theme.muted}">{text}</span>'


def _rows_height(rows: int) -> int:
    return max(200, 80 + (30 if rows <= 12 else 20) * rows)
