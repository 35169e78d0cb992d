"""How complete and how pure each taught class is, against the cut in probability."""

import numpy as np

from mixfad.figures.canvas import figure, group_key, legend_entry, titled
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, group_colour, shorten
from mixfad.figures.view import View
from mixfad.learning.scores import Scores
from mixfad.results.learned import Learned

_CUTS = np.linspace(0.02, 0.98, 49)
_DASHES = {"Purity": "solid", "Completeness": "dot"}


def learned_of(view: View) -> Learned:
    if view.solution.learned is None:
        raise NotApplicable("This run has been taught no classes.", expected=True)
    return view.solution.learned


def scores_of(view: View) -> Scores:
    if (scores := learned_of(view).scores) is None:
        raise NotApplicable("Scores need two classes or more.", expected=True)
    return scores


def class_cuts(view: View) -> Json:
    scores, traces = scores_of(view), []
    for index, name in enumerate(learned_of(view).classes):
        completeness, purity = scores.curves(index, _CUTS)
        caption = escape(shorten(name, 32))
        for (what, dash), shares in zip(_DASHES.items(), (purity, completeness), strict=True):
            hover = [
                f"<b>{caption}</b><br>{what} {share:.0%} at a cut of {cut:.2f}"
                for cut, share in zip(_CUTS, shares, strict=True)
            ]
            line = {
                **{"type": "scatter", "mode": "lines", "x": _CUTS, "y": 100 * shares},
                **{"line": {"color": group_colour(index), "dash": dash}, "name": caption},
                **{"hovertext": hover, "hoverinfo": "text", "showlegend": dash == "solid"},
            }
            traces.append(group_key(line) if view.shows_classes and dash == "solid" else line)
    for what, dash in _DASHES.items():
        style = {"color": view.theme.text, "dash": dash}
        traces.append(legend_entry(what, {}, mode="lines", line=style))
    return figure(
        traces,
        view.theme,
        360,
        margin={"t": 30},
        xaxis=titled("Least probability", range=[0, 1]),
        yaxis=titled("Of the held-out objects", range=[0, 103], ticksuffix="%"),
        showlegend=True,
    )
