"""A finished run and the way it is shown, as plain arguments that a chore can open."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from mixfad.api.analysis import Analysis
from mixfad.figures import View
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.model.recipe import Recipe
from mixfad.preparing.sources import READING, open_source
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
    reading: dict[str, Any] = {}
    """The settings by which their file is read."""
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

    def new_objects(self, upload: Path, shown: Shown) -> Catalogue:
        recipe = Recipe.of(**{name: x for name, x in shown.reading.items() if name in READING})
        key = self, upload, recipe.model_dump_json()
        return chores.loaded.get(key, lambda: open_source(upload, recipe))

    def classify(self, upload: Path, view: View, shown: Shown) -> Solution:
        """Once, for the page and for its download."""
        key = self, upload, shown.model_dump_json(include={"model", "kinds", "map", "reading"})
        new = self.new_objects(upload, shown)
        return chores.loaded.get(key, lambda: view.analysis.predict(new, view.model, map=shown.map))


def finished_elsewhere(workspace: Workspace, run_id: str, key: str) -> Cell:
    """A sketched cell, fitted in full by a chore, so that the web process stays free."""
    found = _finish_cell(StoredRun.of(workspace, run_id), key)
    arrays = {name: np.array(x) for name, x in found["mixture"].items()}
    heywood = None if found["heywood"] is None else np.array(found["heywood"], bool)
    bare = Cell.from_summary(found["summary"], found["family"])
    return replace(bare, mixture=Mixture(**arrays), heywood=heywood)


@chores.chore("Fitting this model in full")
def _finish_cell(run: StoredRun, key: str) -> dict[str, Any]:
    cell = run.view(Shown(model=key)).solution.cell
    assert cell.mixture is not None
    arrays = {name: x.tolist() for name, x in cell.mixture.arrays().items()}
    heywood = None if cell.heywood is None else cell.heywood.tolist()
    return {
        "summary": cell.summary(),
        "family": cell.spec.family,
        "mixture": arrays,
        "heywood": heywood,
    }
