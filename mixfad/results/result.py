"""The fitted models of one run."""

from collections.abc import Mapping, Sequence
from threading import Lock
from typing import Any

from mixfad.catalogue import Catalogue, Prepared, open_source
from mixfad.catalogue.preparing import prepare_new
from mixfad.errors import InputError
from mixfad.model.cell import Cell, ranked
from mixfad.results.solution import Solution
from mixfad.results.stability import Stability

_KEPT_ROWS = 2_000_000
"""Besides the winner, recent solutions stay in memory until together they label this many rows."""


class Result:
    def __init__(
        self,
        catalogue: Catalogue,
        prepared: Prepared,
        cells: Sequence[Cell],
        warnings: Sequence[str],
    ) -> None:
        self.catalogue = catalogue
        self.prepared = prepared
        self.recipe = prepared.recipe
        """The settings, with every automatic choice filled in."""
        self.cells = list(cells)
        """The `Cell` of every model in the grid."""
        self.warnings = list(warnings)
        """About the data, from reading and preparing them."""
        self.ranked = ranked(self.cells)
        if not self.ranked:
            raise InputError(
                f"No model of the grid fits these data. {cells[0].note} "
                "Try fewer groups, factors or columns."
            )
        self.winner = self.ranked[0]
        """The `Cell` with the least BIC among those that are not degenerate."""
        self._best = Solution(prepared, self.winner)
        self._recent: dict[str, Solution] = {}
        self._lock = Lock()

    @property
    def stability(self) -> Stability | None:
        """The winner's, if the run had a bootstrap."""
        return self._best.stability

    def solution(self, key: str | None = None) -> Solution:
        """The model with a key such as "5-4" (K and q) or "5-full"; by default, the winner."""
        if key is None or key == self.winner.key:
            return self._best
        cells = {cell.key: cell for cell in self.cells}
        if key not in cells:
            raise InputError(f"This run has no model {key!r}. It has {', '.join(cells)}.")
        with self._lock:
            found = self._recent.pop(key, None) or Solution(self.prepared, cells[key])
            self._recent[key] = found
            if len(self._recent) > max(1, _KEPT_ROWS // len(self.prepared.values)):
                del self._recent[next(iter(self._recent))]
        return found

    def predict(
        self, source: Any, key: str | None = None, *, map: Mapping[str, str] | None = None
    ) -> Solution:
        """Classify the rows of another catalogue, through this run's cuts and transforms.

        `map` gives that catalogue's name for each column of the fit that it calls otherwise.
        """
        fit = self.solution(key)
        prepared = prepare_new(open_source(source), self.prepared, map or {})
        return Solution(prepared, fit.cell, fit)
