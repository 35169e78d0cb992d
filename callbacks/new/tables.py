"""The catalogue that a chore of the form works on, read once for all of them."""

from pathlib import Path

from mixfad.model.recipe import Recipe
from mixfad.preparing.sources import READING, open_source
from mixfad.processes import chores
from mixfad.reading.catalogue import Catalogue


def open_table(where: Path | str, recipe: Recipe, may_be_text: bool = False) -> Catalogue:
    """`where` is from `Workspace.source`. Call this only inside a chore."""
    reading = Recipe(**recipe.model_dump(include=set(READING)))
    chores.report(f"Reading {Path(where).name}")
    key = str(where), reading.model_dump_json(), may_be_text
    catalogue = chores.loaded.get(key, lambda: open_source(where, reading, may_be_text))
    chores.report("Checking the rows and columns")
    return catalogue
