"""The groups' means and spreads, and how often each number of groups wins."""

import numpy as np

from mixfad.figures.canvas import categories, figure, group_key, titled
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, faded, shorten
from mixfad.figures.units import shown_label, shown_moments
from mixfad.figures.view import View
from mixfad.results.stability import Stability

_MOST_COLUMNS = 16


def stability_of(view: View) -> Stability:
    if view.analysis.stability is None:
        raise NotApplicable("This run made no bootstrap resamples.", expected=True)
    return view.analysis.stability


def profiles(view: View) -> Json:
    partition, stability = view.partition, view.resampled
    columns, note = view.telling_columns(_MOST_COLUMNS)
    values = view.solution.values
    centre, scale = np.transpose([(values[:, j].mean(), values[:, j].std()) for j in columns])
    notes = [note, "Thick bars: 95% bootstrap intervals of the means." if stability else ""]
    if np.isnan(partition.deviations).any():
        notes.append("No bar: a t group with at most 2 degrees of freedom has no SD.")
    labels = [shown_label(view.prepared, j) for j in columns]
    shown = np.array(shown_moments(view.prepared, partition.means, partition.deviations))
    count = len(view.captions)
    traces = []
    for index in range(count):
        means, deviations = partition.means[index, columns], partition.deviations[index, columns]
        colour = faded(view.colours[index], 1 if view.is_lit(index) else 0.2)
        place = {"type": "scatter", "mode": "markers", "legendgroup": str(index)}
        y = np.arange(len(columns)) + 0.7 * ((index + 0.5) / count - 0.5)
        bar = {"color": colour, "width": 0}
        caption = escape(shorten(view.captions[index], 32))
        hover = [
            f"<b>{view.noun} {caption}</b><br>{escape(label)}<br>Mean {mean:.5g}"
            + ("" if np.isnan(deviation) else f", SD {deviation:.3g}")
            for label, mean, deviation in zip(labels, *shown[:, index, columns], strict=True)
        ]
        points = place | {"x": (means - centre) / scale, "y": y, "name": caption}
        if stability:
            low, high = stability[index].means[:, columns]
            interval = {"array": (high - low) / 2 / scale, "thickness": 5, **bar}
            traces.append(
                points
                | {"x": ((low + high) / 2 - centre) / scale, "error_x": interval}
                | {"marker": {"color": colour, "size": 1}, "showlegend": False, "hoverinfo": "skip"}
            )
        traces.append(
            group_key(points)
            | {"marker": {"color": colour, "size": 8}, "hovertext": hover, "hoverinfo": "text"}
            | {"error_x": {"array": deviations / scale, "thickness": 1.3, **bar}}
        )
    stripe = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "opacity": 0.4}
    stripe |= {"fillcolor": view.theme.grid, "line": {"width": 0}}
    return figure(
        traces,
        view.theme,
        max(240, 90 + len(columns) * min(70, max(30, 9 * count + 6))),
        notes=notes,
        margin={"t": 30},
        xaxis=titled("Mean ± SD, in standard deviations of the whole column", zeroline=True)
        | {"zerolinecolor": view.theme.muted},
        yaxis=categories(labels, downward=True),
        shapes=[stripe | {"y0": j - 0.5, "y1": j + 0.5} for j in range(0, len(columns), 2)],
        showlegend=True,
        legend={"title": {"text": view.noun}},
    )


def wins(view: View) -> Json:
    stability = stability_of(view)
    counts = sorted(stability.wins)
    shares = [100 * stability.wins[count] for count in counts]
    best = view.analysis.winner.groups
    colours = [view.theme.sequential[3] if count == best else view.theme.muted for count in counts]
    bars = {
        **{"type": "bar", "y": shares, "marker": {"color": colours}, "width": 0.6},
        "text": [f"{share:.0f}%" if share else "" for share in shares],
        **{"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"},
    }
    return figure(
        [bars],
        view.theme,
        300,
        notes=[f"{stability.resamples:,} resamples. On the catalogue itself, K = {best} wins."],
        xaxis=categories([str(count) for count in counts], showline=True) | titled("Groups, K"),
        yaxis=titled("Resamples won", range=[0, 104], ticksuffix="%"),
    )
