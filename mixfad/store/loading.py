"""Reading a result folder. Nothing in it is unpickled."""

import json
import zlib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from mixfad.errors import InputError
from mixfad.factors import FactorModel
from mixfad.kinds.splits import KindTree
from mixfad.merging import Members, Merge
from mixfad.model.cell import Cell
from mixfad.model.mixture import Mixture
from mixfad.reading.catalogue import Catalogue
from mixfad.results.findings import Findings
from mixfad.results.result import Result
from mixfad.results.stability import Stability
from mixfad.store.fitted import read_fitted
from mixfad.store.format_1 import prepare_again
from mixfad.store.learned import read_learned
from mixfad.store.recipe_file import RECIPE, read_recipe
from mixfad.store.saving import CATALOGUE, MODELS, RESULT, rows_digest
from mixfad.store.versions import refuse_newer

_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, EOFError, SyntaxError)
Loaded = TypeVar("Loaded", bound=Result)


def load(kind: type[Loaded], folder: Path) -> Loaded:
    for name in (RESULT, RECIPE, MODELS, CATALOGUE):
        if not (folder / name).exists():
            raise InputError(f"{folder} is not a complete MixFAD result: it has no {name}.")
    try:
        return _read(kind, folder)
    except InputError:
        raise
    except (*_DAMAGE, BadZipFile, zlib.error) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"The result in {folder} is damaged ({cause}). Fit it again.") from error


def _read(kind: type[Loaded], folder: Path) -> Loaded:
    result = json.loads((folder / RESULT).read_bytes())
    refuse_newer(result, str(folder))
    catalogue, recipe = Catalogue.load(folder / CATALOGUE), read_recipe(folder / RECIPE)[0]
    if result["format_version"] == 1:
        prepared = prepare_again(catalogue, recipe, result["warnings"])
    else:
        prepared = read_fitted(folder, result, catalogue, recipe)
    logs = [x.is_log for x in prepared.transforms]
    fitted = [rows_digest(prepared), list(recipe.columns or ()), logs]
    if fitted != [result["rows_sha256"], result["columns"], result["log10"]]:
        raise ValueError(f"{RECIPE} no longer gives the rows and columns that were fitted")
    lines = result["grid"] + result.get("variants", [])
    with (folder / MODELS).open("rb") as handle, np.load(handle) as arrays:
        own: dict[str, dict[str, Any]] = defaultdict(dict)
        for path, array in arrays.items():
            key, _, name = path.partition("/")
            own[key][name] = array
    bare = [Cell.from_summary(line, recipe.family) for line in lines]
    cells = [_filled(cell, own[cell.key]) for cell in bare]
    analysis = kind(catalogue, prepared, cells, result["warnings"])

    # The saved results stand: another machine or version might not repeat every digit.
    best, merge = analysis.solution(), Merge.from_json(result["merge"])
    best.shared.put("merge", merge)
    for members, model in _factor_models(merge.nodes, result["factors"]):
        best.shared.put(("factor model", members), model)
    if kinds := result.get("kinds"):
        for name, tree in kinds.get("trees", {analysis.winner.key: kinds}).items():
            best.shared.put(("kind tree", name), KindTree.from_json(tree))
        best.shared.put("range of kinds", tuple(kinds["range"]))
        best.shared.put("rival counts", kinds["rivals"])
        # Format 2 named a kind by its simple groups alone.
        numbers = {tuple(members): n for n, members in enumerate(kinds["groups"], 1)}
        models = {x.get("kind") or numbers[tuple(x["members"])]: x for x in kinds["factors"]}
        for title in best.kinds.titles:
            model = models.get(int(title))
            key = "factor model of kind", str(best.asked), title
            best.shared.put(key, model and FactorModel.from_json(model))
    if result["stability"] is not None:
        best.stability = Stability.from_json(result["stability"])
    if learned := result.get("learned"):
        analysis = analysis.taught(*read_learned(folder, learned))
    analysis.solution().memo.put("findings", Findings.from_json(result["findings"]))
    return analysis


def _factor_models(sets: list[Members], stored: list[Any]) -> list[tuple[Members, Any]]:
    models = {tuple(x["members"]): FactorModel.from_json(x) for x in stored}
    return [(members, models.get(members)) for members in sets]


def _filled(bare: Cell, own: dict[str, Any]) -> Cell:
    if bare.loglik is None:
        return bare
    heywood = own.pop("heywood", None)
    return replace(bare, mixture=Mixture(**own), heywood=heywood)
