"""The search with the columns in an order of their own, so that the file's order cannot matter."""

from dataclasses import replace

import numpy as np

from mixfad.arrays import Ints
from mixfad.engine.search.run import search
from mixfad.execution import Context
from mixfad.model.cell import Cell
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe

_ROWS = 2000


def search_in_own_order(data: Observations, recipe: Recipe, context: Context) -> list[Cell]:
    """The cells are in the order of `data`'s columns, and their groups rise in its first."""
    if recipe.rules == 1 or data.values.size > 5e6:  # a copy of so many would cost more than luck
        return search(data, recipe, context)
    order = _own_order(data)
    cells = search(data.with_columns(order), recipe, context)
    return [_in_order(cell, np.argsort(order)) for cell in cells]


def _own_order(data: Observations) -> Ints:
    """By a number that no change of unit alters."""
    columns = (x[~np.isnan(x)][:_ROWS] for x in data.values.T)
    keys = [np.sin(1 + (x - x.mean()) / (x.std() or 1)).mean() if len(x) else 0 for x in columns]
    return np.argsort(np.round(keys, 9), kind="stable")


def _in_order(cell: Cell, columns: Ints) -> Cell:
    if cell.mixture is None:
        return cell
    mixture = cell.mixture.with_columns(columns)
    groups, spec = np.argsort(mixture.means[:, 0], kind="stable"), cell.spec
    if isinstance(spec.factors, tuple):
        spec = replace(spec, factors=tuple(spec.factors[k] for k in groups))
    heywood = None if cell.heywood is None else cell.heywood[groups][:, columns]
    numbers = {f"Group {old + 1} ": f"Group {new + 1} " for new, old in enumerate(groups)}
    start = next((old for old in numbers if cell.note.startswith(old)), "")
    note = numbers.get(start, "") + cell.note.removeprefix(start)
    return replace(cell, spec=spec, mixture=mixture.take(groups), heywood=heywood, note=note)
