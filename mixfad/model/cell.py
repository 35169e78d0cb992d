"""The best fit found for one model."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

from mixfad.arrays import Bools
from mixfad.model.mixture import Mixture
from mixfad.model.spec import Factors, Family, ModelSpec


@dataclass(frozen=True, eq=False)
class Cell:
    """The best fit found for one model of the grid."""

    spec: ModelSpec
    n_parameters: int
    mixture: Mixture | None = None
    """None where the data are too few for this cell, which is then not fitted."""
    loglik: float | None = None
    """ℓ, in the units of the fitted columns."""
    bic: float | None = None
    """−2ℓ + ν log n. Smaller is better."""
    converged: bool = False
    degenerate: bool = False
    """Such a cell cannot win. `note` says why."""
    note: str = ""
    hits: int = 0
    """Starts, fresh or from other cells, that ended at this fit; 0 where none were counted."""
    iterations: int = 0
    sketched: bool = False
    """It got little effort, as it could not win. Its best BIC may be lower than this one."""
    heywood: Bools | None = None
    """K × p: the uniquenesses at the floor."""

    @property
    def groups(self) -> int:
        """K, the number of groups."""
        return self.spec.groups

    @property
    def factors(self) -> Factors:
        """q: a number, "full", or a count for each group."""
        return self.spec.factors

    @property
    def key(self) -> str:
        """What names the model to `solution` and `predict`, such as "5-4"."""
        return self.spec.key

    def summary(self) -> dict[str, Any]:
        """The cell's line in result.json."""
        outcome = {name: getattr(self, name) for name in _SUMMED_UP}
        form = {"sharing": self.spec.sharing, "background": self.spec.background}
        return {"key": self.key, "groups": self.groups, "factors": self.factors} | form | outcome

    @classmethod
    def from_summary(cls, line: dict[str, Any], family: Family = "gaussian") -> Self:
        factors = tuple(line["factors"]) if isinstance(line["factors"], list) else line["factors"]
        outcome = {name: line[name] for name in _SUMMED_UP if name in line}
        form = line.get("sharing", "none"), line.get("background", False)
        return cls(ModelSpec(line["groups"], factors, family, *form), **outcome)


_SUMMED_UP = [f.name for f in fields(Cell) if f.name not in ("spec", "mixture", "heywood")]


def merit(cell: Cell) -> tuple[bool, bool, float]:
    """Greater for the better of two fits of one model."""
    return not cell.degenerate, cell.loglik is not None, cell.loglik or 0.0


def ranked(cells: Iterable[Cell]) -> list[Cell]:
    """Those that can win, by rising BIC."""
    usable = (cell for cell in cells if cell.bic is not None and not cell.degenerate)
    return sorted(usable, key=lambda cell: cell.bic or 0.0)
