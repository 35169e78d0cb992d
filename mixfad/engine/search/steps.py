"""Which models to try once the grid is fitted: shared parameters, a background, more groups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mixfad.model.cell import Cell, ranked
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec, Sharing
from mixfad.model.support import conflict, may_win

GROWTH = (10, 13, 16, 20)
"""The largest K after each time that the grid grows."""
MOST_ROWS_FOR_SHARING = 3000
"""With more, each group has the rows for parameters of its own."""
_WITHIN_REACH = 40.0
"""A variant goes on to more groups if at the grid's edge its BIC is this near the best there."""
_FEW_ROWS = 1500
"""With more, only the numbers of factors that might win go on to more groups."""
_FEW_STRAYS = 0.005
"""A background with less of the rows than this does not change the groups."""

Step = tuple[str, list[ModelSpec]]


def next_step(cells: Sequence[Cell], recipe: Recipe, n: int, p: int) -> Step | None:
    """What to tell the user, and the models to fit; None when the search is over."""
    tried = {cell.spec for cell in cells}
    for stage, wanted in _steps(cells, recipe, n):
        if specs := [x for x in wanted if x not in tried and not conflict(x, recipe, p)]:
            return stage, specs
    return None


def left_out(recipe: Recipe, n: int, p: int) -> list[str]:
    """What `auto` would try, and cannot here."""
    notes = []
    if recipe.sharing == "auto":
        why = conflict(ModelSpec(2, 0, sharing="covariance"), recipe, p)
        if not why and n > MOST_ROWS_FOR_SHARING:
            why = f"Groups that share parameters are tried on up to {MOST_ROWS_FOR_SHARING:,} rows."
        notes.append(why)
    if recipe.background == "auto":
        notes.append(conflict(ModelSpec(1, 0, background=True), recipe, p))
    return [note for note in notes if note]


def background_flaw(share: float, recipe: Recipe, n: int, p: int) -> str:
    """Unless a background is asked for, it may not stand in for a kind."""
    if recipe.background != "auto":
        return ""
    if share > 0.5:
        return "The background holds most of the rows."
    if 0.1 < share < 2 * p / n:
        # Its box is then in effect fitted to those few rows, at no cost in BIC.
        return (
            f"The background holds over a tenth of the rows, and under the {2 * p} that it needs."
        )
    return ""


def without_chance_backgrounds(cells: Sequence[Cell], recipe: Recipe, p: int) -> list[Cell]:
    """The box ends at the outermost rows, and BIC charges nothing for that.

    So a pure Gaussian sample gains up to about 8 + 4p from a background, and at most 32.
    """
    plain = ranked(cell for cell in cells if not cell.spec.background)
    if recipe.background != "auto" or not plain:
        return list(cells)
    least, note = (plain[0].bic or 0.0) - min(8 + 4 * p, 32), "Chance explains the background."
    return [
        replace(x, degenerate=True, note=note)
        if x.mixture
        and x.mixture.background_weight > _FEW_STRAYS
        and not x.degenerate
        and least < (x.bic or 0.0) < (plain[0].bic or 0.0)
        else x
        for x in cells
    ]


def grows(recipe: Recipe, winner: ModelSpec, edge: int) -> bool:
    return recipe.groups == "auto" and winner.groups == edge < GROWTH[-1]


def _steps(cells: Sequence[Cell], recipe: Recipe, n: int) -> Iterator[Step]:
    grid = [cell.spec for cell in cells if not cell.spec.is_variant]
    if recipe.sharing == "auto" and n <= MOST_ROWS_FOR_SHARING:
        first = [spec for spec in grid if spec.groups in recipe.first_groups]
        shared = [replace(spec, sharing=sharing) for spec in first for sharing in _sharings(spec)]
        yield "Trying groups that share parameters", shared
    usable = ranked(cells)
    if usable and recipe.background != "none" and not usable[0].spec.is_common:
        leader = next(cell.spec for cell in usable if not cell.spec.background)
        counts = list(dict.fromkeys(spec.factors for spec in grid))
        at = counts.index(leader.factors)
        near = [x for x in grid if x.factors in counts[max(0, at - 1) : at + 2]]
        forms = [
            replace(x, sharing=leader.sharing) if leader.sharing in _sharings(x) else x
            for x in near
        ]
        yield "Trying a background", [replace(spec, background=True) for spec in forms]
    edge = max(spec.groups for spec in grid)
    winner = next((cell for cell in usable if may_win(cell.spec, recipe)), None)
    is_short = recipe.groups == "auto" and recipe.kinds != "auto" and edge < recipe.kinds
    if winner and not winner.spec.is_common and (grows(recipe, winner.spec, edge) or is_short):
        most = next((count for count in GROWTH if count > edge), edge + 5)
        reach = (winner.bic or 0.0) + _WITHIN_REACH
        at_edge = [cell for cell in usable if cell.groups == edge]
        near = [cell.spec for cell in at_edge if (cell.bic or 0.0) < reach]
        rows = [spec for spec in grid if spec.groups == edge]
        if recipe.effort != "thorough" and n > _FEW_ROWS:
            # More groups favour fewer factors, so the next q below the best goes on too.
            best = rows.index(next((x.spec for x in at_edge if not x.spec.is_variant), rows[0]))
            rows = [x for i, x in enumerate(rows) if i in (best - 1, best) or x in near]
        rows += [spec for spec in near if spec.is_variant]
        more = [replace(spec, groups=k) for k in range(edge + 1, most + 1) for spec in rows]
        yield f"Trying up to {most} groups", more


def _sharings(spec: ModelSpec) -> tuple[Sharing, ...]:
    """Those that make another model of it. Without loadings there is one thing to share."""
    if spec.groups == 1:
        return ()
    if spec.is_full or spec.factors == 0:
        return ("covariance",)
    return "loadings", "uniquenesses", "covariance"
