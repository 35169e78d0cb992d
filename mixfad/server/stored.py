"""A finished run and the way it is shown, as plain arguments that a chore can open."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel

from mixfad.api.analysis import Analysis
from mixfad.figures import View
from mixfad.preparing.sources import open_source
from mixfad.processes import chores
from mixfad.reading.catalogue import Catalogue
from mixfad.results.solution import LevelChoice, Solution
from mixfad.workspace.workspace import Workspace


def divided(analysis: Analysis, kinds: str | None) -> Analysis:
    """As a link's `kinds` asks: a number, "auto", or nothing for the run's own setting."""
    return analysis.with_kinds(None if kinds == "auto" else int(kinds)) if kinds else analysis


class Shown(BaseModel, frozen=True):
    model: str | None = None
    """By default, the winner."""
    level: LevelChoice = None
    kinds: str | None = None
    rotation: str | None = None
    names: dict[str, dict[str, str]] = {}
    """The groups' names, by model."""
    map: dict[str, str] = {}
    """The names that new objects have for the fit's columns."""
    rows: str | None = None
    """The input rows that a catalogue is limited to, spelt as in a subset."""
    width: str | None = None
    """Of a printed figure."""
    colour_by: str = "group"
    axes: list[str | None] = []
    plane: list[str | None] = []
    log: list[str] = []
    flip: dict[str, bool] = {}
    limits: dict[str, tuple[float | None, float | None]] = {}
    whole: bool = False
    ellipsoids: bool | None = None


class StoredRun(BaseModel, frozen=True):
    workspace: Path
    id: str
    edition: str
    """So that nothing made from an earlier state of the result is used again."""

    @classmethod
    def of(cls, workspace: Workspace, run_id: str) -> Self:
        return cls(workspace=workspace.path, id=run_id, edition=workspace.edition(run_id))

    def view(self, shown: Shown) -> View:
        analysis = chores.loaded.get(self, lambda: Workspace(self.workspace).analysis(self.id))
        analysis = divided(analysis, shown.kinds)
        model = shown.model or analysis.winner.key
        names = shown.names.get(model, {})
        drawn = shown.model_dump(include={"rotation", "colour_by", "axes", "plane", "ellipsoids"})
        drawn |= {
            "log": shown.log,
            "flip": shown.flip,
            "limits": shown.limits,
            "whole": shown.whole,
        }
        return View(analysis, model=model, level=shown.level, names=names, **drawn)

    def new_objects(self, upload: Path) -> Catalogue:
        return chores.loaded.get((self, upload), lambda: open_source(upload))

    def classify(self, upload: Path, view: View, map: dict[str, str]) -> Solution:
        """Once, for the page and for its download."""
        key = self, upload, view.model, view.solution.asked, *map.items()
        return chores.loaded.get(
            key, lambda: view.analysis.predict(self.new_objects(upload), view.model, map=map)
        )
