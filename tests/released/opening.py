"""What an analysis holds, as plain JSON values, and a comparison with what a release gave."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

KEPT = Path(__file__).with_name("version_1")


def plain(value):
    """Lists, dictionaries and scalars, with None for NaN and 12 digits in a float."""
    if isinstance(value, pd.DataFrame):
        return {name: plain(column.tolist()) for name, column in value.items()}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    return float(f"{value:.12g}") if isinstance(value, float) else value


def pick(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def undocumented(analysis):
    """The only place that reads attributes outside docs/python.md. It follows them if they move."""
    solution, prepared = analysis.solution(), analysis.prepared
    return {
        **pick(prepared, "rows columns logged values errors excluded units symbols identifiers"),
        "axis_labels": prepared.labels,
        "funnel": [pick(step, "label kept removed") for step in prepared.funnel],
        "burst_names": [solution.level(n).burst_names for n in counts(solution)],
    }


def counts(solution):
    return range(solution.responsibilities.shape[1], 1, -1)


def contents(analysis, new_rows):
    solution, findings = analysis.solution(), analysis.findings()
    stability, predicted = analysis.stability, analysis.predict(new_rows).to_frame()
    cells = [pick(cell, "key groups factors loglik bic") for cell in analysis.cells]
    other = next(cell.key for cell in analysis.cells if cell.key != analysis.winner.key)
    merge = {
        name: [pick(level, "groups overlap generalised_overlap") for level in levels]
        for name, levels in pick(solution.merge, "stages levels").items()
    }
    return plain(
        {
            **undocumented(analysis),
            "cells": cells,
            "winner": analysis.winner.key,
            "warnings": analysis.warnings,
            "summary": findings.summary,
            "doubts": [pick(doubt, "kind text") for doubt in findings.doubts],
            "labels": solution.to_frame(),
            "outliers": solution.outliers,
            "merge": merge | {"kappa": solution.merge.kappa},
            "levels": [_level(solution.level(count)) for count in counts(solution)],
            "other_model": {other: analysis.solution(other).responsibilities[:20]},
            "stability": stability and _stability(stability),
            "predicted": predicted.assign(excluded=predicted["excluded"].fillna("") != ""),
        }
    )


def _level(level):
    found = [level.factors(index) for index in range(len(level.groups))]
    factors = [x and pick(x, "loadings uniquenesses variance_explained") for x in found]
    return pick(level, "groups titles sizes weights means deviations labels") | {"factors": factors}


def _stability(stability):
    groups = [pick(group, "members jaccard weight means") for group in stability.groups]
    return pick(stability, "support wins") | {"groups": groups}


def expected(name):
    return json.loads((KEPT / "expected" / f"{name}.json").read_bytes())


def assert_holds(found, kept, where=""):
    """Everything in `kept` is in `found`, whose dictionaries may have more keys."""
    if isinstance(kept, dict):
        for key, item in kept.items():
            assert key in found, f"{where}/{key} is gone"
            assert_holds(found[key], item, f"{where}/{key}")
    elif isinstance(kept, list):
        assert isinstance(found, list) and len(found) == len(kept), where
        if found != kept:
            for index, pair in enumerate(zip(found, kept, strict=True)):
                assert_holds(*pair, f"{where}/{index}")
    elif isinstance(kept, float):
        assert found == pytest.approx(kept, rel=1e-8, abs=1e-12), where
    else:
        assert found == kept, where
