"""Figures become SVG and PNG in the browser, which has already drawn them."""

from importlib.resources import files

SAVE_FIGURE = files("mixfad.export").joinpath("save_figure.js").read_text("utf-8")
"""The source of a JavaScript function (plot element, "svg" or "png", file name without suffix)."""
