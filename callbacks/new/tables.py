"""The catalogue that a chore of the form works on, read once for all of them."""

from pathlib import Path

from mixfad.catalogue import Catalogue, open_source
from mixfad.catalogue.sources import READING
from mixfad.jobs import chores
from mixfad.model.recipe import Recipe


def open_table(where: Path | str, recipe: Recipe) -> Catalogue:
    """`where` is from `Workspace.source`. Call this only inside a chore."""
    reading = Recipe(**recipe.model_dump(include=set(READING)))
    chores.report(f"Reading {Path(where).name}")
    key = str(where), reading.model_dump_json()
    catalogue = chores.loaded.get(key, lambda: open_source(where, reading))
    chores.report("Checking the rows and columns")
    return catalogue
