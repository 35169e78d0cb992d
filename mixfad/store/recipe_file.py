"""recipe.json: the settings of a run, and the input they were used on."""

import json
from pathlib import Path
from typing import Any

from mixfad.errors import InputError
from mixfad.joining.record import join_records
from mixfad.model.recipe import Recipe
from mixfad.reading.catalogue import Catalogue
from mixfad.store.versions import FORMAT_VERSION, refuse_newer
from mixfad.version import __version__

RECIPE = "recipe.json"


def recipe_document(recipe: Recipe, catalogue: Catalogue) -> dict[str, Any]:
    archive: dict[str, Any] = {"archive": catalogue.origin} if catalogue.origin else {}
    if joins := join_records(catalogue):
        archive |= {"joins": [record.model_dump(exclude_none=True) for record in joins]}
    return {
        "format_version": FORMAT_VERSION,
        "mixfad_version": __version__,
        "input": {"name": catalogue.name, "sha256": catalogue.sha256} | archive,
        "settings": recipe.model_dump(mode="json"),
    }


def read_recipe(path: Path) -> tuple[Recipe, str | None]:
    """The recipe in a file or a result folder, and the hash of its input."""
    path = path / RECIPE if path.is_dir() else path
    try:
        return parse_recipe(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"The recipe {path} cannot be read: {error.strerror}.") from None


def parse_recipe(text: str | bytes, name: str = "The file") -> tuple[Recipe, str | None]:
    """Settings that the text leaves out take their defaults."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a recipe, as it is not valid JSON: {error}.") from None
    if not isinstance(document, dict):
        document = {}
    refuse_newer(document, name)
    if not isinstance(document.get("settings"), dict):
        raise InputError(f'{name} is not a recipe: it has no "settings". Use a run\'s {RECIPE}.')
    source = document.get("input")
    sha256 = source.get("sha256") if isinstance(source, dict) else None
    read = Recipe.stored if document.get("format_version") == 1 else Recipe.of
    return read(**document["settings"]), sha256
