"""Figures for print: the descriptions that Plotly draws, drawn by matplotlib.

`sizes` needs no matplotlib; the other modules import it, so import them only where they are used.
"""
