"""A finished analysis, with all that can be done with it."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mixfad.cluster import open_executor
from mixfad.errors import InputError
from mixfad.execution import Context
from mixfad.figures import FIGURES, View
from mixfad.results.answer import Answer, answer_of, headline
from mixfad.results.findings import Findings, findings_of
from mixfad.results.result import Result
from mixfad.results.sensitivity import Sensitivity, sensitivity_of
from mixfad.results.solution import Solution
from mixfad.store.loading import load
from mixfad.store.saving import save

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    from plotly.graph_objects import Figure


class Analysis(Result):
    """The fitted grid of models for one catalogue and recipe. `mixfad.analyse` makes one."""

    def __repr__(self) -> str:
        return f"<Analysis of {self.catalogue.name}: {self.headline}>"

    @property
    def headline(self) -> str:
        """The finding in one line."""
        return headline(self)

    @property
    def answer(self) -> Answer:
        """How many kinds, how sure, and what tells them apart, in plain words."""
        return answer_of(self, self.solution())

    def findings(self, solution: Solution | None = None) -> Findings:
        """What a model found and what to doubt, in plain words; by default, of the winner."""
        return findings_of(self, solution or self.solution())

    def sensitivity(self, *, jobs: int | None = None, scheduler: str | None = None) -> Sensitivity:
        """How often populations that are planted in these data come out as a kind."""
        with open_executor(jobs, scheduler) as executor:
            return sensitivity_of(self.solution(), Context(executor))

    def figure(self, name: str, **view: Any) -> "Figure":
        """One of the dashboard's figures. `view` may set `model`, `level` and `rotation`.

        `level="kinds"` shows the kinds. A figure is refused, with the reason, if this run has
        nothing to show in it.
        """
        from plotly.graph_objects import Figure

        if name not in list(FIGURES):
            raise InputError(f"There is no figure {name!r}. There are {', '.join(FIGURES)}.")
        return Figure(FIGURES[name].build(View.of(self, **view)))

    def plot(
        self,
        name: str,
        ax: "matplotlib.axes.Axes | None" = None,
        *,
        width: str | None = None,
        **view: Any,
    ) -> "matplotlib.figure.Figure":
        """The same figure for print, with every row. Here `level` is "kinds" by default.

        `width` is "column" or "page". With `ax` it is drawn there, and a figure of several panels
        or in 3D takes the place of `ax`.
        """
        from matplotlib import pyplot

        from mixfad.export.printing.drawing import describe, draw
        from mixfad.export.printing.sizes import width_of

        inches = width_of(name, width)
        described = describe(View.of(self, **{"level": "kinds"} | view), name)
        figure: Any = pyplot.figure() if ax is None else ax.figure
        draw(described, figure, inches if ax is None else ax.bbox.width / figure.dpi + 0.6, ax)
        return figure.figure

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a result folder. An earlier result there is replaced; other files are left."""
        save(self, Path(folder))

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Reopen a result folder."""
        return load(cls, Path(folder))
