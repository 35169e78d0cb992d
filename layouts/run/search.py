"""Finding objects by any name that the file gives them."""

import numpy as np
import pandas as pd

from mixfad.arrays import Bools
from mixfad.results.result import Result
from mixfad.text import counted

_MOST_EXPLAINED = 3


def name_columns(analysis: Result) -> list[str]:
    """The run's identifier first, and then the file's other columns of names."""
    roles, table = analysis.catalogue.roles, analysis.prepared.table
    others = [
        name
        for name, role in roles.items()
        if role.role == "identifier" and name in table and table[name].dtype.kind not in "iuf"
    ]
    return list(dict.fromkeys(filter(None, [analysis.recipe.identifier, *others])))


def matching_rows(analysis: Result, text: str) -> Bools:
    """For each input row, whether one of its names holds the text, whatever the case and spaces."""
    return np.any([_holds(names, text) for names in _names(analysis)], axis=0)


def left_out(analysis: Result, text: str) -> list[str]:
    """A sentence for each of the first objects with such a name that were not fitted."""
    reasons = analysis.prepared.excluded
    rows = np.flatnonzero(matching_rows(analysis, text) & (reasons != ""))
    first = rows[:_MOST_EXPLAINED]
    found = [names.iloc[first] for names in _names(analysis)]
    sentences = []
    for place, row in enumerate(first):
        name = next(names.iloc[place] for names in found if _holds(names, text)[place])
        sentences.append(f"{name} was not fitted: {reasons[row]}.")
    if more := len(rows) - len(first):
        sentences.append(f"{counted(more, 'other')} with such a name went unfitted too.")
    return sentences


def _names(analysis: Result) -> list[pd.Series]:
    table = analysis.prepared.table
    columns = [table[name].astype("str").fillna("") for name in name_columns(analysis)]
    if analysis.recipe.identifier and (columns[0] != "").all():
        return columns
    # An object with no name is shown by its row.
    places = "Row " + pd.Series(np.arange(1, len(table) + 1), index=table.index).astype("str")
    if not analysis.recipe.identifier:
        return [places, *columns]
    return [columns[0].where(columns[0] != "", places), *columns[1:]]


def _holds(names: pd.Series, text: str) -> Bools:
    squeezed = names.str.replace(" ", "")
    return squeezed.str.contains(text.replace(" ", ""), case=False, regex=False).to_numpy(bool)
