"""Formulas for derived columns, and conditions on rows. They are parsed, and never run as code."""
