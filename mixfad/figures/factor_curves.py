"""Loadings and uniquenesses along a series."""

from mixfad.figures.canvas import Panels, figure, group_key, legend_entry, titled
from mixfad.figures.matched_factors import MatchedFactors
from mixfad.figures.style import LINE_COLOURS, Json, escape, faded, shorten
from mixfad.figures.view import View
from mixfad.preparing.prepared import FittedSeries

_MOST_FACTORS = 6


def loading_curves(
    view: View, series: FittedSeries, groups: list[MatchedFactors], notes: list[str]
) -> Json:
    """A panel for each group, with a curve for each of its factors."""
    panels = Panels.balanced(len(groups), 3, 220, below=48, gap=0.05)
    places = sorted({int(place) for group in groups for place in group.places})
    if len(places) > _MOST_FACTORS:
        notes = [*notes, f"The first {_MOST_FACTORS} of {len(places)} factors are drawn."]
    looks: dict[int, Json] = {
        place: {"mode": "lines", "legendgroup": f"factor {place}"}
        | {"line": {"color": colour, "width": 1.6}}
        for place, colour in zip(places[:_MOST_FACTORS], LINE_COLOURS[1:], strict=False)
    }
    traces = [legend_entry(f"f{place + 1}", {}, **look) for place, look in looks.items()]
    axes, titles = [], []
    for panel, group in enumerate(groups):
        common = {"type": "scatter", "x": series.axis, "showlegend": False, **panels.refs(panel)}
        common["opacity"] = 1 if view.is_lit(group.index) else 0.3
        for place, curve in zip(group.places, group.factors.loadings.T, strict=True):
            if place in looks:
                hover = f"f{place + 1} at %{{x}}: %{{y:.2f}}<extra></extra>"
                own = {"y": curve[series.indices].round(4), "hovertemplate": hover}
                traces.append(common | looks[place] | own)
        up = titled("Loading" if panels.starts_row(panel) else "", range=[-1.1, 1.1])
        up |= {"zeroline": True, "zerolinecolor": view.theme.rule}
        axes.append((titled(series.axis_label), up))
        share = f"{group.factors.variance_explained:.0%} explained"
        titles.append(f"{view.heading(group.index)}, {share}")
    legend = {"y": 1, "yref": "container", "yanchor": "top"}
    return panels.figure(
        traces, view.theme, axes, titles, notes=notes, legend=legend, margin={"t": 56}
    )


def uniqueness_curves(
    view: View, series: FittedSeries, groups: list[MatchedFactors], notes: list[str]
) -> Json:
    traces = []
    for group in groups:
        colour = faded(view.colours[group.index], 1 if view.is_lit(group.index) else 0.25)
        trace: Json = {"type": "scatter", "mode": "lines", "line": {"color": colour, "width": 1.6}}
        trace |= {"x": series.axis, "y": group.factors.uniquenesses[series.indices].round(5)}
        trace |= {"name": escape(shorten(view.captions[group.index], 32))}
        traces.append(group_key(trace | {"legendgroup": f"group {group.index}"}))
    return figure(
        traces,
        view.theme,
        320,
        notes=notes,
        margin={"t": 30},
        xaxis=titled(series.axis_label),
        yaxis=titled("Uniqueness", rangemode="tozero"),
        legend={"title": {"text": view.noun}},
        showlegend=True,
    )
