"""Moved to search.leader."""

from mixfad.engine.search.leader import Leader

__all__ = ["Leader"]
