"""CSV that is quick to write and that a spreadsheet will not run."""

import re
from collections.abc import Sequence
from os import PathLike
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

_FORMULA = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"
# Signed numbers, coordinates and names such as "-12:34:56" or "+23 1234" can call nothing.
_HARMLESS = r"^ *[+\-][0-9 .,:]*([eEdD][+\-]?[0-9]+)? *$"


def write_csv(frame: pd.DataFrame, target: str | PathLike[str] | IO[bytes]) -> None:
    """UTF-8, with every digit of each number. Text that starts like a formula gains a leading '."""
    if isinstance(target, str | PathLike):
        with open(target, "wb") as file:
            return write_csv(frame, file)
    target.write(_lines([list(map(str, frame.columns))]).encode())
    columns = [_column(column) for _, column in frame.items()]
    table = pa.table(columns, names=[str(place) for place in range(len(columns))])
    options = pyarrow.csv.WriteOptions(include_header=False, batch_size=16_384)
    pyarrow.csv.write_csv(table, target, options)


def to_csv(frame: pd.DataFrame) -> str:
    """The same as text, for a table of results: on so few rows, Arrow's set-up is the cost."""
    return _lines([list(map(str, frame.columns)), *frame.to_numpy(dtype=object).tolist()])


def _lines(rows: Sequence[Sequence[object]]) -> str:
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)


def _field(value: object) -> str:
    if not isinstance(value, str):
        return "" if pd.isna(value) else str(value).lower()
    if re.match(_FORMULA, value) and not re.fullmatch(_HARMLESS, value):
        value = f"'{value}"
    return '"' + value.replace('"', '""') + '"' if re.search('[",;\t\r\n]', value) else value


def _column(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column.dtype):
        return pa.array(column, from_pandas=True)
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _column(column.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    return _inert(pa.array(column.astype("str"), from_pandas=True))


def _inert(texts: pa.Array) -> pa.Array:
    live = pc.and_not(*(pc.match_substring_regex(texts, x) for x in (_FORMULA, _HARMLESS)))
    if pc.any(live).as_py():
        texts = pc.if_else(live, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
    return pc.if_else(pc.equal(texts, ""), None, texts)
