"""The models in rows and columns, from their summaries, so that it can fill in during a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import Json, escape, signed
from mixfad.model.cell import Cell, ranked
from mixfad.results.result import NEAR_TIE
from mixfad.text import counted

PER_GROUP, SHARED, BACKGROUND = "per group", "shared", "background"
OTHER_ROWS = (PER_GROUP, SHARED, BACKGROUND)
_ROW_ORDER = ("full", *OTHER_ROWS)
PAPER = "The paper's model"
_WHY_NOT_BEST = (
    "The paper's model starts from its published groups alone; a full search tries many starts, "
    "with a lower floor on the uniquenesses, and so finds better optima and prefers another."
)
_TICKS = (0, 2, 10, *(10**power for power in range(2, 13)))


@dataclass(frozen=True)
class Model:
    key: str
    column: int
    row: int
    delta: float | None
    """BIC above the winner's; None if the cell cannot win."""
    fitted: bool
    hover: str
    sketched: bool

    @property
    def height(self) -> float | None:
        return None if self.delta is None else compress(self.delta)


class Grid:
    """K runs along the columns, and q along the rows. Two more rows hold each K's best variants."""

    def __init__(
        self, summaries: Sequence[Json], shown: str | None, winner: str | None, is_paper: bool
    ) -> None:
        """`winner` is None while the search goes on. The paper's wins whatever its BIC."""
        every = [Cell.from_summary(summary) for summary in summaries]
        if not (order := ranked(every)):
            raise NotApplicable("No model has been fitted yet.")
        best = next((cell for cell in order if cell.key == winner and not is_paper), order[0])
        places: dict[tuple[int, str], Cell] = {}
        for cell in (best, *(x for x in every if x.key == shown), *order, *every):
            places.setdefault((cell.groups, _row_name(cell)), cell)
        self.groups = sorted({groups for groups, _ in places})
        rows = {row for _, row in places}
        self.factors = sorted(filter(str.isdigit, rows), key=int)
        self.factors += [row for row in _ROW_ORDER if row in rows]
        self.models = [self._place(cell, best) for cell in places.values()]
        self.usable = [model for model in self.models if model.delta is not None]
        self.best = self.models[0]
        self.shown = next((model for model in self.models if model.key == shown), None)
        self.shown_name = "Best" if self.shown is self.best else "Shown"
        self.near = [x for x in self.usable[1:] if 0 <= (x.delta or 0) <= NEAR_TIE]
        self.paper = next((x for x in self.usable if is_paper and x.key == winner), None)
        if self.paper:
            self.near = []
            self.shown_name = PAPER if self.shown is self.paper else self.shown_name
        self.top = compress(max(NEAR_TIE, *(model.delta or 0 for model in self.usable)))
        self.notes = self._notes(order, best) if winner else []
        if len(every) == 1:
            self.notes = ["One model was fitted, so there is none to compare."]

    def _place(self, cell: Cell, best: Cell) -> Model:
        delta = None if cell.bic is None or cell.degenerate else cell.bic - (best.bic or 0)
        column, row = self.groups.index(cell.groups), self.factors.index(_row_name(cell))
        fitted = cell.bic is not None
        return Model(cell.key, column, row, delta, fitted, _hover(cell, delta), cell.sketched)

    def _notes(self, order: list[Cell], best: Cell) -> list[str]:
        gaps = [(cell.bic or 0) - (best.bic or 0) for cell in order if cell is not best]
        notes = []
        if self.paper:
            gaps = []
            notes.append(_WHY_NOT_BEST if self.paper.delta else "The paper's model is the best.")
        elif best.groups == self.groups[-1] > self.groups[0]:
            notes.append(f"<b>At the edge:</b> the best K, {best.groups}, is the largest tried.")
        if near := sum(0 <= gap <= NEAR_TIE for gap in gaps):
            others = counted(near, "other model")
            notes.append(f"<b>Nearly tied:</b> {others} within {NEAR_TIE} of the best.")
        if best.spec.background and not order[0].spec.background:
            notes.append("A background was asked for, so a model without one cannot win.")
        if any(model.sketched for model in self.models):
            notes.append("Sketched: too far behind to win, so its BIC may be too high.")
        if names := [f"“{name}”" for name in (SHARED, BACKGROUND) if name in self.factors]:
            notes.append(f"{' and '.join(names)}: the best at each K that is not degenerate.")
        return notes

    def matrix(self, field: str, rows: int | None = None) -> list[list[Any]]:
        table: list[list[Any]] = [[None] * len(self.groups) for _ in self.factors]
        for model in self.models:
            table[model.row][model.column] = getattr(model, field)
        return table[:rows]

    def ticks(self) -> Json:
        ticks = sorted([*_TICKS, 5, 30, 300] if self.top < compress(1000) else _TICKS)
        ticks = [tick for tick in ticks if compress(tick) <= self.top * 1.02]
        return {
            "tickvals": [compress(t) for t in ticks],
            "ticktext": [f"{t:,}" for t in ticks],
        }


def compress(delta: float) -> float:
    """Linear near the best and logarithmic far from it, as the worst may be 25,000 above."""
    return math.log10(1 + max(delta, 0) / 2)


def _row_name(cell: Cell) -> str:
    if cell.spec.is_variant:
        return BACKGROUND if cell.spec.background else SHARED
    return PER_GROUP if isinstance(cell.factors, tuple) else str(cell.factors)


def _hover(cell: Cell, delta: float | None) -> str:
    lines = [f"<b>{cell.spec.label}</b>"]
    if delta is not None:
        lines.append(f"ΔBIC {delta:,.1f}" if delta else "The best model")
    if cell.bic is not None and cell.loglik is not None:
        lines.append(f"BIC {signed(cell.bic, 1)}, ℓ {signed(cell.loglik, 1)}")
        unfinished = "" if cell.converged or cell.sketched else ", not converged"
        lines.append(f"{cell.n_parameters:,} parameters{unfinished}")
    if cell.sketched:
        lines.append("Only sketched. Opening it fits it in full.")
    if cell.note:
        lines.append(escape(cell.note))
    return "<br>".join(lines)
