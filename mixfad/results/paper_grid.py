"""The grid of models that Dai and Maitra compared, fitted around the paper preset's own model."""

from typing import Any

from mixfad.engine.search import search
from mixfad.execution import Context
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe

PAPER_GRID: dict[str, Any] = {"groups": (1, 2, 3, 4, 5, 6, 7), "factors": (0, 1, 2, 3, 4, 5)}
"""Given with the preset, these settings add the other models for comparison."""


def has_paper_grid(recipe: Recipe) -> bool:
    return bool(recipe.preset) and recipe.model_dump(include=set(PAPER_GRID)) == PAPER_GRID


def is_paper_model(cell: Cell) -> bool:
    return cell.key == "5-5"


def fit_preset(data: Observations, recipe: Recipe, context: Context, start: Mixture) -> list[Cell]:
    """The paper's model comes from `start` alone. Any others are searched for as usual."""
    (paper,) = search(data, recipe.replace(groups=5, factors=5), context, start=start)
    if not has_paper_grid(recipe):
        return [paper]
    grid = search(data, recipe.replace(preset=None), context)
    return [paper if is_paper_model(cell) else cell for cell in grid]
