"""A finished analysis."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any

from mixfad.analysis.findings import Findings, find, headline
from mixfad.analysis.solution import Solution
from mixfad.analysis.stability import Stability
from mixfad.catalogue import Catalogue, Prepared, open_source, prepare
from mixfad.errors import InputError
from mixfad.mixture.model import Cell, largest_factor_count

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_KEPT_ROWS = 2_000_000
"""Besides the winner, recent solutions stay in memory until together they label this many rows."""


class Analysis:
    """The fitted grid of models for one catalogue and recipe. `mixfad.analyse` makes one."""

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
        self.cells = list(cells)
        self.warnings = list(warnings)
        self._ranked = _rank(self.cells)
        self._largest_factor_count = largest_factor_count(*prepared.values.shape)
        self.winner = self._ranked[0]
        self._best = Solution(prepared, self.winner)
        self._recent: dict[str, Solution] = {}
        self._lock = Lock()

    def __repr__(self) -> str:
        return f"<Analysis of {self.catalogue.name}: {self.headline}>"

    @property
    def headline(self) -> str:
        return headline(self._best)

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

    def findings(self, solution: Solution | None = None) -> Findings:
        """What a model found and what to doubt, in plain words; by default, of the winner."""
        chosen = solution or self._best
        return chosen._memo.get("findings", lambda: find(self, chosen))

    def predict(self, source: Any, key: str | None = None) -> Solution:
        """Classify the rows of another catalogue, through this run's cuts and transforms."""
        fit = self.solution(key)
        prepared = prepare(open_source(source), self.recipe, for_prediction=True)
        return Solution(prepared, fit.cell, fit)

    def figure(self, name: str, **view: Any) -> "Figure":
        """One of the dashboard's figures. `view` may set `model`, `level`, `rotation` and more."""
        from mixfad.figures import FIGURES, View

        if name not in FIGURES:
            raise InputError(f"There is no figure {name!r}. There are {', '.join(FIGURES)}.")
        return FIGURES[name].draw(View(self, **view))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a result folder. An earlier result there is replaced; other files are left."""
        from mixfad.analysis.saving import save

        save(self, Path(folder))

    @staticmethod
    def load(folder: str | PathLike[str]) -> "Analysis":
        """Reopen a result folder."""
        from mixfad.analysis.loading import load

        return load(Path(folder))


def _rank(cells: Sequence[Cell]) -> list[Cell]:
    usable = [cell for cell in cells if cell.mixture is not None and not cell.degenerate]
    if not usable:
        raise InputError(
            f"No model of the grid fits these data. {cells[0].note} "
            "Try fewer groups, factors or columns."
        )
    return sorted(usable, key=lambda cell: cell.bic or 0.0)
