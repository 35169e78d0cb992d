"""How one pass of the search spends its effort on a set of cells."""

import math
from dataclasses import dataclass, replace

from mixfad.engine.effort import EFFORTS, MANY_ROWS
from mixfad.model.recipe import Recipe

_SURE = 12
_FAVOURITES = 3


@dataclass(frozen=True)
class Policy:
    leaders: tuple[int, ...]
    """An entry for each round: how many of the leading cells race, if `selective`."""
    selective: bool
    """Only cells that might win are raced and converged. The others stay sketched."""
    sketch_first: bool
    """Every cell gets a rough fit before the rounds."""
    hits_to_rest: float
    """A contender races on, even without gains, until this many starts have reached its fit."""
    favourites: int | None
    """This many of the leading contenders get twice the starts. None is all of them."""
    converged: int = 3
    """How many of a finalist's best fits are run to convergence."""
    drop_distant: bool = False
    """After the first round, a cell that is out of reach of the best rests."""
    fresh_starts: int | None = None
    """If set, the first round is this many fresh starts in each cell."""


def for_first_grid(recipe: Recipe, n_cells: int) -> Policy:
    """`--starts` and recipes of format 1 work every cell."""
    effort = EFFORTS[recipe.effort]
    if effort.sketches and n_cells > 1 and recipe.starts is None and recipe.rules != 1:
        return Policy(effort.leaders, True, True, _SURE, _FAVOURITES)
    return Policy(effort.leaders, False, False, math.inf, None, fresh_starts=recipe.starts)


def for_added_cells(recipe: Recipe, n_cells: int, n_rows: int) -> Policy:
    """Every further cell is one more chance of a small gain, so even contenders rest."""
    effort = EFFORTS[recipe.effort]
    selective = effort.sketches and n_cells > 1
    is_tall = selective and n_rows > MANY_ROWS
    return Policy(
        tuple(min(count, 4) for count in effort.added_leaders[:4])
        if is_tall
        else effort.added_leaders,
        selective,
        True,
        0,
        0,
        converged=1,
        drop_distant=not selective,
    )


def for_one_sketch(recipe: Recipe) -> Policy:
    """To give a sketched cell the effort that a contender had."""
    return replace(for_first_grid(recipe, 1), hits_to_rest=_SURE)
