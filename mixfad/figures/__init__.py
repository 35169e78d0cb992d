"""Figures as pure functions of a `View`."""

from mixfad.figures.bic import bic_heatmap, bic_lines, bic_surface
from mixfad.figures.clicks import clicked_groups, clicked_model, clicked_rows, selected_rows
from mixfad.figures.registry import FIGURES
from mixfad.figures.spec import SECTIONS, NotApplicable
from mixfad.figures.style import PLOT_CONFIG, escape, group_colour
from mixfad.figures.view import View, axis_options, colour_options

__all__ = [
    "FIGURES",
    "PLOT_CONFIG",
    "SECTIONS",
    "NotApplicable",
    "View",
    "axis_options",
    "bic_heatmap",
    "bic_lines",
    "bic_surface",
    "clicked_groups",
    "clicked_model",
    "clicked_rows",
    "colour_options",
    "escape",
    "group_colour",
    "selected_rows",
]
