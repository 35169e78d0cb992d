"""Moved to search.steps."""

from mixfad.engine.search.steps import left_out

__all__ = ["left_out"]
