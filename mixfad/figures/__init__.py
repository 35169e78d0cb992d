"""Figures as pure functions of a `View`."""

from mixfad.figures.registry import FIGURES
from mixfad.figures.spec import SECTIONS, NotApplicable
from mixfad.figures.style import PLOT_CONFIG
from mixfad.figures.view import View

__all__ = ["FIGURES", "PLOT_CONFIG", "SECTIONS", "NotApplicable", "View"]
