"""The columns of labels.csv: every input row, with what the fit says of it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Ints
from mixfad.results.membership import Membership
from mixfad.results.partition import Partition

_PROBABILITY_DECIMALS = 10


def labels_frame(solution: Membership, merged: list[Partition]) -> pd.DataFrame:
    """A line for every input row. An identifier that shares a name with our columns gives way."""
    frame, prepared = pd.DataFrame(result_columns(solution, merged), copy=False), solution.prepared
    if prepared.identifiers is not None:
        name = free_name(prepared.recipe.identifier or "identifier", frame.columns, "input_")
        frame.insert(1, name, pd.array(prepared.identifiers, dtype="str"))
    return frame


def result_columns(solution: Membership, merged: list[Partition]) -> dict[str, Any]:
    prepared = solution.prepared
    count = len(prepared.excluded)
    probabilities = np.full((solution.cell.groups, count), np.nan)
    probabilities[:, prepared.rows] = solution.responsibilities.T
    probabilities.round(_PROBABILITY_DECIMALS, out=probabilities)
    sure = np.full(count, np.nan)
    sure[prepared.rows] = solution.kind_shares.max(axis=1)
    return {
        "row": np.arange(1, count + 1),
        "group": numbers_column(solution, solution.simple_labels + 1),
        "excluded": pd.array(prepared.excluded, dtype="str"),
        **{f"p_{number}": column for number, column in enumerate(probabilities, 1)},
        **{f"level_{len(x.groups)}": titles_column(solution, x.labels, x.titles) for x in merged},
        "far": numbers_column(solution, solution.far.astype(int)),
        "kind": numbers_column(solution, solution.kind_labels),
        "p_kind": sure.round(_PROBABILITY_DECIMALS),
    } | (solution.learned.columns() if solution.learned else {})


def _spread(solution: Membership, fitted: Ints) -> Ints:
    """From fitted rows to input rows, with −1 for those left out."""
    spread = np.full(len(solution.prepared.excluded), -1, dtype=np.int16)
    spread[solution.prepared.rows] = fitted
    return spread


def numbers_column(solution: Membership, fitted: Ints) -> Any:
    spread = _spread(solution, fitted)
    return pd.arrays.IntegerArray(spread, spread < 0)


def titles_column(solution: Membership, labels: Ints, titles: list[str]) -> pd.Categorical:
    """A label of −1 takes the last title."""
    codes, distinct = pd.factorize(pd.Series(titles))
    return pd.Categorical.from_codes(_spread(solution, codes[labels]), distinct)


def free_name(name: str, taken: Iterable[str], prefix: str) -> str:
    """FITS and most databases ignore the case of a name."""
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name = prefix + name
    return name
