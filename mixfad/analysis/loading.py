"""Reading a result folder. Nothing in it is unpickled."""

import json
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from mixfad.analysis.findings import Doubt, Findings
from mixfad.analysis.recipe_file import RECIPE, read_recipe
from mixfad.analysis.result import Analysis
from mixfad.analysis.saving import CATALOGUE, MODELS, RESULT, rows_digest
from mixfad.analysis.stability import Stability
from mixfad.analysis.versions import refuse_newer
from mixfad.catalogue import Catalogue, prepare
from mixfad.errors import InputError
from mixfad.factors import FactorModel
from mixfad.merging import Merge
from mixfad.mixture.model import Cell, Mixture

_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, EOFError)


def load(folder: Path) -> Analysis:
    for name in (RESULT, RECIPE, MODELS, CATALOGUE):
        if not (folder / name).exists():
            raise InputError(f"{folder} is not a complete MixFAD result: it has no {name}.")
    try:
        return _read(folder)
    except InputError:
        raise
    except (*_DAMAGE, BadZipFile, zlib.error) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"The result in {folder} is damaged ({cause}). Fit it again.") from error


def _read(folder: Path) -> Analysis:
    result = json.loads((folder / RESULT).read_bytes())
    refuse_newer(result, str(folder))
    catalogue = Catalogue.load(folder / CATALOGUE)
    prepared = prepare(catalogue, read_recipe(folder / RECIPE)[0])
    fitted = [rows_digest(prepared), list(prepared.columns), list(prepared.logged)]
    if fitted != [result["rows_sha256"], result["columns"], result["log10"]]:
        raise ValueError(f"{RECIPE} no longer gives the rows and columns that were fitted")
    with (folder / MODELS).open("rb") as handle, np.load(handle) as arrays:
        cells = [_cell(line, arrays) for line in result["grid"]]
    analysis = Analysis(catalogue, prepared, cells, result["warnings"])

    best, merge = analysis.solution(), Merge.from_json(result["merge"])
    factors = {tuple(x["members"]): FactorModel.from_json(x) for x in result["factors"]}
    best._restore(merge, {members: factors.get(members) for members in merge.nodes})
    doubts = tuple(Doubt(**doubt) for doubt in result["findings"]["doubts"])
    best._memo.put("findings", Findings(result["findings"]["summary"], doubts))
    if result["stability"] is not None:
        best.stability = Stability.from_json(result["stability"])
    return analysis


def _cell(line: dict[str, Any], arrays: Any) -> Cell:
    summary = {field.name: line[field.name] for field in fields(Cell) if field.name in line}
    if isinstance(summary["factors"], list):
        summary["factors"] = tuple(summary["factors"])
    bare = Cell(**summary)
    if bare.loglik is None:
        return bare
    prefix = f"{bare.key}/"
    own = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
    heywood = own.pop("heywood", None)
    return Cell(**summary, mixture=Mixture(**own), heywood=heywood)
