"""A DataFrame as a machine-readable table of the AAS journals: fixed widths, and ASCII."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from mixfad.errors import InputError
from mixfad.export.archive_formats import Notes, distinct, to_ascii, unit_and_description
from mixfad.version import __version__

_MOST_BYTES = 9999
_MOST_DECIMALS = 12
_BLOCK_ROWS = 4096
_RULE = "-" * 80


def write_mrt(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    """Labels become letters, digits and underscores, with the original in the explanation."""
    labels = distinct(re.sub(r"\W", "_", to_ascii(name))[:30] or "_" for name in frame.columns)
    columns, fields, start = [], [], 1
    for label, (name, column) in zip(labels, frame.items(), strict=True):
        cells, form, width, remark = _cells(column)
        unit, description = unit_and_description(name, notes, "cds")
        words = [_escape(name) if label != name else "", _escape(description), remark]
        explanation = "; ".join(filter(None, words)) or label
        # At the start these would mark limits, a note or an order.
        if not explanation[0].isalnum():
            explanation = f"Column {explanation}"
        span = f"{start:4d}-{start + width - 1:4d}" if width > 1 else f"{start:9d}"
        gaps = "? " if column.hasnans else ""
        fields.append((span, form, unit or "---", label, gaps + explanation))
        columns.append((cells, width, form[0] == "A"))
        start += width + 1
    if start - 2 > _MOST_BYTES:
        raise InputError(
            f"A row of a machine-readable table holds at most {_MOST_BYTES:,} characters, and "
            f"these need {start - 2:,}. Choose Parquet, CSV or VOTable."
        )
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(_header(fields, notes))
        for first in range(0, len(frame), _BLOCK_ROWS):
            block = [
                cells.iloc[first : first + _BLOCK_ROWS].str.pad(width, "right" if text else "left")
                for cells, width, text in columns
            ]
            rows = zip(*(cells.tolist() for cells in block), strict=True)
            file.writelines(" ".join(row) + "\n" for row in rows)


def _header(fields: list[tuple[str, str, str, str, str]], notes: Notes) -> str:
    rows = [("    Bytes", "Format", "Units", "Label", "Explanations"), *fields]
    widths = [max(len(row[j]) for row in rows) for j in range(4)]
    heading, *lines = [" ".join([*map(str.ljust, row, widths), row[4]]) for row in rows]
    settings = ", ".join(f"{key} {value}" for key, value in notes.settings.items())
    table = f"Table: The catalogue with its kinds (MixFAD {__version__}, {settings})"
    # STILTS knows the format by the space after "Title:".
    top = ["Title: ", "Authors: ", *textwrap.wrap(table, 80, subsequent_indent="    "), "=" * 80]
    top.append("Byte-by-byte Description of file: catalogue.mrt")
    return "\n".join([*top, _RULE, heading, _RULE, *lines, _RULE, ""])


def _cells(column: pd.Series) -> tuple[pd.Series, str, int, str]:
    """The text of each cell, the column's Fortran format and width, and any remark on it."""
    types, letter, decimals, remark = pd.api.types, "A", "", ""
    if types.is_float_dtype(column.dtype):
        text, letter, decimals = _decimals(column)
    elif types.is_bool_dtype(column.dtype):
        text, letter = column.astype("Int64").astype("str"), "I"
    elif types.is_integer_dtype(column.dtype) and not (column >= 2**63).any():
        text, letter = column.astype("str"), "I"
    else:
        text = column.astype("str").fillna("")
        if text.str.contains("[^ -~]").any():
            text, remark = text.map(_escape), "characters outside ASCII are escaped as in Python"
    text = text.astype("str").fillna("")
    width = int(text.str.len().to_numpy().max(initial=1))
    return text, f"{letter}{width}{decimals}", width, remark


def _decimals(column: pd.Series) -> tuple[pd.Series, str, str]:
    """With the fewest decimals that keep every value, or else with an exponent."""
    kind = getattr(column.dtype, "numpy_dtype", column.dtype)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    finite = values[np.isfinite(values)]
    letter, places = "E", 16 if kind.itemsize == 8 else 8
    if np.abs(finite).max(initial=0) < 1e15:
        exact = (
            d for d in range(1, _MOST_DECIMALS) if (finite.round(d).astype(kind) == finite).all()
        )
        if fewest := next(exact, None):
            letter, places = "F", fewest
    form = f"%.{places}{letter}"
    text = pd.Series([form % x for x in values.tolist()], dtype="str")
    return text.replace({"NAN": "", "INF": "Infinity", "-INF": "-Infinity"}), letter, f".{places}"


def _escape(text: str) -> str:
    return text.encode("unicode_escape").decode()
