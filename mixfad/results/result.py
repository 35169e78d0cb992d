"""The fitted models of one run."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from threading import Lock
from typing import Any, Self

import numpy as np
import pandas as pd

from mixfad.columns import names
from mixfad.columns.labels import Labels
from mixfad.engine.search import finish
from mixfad.errors import InputError
from mixfad.model.cell import Cell, ranked
from mixfad.model.support import may_win
from mixfad.preparing.matrix import prepare_new
from mixfad.preparing.prepared import Prepared
from mixfad.preparing.sources import open_source
from mixfad.reading.catalogue import Catalogue
from mixfad.results.kinds import Kinds
from mixfad.results.learned import Learned
from mixfad.results.meanings import Meanings
from mixfad.results.memo import Memo
from mixfad.results.paper_grid import is_paper_model
from mixfad.results.solution import Solution
from mixfad.results.stability import Stability
from mixfad.text import listed

NEAR_TIE = 10
"""Models whose BICs differ by less than this are contenders."""
_MOST_RIVALS = 8
"""The kinds are found in this many of the contenders, nearest first."""
_KEPT_ROWS = 2_000_000
"""Besides the winner, recent solutions stay in memory until together they label this many rows."""


class Result:
    finisher: Callable[[str], Cell] | None = None
    """In place of `finish_cell`, so that a server can do that work in another process."""

    def __init__(
        self,
        catalogue: Catalogue,
        prepared: Prepared,
        cells: Sequence[Cell],
        warnings: Sequence[str],
    ) -> None:
        self.catalogue = catalogue
        self.prepared = prepared
        self._meanings = Meanings(catalogue, prepared)
        self.recipe = prepared.recipe
        """The settings, with every automatic choice filled in."""
        self.models = {cell.key: cell for cell in cells}
        self.cells = [cell for cell in cells if not cell.spec.is_variant]
        """The `Cell` of every model in the grid: the paper's model, for each K and q."""
        self.variants = [cell for cell in cells if cell.spec.is_variant]
        """The `Cell` of every model with shared parameters or a background."""
        self.warnings = list(warnings)
        """About the data, from reading and preparing them."""
        self.ranked = ranked(cell for cell in cells if may_win(cell.spec, self.recipe))
        if self.recipe.preset:  # any other models are there only for comparison
            self.ranked = [cell for cell in self.ranked if is_paper_model(cell)]
        if not self.ranked and ranked(cells):
            raise InputError(
                "No model with a background could be fitted to these data. "
                "Set the background to auto or none."
            )
        if not self.ranked:
            raise InputError(
                f"No model of the grid fits these data. {cells[0].note} "
                "Try fewer groups, factors or columns."
            )
        self.winner = self.ranked[0]
        """Of the cells and variants that are not degenerate, the one with the least BIC."""
        reach = (self.winner.bic or 0.0) + NEAR_TIE
        self.near_ties = [cell for cell in self.ranked[1:] if (cell.bic or 0.0) <= reach]
        self._best = Solution(prepared, self.winner)
        self._best.rivals, self._best.others = self.near_ties[:_MOST_RIVALS], self.ranked
        self._recent: dict[str, Solution] = {}
        self._finished, self._divisions = Memo(), Memo()
        self._lock = Lock()

    @property
    def kinds(self) -> Kinds:
        """The winner's."""
        return self._best.kinds

    @property
    def choices(self) -> list[str]:
        """What was decided from the values, such as a scale, each with the flag that undoes it."""
        return [x.text for x in self.prepared.choices]

    @property
    def stability(self) -> Stability | None:
        """The winner's, if the run had a bootstrap."""
        return self._best.stability

    @property
    def learned(self) -> Learned | None:
        """The classes that this run was taught, or None."""
        return self._best.learned

    @property
    def meanings(self) -> Meanings:
        return self._meanings

    @property
    def groups_tried(self) -> list[int]:
        """Every K of the grid, as far as it grew."""
        return sorted({*self.recipe.first_groups, *(cell.groups for cell in self.cells)})

    @property
    def by_standing(self) -> list[Cell]:
        """Every model: those that can win, best first, and then the rest."""
        rest = [cell for cell in self.models.values() if cell not in self.ranked]
        return self.ranked + sorted(rest, key=lambda c: (c.bic is None, c.degenerate, c.bic or 0))

    def solution(self, key: str | None = None) -> Solution:
        """The model with a key such as "5-4" (K and q) or "5-4-loadings"; by default, the best.

        A model that the search only sketched is fitted in full first, and is the solution's `cell`.
        """
        if key is None or key == self.winner.key:
            return self._best
        if key not in self.models:
            offered = listed([cell.key for cell in self.ranked], most=30)
            raise InputError(f"This run has no model {key!r}. Best first, it has {offered}.")
        cell = self.models[key]
        if cell.sketched and cell.mixture:
            cell = self._finished.get(key, lambda: (self.finisher or self.finish_cell)(key))
        with self._lock:
            own = {name: getattr(self._best, name) for name in ("asked", "learned", "others")}
            found = self._recent.pop(key, None) or Solution(self.prepared, cell).changed(**own)
            self._recent[key] = found
            if len(self._recent) > max(1, _KEPT_ROWS // len(self.prepared.values)):
                del self._recent[next(iter(self._recent))]
        return found

    def finish_cell(self, key: str) -> Cell:
        """Fit in full a model that the search only sketched."""
        models = list(self.models.values())
        return finish(self.prepared.evidence, self.recipe, self.models[key], models)

    def with_kinds(self, count: int | None) -> Self:
        """This run with the best division into `count` kinds; with None, as the evidence has it."""
        recipe = self.recipe.replace(kinds="auto" if count is None else count)

        def compute() -> Any:
            other = self._changed(asked=recipe.kinds, stability=self._stability_of_groups())
            other.recipe = recipe
            return other

        return self if recipe.kinds == self._best.asked else self._divisions.get(count, compute)

    def learn(self, labels: Any, *, pool: Mapping[str, Sequence[str]] | None = None) -> Self:
        """This run, taught these classes, with no new search. Its `learned` has the outcome.

        `labels` is the name of a column, or a class for each row of the table or each fitted row.
        None, NaN and "" are unknown, and so is −1 among whole numbers. `pool` is as for `analyse`.
        """
        column, table = labels if isinstance(labels, str) else None, self.prepared.table
        pool = self.recipe.replace(pool=pool).pool if pool else self.recipe.pool
        if column is not None:
            column = names.require(column, table.columns)
            return self.taught(Labels.read(table[column], pool), column)
        cells = pd.Series(np.asarray(labels, object) if np.ndim(labels) == 1 else [], dtype=object)
        if len(cells) == len(self.prepared.rows):
            cells = cells.set_axis(self.prepared.rows).reindex(range(len(table)))
        if len(cells) != len(table):
            raise InputError(
                f"There are {len(cells):,} labels. Give one for each of the table's {len(table):,} "
                f"rows, or of the {len(self.prepared.rows):,} that were fitted."
            )
        return self.taught(Labels.read(cells.mask(cells.isin([-1])), pool), None)

    def taught(self, labels: Labels, column: str | None, stored: Sequence[Any] = ()) -> Self:
        labels.take(self.prepared.rows).require_usable(f"“{column}”" if column else "the labels")
        other = self._changed()
        other.solution().learned = Learned.of(other.solution(), labels, column, stored)
        return other

    def untaught(self) -> Self:
        return self._changed(learned=None)

    def _stability_of_groups(self) -> Stability | None:
        """The bootstrap followed the kinds that the run was fitted with."""
        return self.stability and replace(self.stability, kinds=[])

    def _changed(self, **attributes: Any) -> Self:
        other = copy(self)
        vars(other).update(_best=self._best.changed(**attributes), _recent={}, _divisions=Memo())
        return other

    def predict(
        self, source: Any, key: str | None = None, *, map: Mapping[str, str] | None = None
    ) -> Solution:
        """Classify the rows of another catalogue, through this run's cuts and transforms.

        `map` gives that catalogue's name for each column of the fit that it calls otherwise.
        """
        fit = self.solution(key)
        prepared = prepare_new(open_source(source), self.prepared, map or {})
        new = Solution(prepared, fit.cell, fit)
        new.learned = fit.learned and fit.learned.applied_to(new)
        return new
