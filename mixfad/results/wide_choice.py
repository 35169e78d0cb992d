"""On wide data, BIC may prefer groups that describe the noise to groups that show the classes."""

from collections.abc import Sequence
from dataclasses import replace

from mixfad.kinds.rule import find_kinds
from mixfad.model.cell import Cell, ranked
from mixfad.model.mixture import WIDE
from mixfad.model.observations import Observations

IN_THE_NOISE = "Its gain in BIC is in the noise of the columns: common factors show more kinds."


def preferring_kinds(cells: Sequence[Cell], data: Observations) -> list[Cell]:
    """The models ahead of the best in a common space cannot win, if that one shows more kinds.

    A group's own loadings and uniquenesses gain in every column from rows that are merely noisier.
    """
    order = ranked(cells)
    ahead = next((order[:i] for i, cell in enumerate(order) if cell.spec.is_common), [])
    if data.shape[1] <= WIDE or not ahead:
        return list(cells)
    best, common = (
        find_kinds(x.mixture, data).count for x in (order[0], order[len(ahead)]) if x.mixture
    )
    beaten = ahead if common > best else []
    return [replace(x, degenerate=True, note=IN_THE_NOISE) if x in beaten else x for x in cells]
