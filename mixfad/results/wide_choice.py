"""With many columns, BIC may prefer groups that describe the noise to groups that show classes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from mixfad.engine.search import finish
from mixfad.kinds.rule import find_kinds
from mixfad.model.cell import Cell, ranked
from mixfad.model.mixture import WIDE
from mixfad.preparing.prepared import Prepared

IN_THE_NOISE = "Its gain in BIC is in the noise of the columns: a simpler model shows more kinds."


def preferring_kinds(cells: Sequence[Cell], prepared: Prepared) -> list[Cell]:
    """The models ahead of the best in a common space cannot win, if that one shows more kinds.

    A group's own loadings and uniquenesses gain in every column from rows that are merely noisier.
    Along a series, its own covariance can also hold a rare kind together with the odd curves.
    """
    data, cells = prepared.evidence, list(cells)
    if data.shape[1] <= WIDE and not prepared.series:
        return cells

    @cache
    def count(cell: Cell) -> int:
        return find_kinds(cell.mixture, data).count if cell.mixture else 0

    for sharing in ("common", "common-covariance") if prepared.series else ("common",):
        order = ranked(cells)
        simpler = next((x for x in order if x.spec.sharing in (sharing, "common-covariance")), None)
        if simpler is None or simpler is order[0] or count(simpler) <= (least := count(order[0])):
            continue
        fitted = finish(data, prepared.recipe, simpler, cells) if simpler.sketched else simpler
        if not fitted.degenerate and count(fitted) > least:
            ahead = order[: order.index(simpler)]
            cells = [
                replace(x, degenerate=True, note=IN_THE_NOISE) if x in ahead else x for x in cells
            ]
            cells[cells.index(simpler)] = fitted
    return cells
