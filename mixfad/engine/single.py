"""Moved to search.single."""

from mixfad.engine.search.single import Single, plain_starts

__all__ = ["Single", "plain_starts"]
