"""Everything that can stand for a catalogue: a path, a bundled name or a table in memory."""

import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mixfad.arrays import Floats
from mixfad.columns import dtypes
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare
from mixfad.reading.building import to_catalogue
from mixfad.reading.bundled import BATSE_CSV, BUNDLED, generate_uv
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.files import read_as_before, read_catalogue, read_file
from mixfad.reading.raw import Options, RawColumn, RawTable

READING = ("table", "delimiter", "header_row", "decimal", "encoding")
"""The recipe's settings that say how a file is read."""


def open_source(source: Any, recipe: Recipe | None = None, may_be_text: bool = False) -> Catalogue:
    """A catalogue from any source. Of the recipe, only the reading settings count here."""
    if isinstance(source, Catalogue):
        return source
    if isinstance(source, str) and source in BUNDLED:
        catalogue = _from_memory(generate_uv()) if source == "uv" else read_catalogue(BATSE_CSV)
        return replace(catalogue, name=source, bundle=source)
    if isinstance(source, str | PathLike):
        recipe = recipe or Recipe()
        options = Options(**recipe.model_dump(include=set(READING)), may_be_text=may_be_text)
        return (read_file if recipe.reader > 1 else read_as_before)(Path(source), options)
    return _from_memory(source, may_be_text)


def load_batse() -> pd.DataFrame:
    """The paper's 1150 BATSE bursts, by trigger number: log10 of the nine quantities."""
    prepared = prepare(open_source("batse"), Recipe())
    triggers = pd.Index(prepared.table["trigger_num"].iloc[prepared.rows])
    return pd.DataFrame(prepared.values, index=triggers, columns=list(prepared.columns))


def _from_memory(source: Any, may_be_text: bool = False) -> Catalogue:
    catalogue = to_catalogue(
        RawTable("table in memory", _columns(source)), "table", "", may_be_text
    )
    digest = hashlib.sha256()
    for name, series in catalogue.frame.items():
        is_plain = isinstance(series.dtype, np.dtype)
        values = series if is_plain else pd.util.hash_pandas_object(series, index=False)
        digest.update(str(name).encode() + b"\0")
        digest.update(np.ascontiguousarray(values).data)
    return replace(catalogue, sha256=digest.hexdigest())


def _columns(source: Any) -> list[RawColumn]:
    if hasattr(source, "colnames"):
        return [_from_astropy(name, source[name]) for name in source.colnames]
    is_structured = isinstance(source, np.ndarray) and source.dtype.names
    if is_structured or isinstance(source, dict | pd.Series):
        source = pd.DataFrame(source)
    if isinstance(source, pd.DataFrame):
        # An index with a name, or of text, identifies the objects.
        if source.index.names != [None] or not dtypes.is_numeric(source.index.dtype):
            source = source.reset_index(allow_duplicates=True)
        return [RawColumn(str(name), _values(series)) for name, series in source.items()]
    try:
        array: Floats = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim not in (1, 2):
        raise InputError(
            f"This {type(source).__name__} is no catalogue. Give a path, a bundled name, "
            "a DataFrame, an astropy Table, or numbers in rows and columns."
        )
    columns = array.T if array.ndim == 2 else [array]
    return [RawColumn(f"col{index}", column) for index, column in enumerate(columns, 1)]


def _values(series: pd.Series) -> Any:
    return series.to_numpy() if isinstance(series.dtype, np.dtype) else pa.array(series)


def _from_astropy(name: str, column: Any) -> RawColumn:
    if not isinstance(column, np.ndarray):  # Times and coordinates.
        return RawColumn(name, np.array([str(cell) for cell in column], dtype=object))
    unit = getattr(column, "unit", None)
    values = np.ma.array(np.asarray(column), mask=getattr(column, "mask", False))
    info = getattr(column, "info", None)
    ucd = (getattr(info, "meta", None) or {}).get("ucd")
    facts = (unit, ucd, getattr(info, "description", None))
    return RawColumn(name, values, *(None if fact is None else str(fact) for fact in facts))
