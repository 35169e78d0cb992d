"""Moved to batch."""

from mixfad.engine.batch import warm_up

__all__ = ["warm_up"]
