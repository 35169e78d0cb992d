"""Whether a column holds numbers, and the words that stand for a missing value."""

from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats

SPREADSHEET_ERRORS = ("#n/a", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!")
MISSING = frozenset(
    (
        *("", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "+nan", "null", "none", "nil"),
        *("nd", "n.d.", "missing", "unknown", "undefined", "indef", "masked", "no data", "nodata"),
        *("tbd", "\\nodata", "\\ldots", "\\dots", "\\n", "?", ".", "..", "...", "…", "~"),
        *("*", "**", "***", "-", "--", "---", "----", "-----", "–", "—", "−"),
        *SPREADSHEET_ERRORS,
    )
)


MISSING_TEXT = MISSING - {"*", "**", "***"}
"""Among words, stars are classes: SIMBAD's star and double star, or grades."""


def is_numeric(dtype: Any) -> bool:
    return dtype.kind in "iuf"


def as_floats(series: pd.Series) -> Floats:
    """A numeric column as float64, not to be written to."""
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy(dtype=float)
    return series.to_numpy(dtype=float, na_value=np.nan)
