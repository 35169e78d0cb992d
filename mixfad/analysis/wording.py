"""Phrases that summaries share."""

from mixfad.merging import Level
from mixfad.mixture.model import Cell


def describe_model(cell: Cell) -> str:
    if cell.factors == "full":
        return f"K = {cell.groups}, full covariances"
    return f"K = {cell.groups}, q = {cell.factors}"


def describe_level(level: Level) -> str:
    """Such as "(1, 5) (2, 3, 4)"."""
    return " ".join(f"({', '.join(map(str, group))})" for group in level.groups)
