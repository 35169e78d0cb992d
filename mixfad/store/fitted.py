"""The fitted matrix and each row's fate, stored so that no reader or default is asked again."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixfad.model.recipe import Recipe
from mixfad.model.transform import Transform
from mixfad.preparing.prepared import Concern, FittedSeries, Prepared, Step
from mixfad.reading.catalogue import Catalogue

FITTED = "fitted.npz"
SHAPED = "catalogue/shaped.parquet"
_OPTIONAL = ("errors", "limits", "weights", "correlations", "counted_rows", "spread")


def write_fitted(prepared: Prepared, catalogue: Catalogue, folder: Path) -> dict[str, Any]:
    """Write the arrays, and return the rest, for result.json."""
    fates, reasons = pd.factorize(prepared.excluded)
    optional = {name: x for name in _OPTIONAL if (x := getattr(prepared, name)) is not None}
    np.savez(folder / FITTED, values=prepared.values, fates=fates.astype(np.int32), **optional)
    if shaped := prepared.table is not catalogue.frame:
        prepared.table.to_parquet(folder / SHAPED, index=False, use_dictionary=False)
    sigma = prepared.sigma_table
    return {
        "shaped": shaped,
        "reasons": reasons,
        "units": prepared.units,
        "symbols": prepared.symbols,
        "transforms": list(map(str, prepared.transforms)),
        "choices": [asdict(choice) for choice in prepared.choices],
        "piles": prepared.piles,
        "series": prepared.series,
        "funnel": prepared.funnel,
        "above_sigma": None if sigma is None else sigma.to_dict("tight"),
        "concerns": [asdict(concern) for concern in prepared.concerns],
    }


def read_fitted(
    folder: Path, result: dict[str, Any], catalogue: Catalogue, recipe: Recipe
) -> Prepared:
    facts = result["preparing"]
    with (folder / FITTED).open("rb") as handle, np.load(handle) as arrays:
        values, fates = arrays["values"], arrays["fates"]
        optional = {name: arrays.get(name) for name in _OPTIONAL}
    excluded, sigma = np.array(facts["reasons"], dtype=object)[fates], facts["above_sigma"]
    # Format 2 knew log10 alone, and made no other choices.
    logarithms = ["log10" if logged else "none" for logged in result["log10"]]
    if series := facts.get("series"):
        series = FittedSeries(series[0], np.array(series[1]), series[2], np.array(series[3]))
    return Prepared(
        recipe=recipe,
        table=pd.read_parquet(folder / SHAPED) if facts["shaped"] else catalogue.frame,
        columns=tuple(result["columns"]),
        transforms=tuple(map(Transform.parse, facts.get("transforms", logarithms))),
        units=tuple(facts["units"]),
        symbols=tuple(facts["symbols"]),
        values=values,
        rows=np.flatnonzero(excluded == ""),
        excluded=excluded,
        funnel=[Step(*step) for step in facts["funnel"]],
        sigma_table=sigma and pd.DataFrame.from_dict(sigma, "tight"),
        concerns=[Concern(**concern) for concern in facts["concerns"]],
        choices=[Concern(**choice) for choice in facts.get("choices", ())],
        series=series,
        piles=facts.get("piles", {}),
        **optional,
    )
