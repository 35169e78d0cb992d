"""Tables of the factors within each group of one level."""

from typing import Any

import numpy as np
import pandas as pd

from mixfad.figures import View
from mixfad.figures.matched_factors import MatchedFactors, correlated_groups, groups_with_factors


def loadings(view: View) -> pd.DataFrame:
    groups = groups_with_factors(view)[0]
    at_floor = np.concatenate([group.factors.heywood for group in groups])
    more = {
        "Uniqueness": np.concatenate([group.factors.uniquenesses for group in groups]),
        "Heywood": np.where(at_floor, "yes", ""),
    }
    blocks = [(view.prepared.labels, group.factors.loadings) for group in groups]
    return _stack(view, groups, "Column", blocks, **more)


def factor_correlations(view: View) -> pd.DataFrame:
    groups = correlated_groups(view)
    return _stack(view, groups, "Factor", [(g.names, g.factors.correlations) for g in groups])


def mean_scores(view: View) -> pd.DataFrame:
    groups = groups_with_factors(view)[0]
    blocks = [([len(group.factors.rows)], group.factors.mean_scores[None]) for group in groups]
    return _stack(view, groups, "Rows scored", blocks)


def variance_explained(view: View) -> pd.DataFrame:
    rows = [
        {
            view.noun: view.captions[group.index],
            "q": group.factors.q,
            "Variance explained": group.factors.variance_explained,
            "Heywood cases": int(group.factors.heywood.sum()),
            "Rotation": group.factors.rotation,
            "Gaussianised": group.factors.gaussianised,
        }
        for group in groups_with_factors(view)[0]
    ]
    return pd.DataFrame(rows)


def _stack(
    view: View,
    groups: list[MatchedFactors],
    heading: str,
    blocks: list[tuple[Any, Any]],
    **more: Any,
) -> pd.DataFrame:
    """Each group's labelled rows under f1, f2…; a group with fewer factors leaves gaps."""
    names = [f"f{place + 1}" for place in range(max(g.places[-1] for g in groups) + 1)]
    lengths = [len(labels) for labels, _ in blocks]
    values = np.full((sum(lengths), len(names)), np.nan)
    for end, group, (_, block) in zip(np.cumsum(lengths), groups, blocks, strict=True):
        values[end - len(block) : end, group.places] = block
    keys = {
        view.noun: np.repeat([view.captions[group.index] for group in groups], lengths),
        heading: [label for labels, _ in blocks for label in labels],
    }
    return pd.DataFrame(keys | dict(zip(names, values.T, strict=True)) | more)
