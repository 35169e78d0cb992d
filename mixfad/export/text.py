"""How a table's numbers are shown. The DataFrame itself, and so its CSV, keeps every digit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.figures.style import signed

_NUMBERS = "iuf"
_USUAL_DECIMALS = 3
_MOST_DECIMALS = 6
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_decimals(frame: pd.DataFrame, decimals: Mapping[str, int | Sequence[int]]) -> pd.DataFrame:
    """Note the decimals to show in some columns: one count, or one for each row."""
    frame.attrs["decimals"] = _Decimals(decimals)
    return frame


def decimals_for(spreads: Floats) -> list[int]:
    """For each spread, the decimals that give it two significant digits."""
    known = np.where(np.isfinite(spreads) & (spreads > 0), spreads, 1)
    return (1 - np.floor(np.log10(known))).astype(int).tolist()


@dataclass(frozen=True)
class Cells:
    """A table as plain strings. What is unknown is empty."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    """Such a column is set flush right."""

    @classmethod
    def of(cls, frame: pd.DataFrame, most_rows: int | None = None) -> Self:
        header, noted = frame.columns.tolist(), frame.attrs.get("decimals", {})
        decimals = [noted.get(name, _USUAL_DECIMALS) for name in header]
        rows = [
            [
                _cell(x, d if isinstance(d, int) else d[i])
                for x, d in zip(row, decimals, strict=True)
            ]
            for i, row in enumerate(frame.to_numpy(dtype=object)[:most_rows].tolist())
        ]
        return cls(list(map(str, header)), rows, [dtype.kind in _NUMBERS for dtype in frame.dtypes])


class _Decimals(dict[str, int | Sequence[int]]):
    def __deepcopy__(self, memo: object) -> "_Decimals":
        """pandas copies `attrs` for every column that it hands out, which wide data cannot bear."""
        return self


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return signed(value, 0) if abs(value) >= 10_000 else str(value).replace("-", "−")
    if not isinstance(value, float) or math.isnan(value):
        return "" if pd.isna(value) else str(value)
    if not math.isfinite(value) or value == 0 or abs(decimals) <= _MOST_DECIMALS:
        text = signed(value, min(max(decimals, 0), _MOST_DECIMALS))
        return text if abs(value) >= 10_000 else text.replace(",", "")
    digits = min(15, max(1, decimals + math.floor(math.log10(abs(value)))))
    return scientific(value, digits)


def significant(value: float, digits: int) -> str:
    """At most this many significant digits, in scientific form if it is very large or small."""
    if value and not 1e-3 <= abs(value) < 1e6:
        return scientific(value, digits - 1)
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:{',' if abs(rounded) >= 10_000 else ''}.15g}".replace("-", "−")


def scientific(value: float, digits: int) -> str:
    """Such as 1.50×10⁻⁷."""
    mantissa, exponent = f"{value:.{digits}e}".split("e")
    return f"{mantissa.replace('-', '−')}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
