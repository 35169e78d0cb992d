"""A DataFrame as FITS or VOTable, within what each standard allows. astropy loads on first use."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixfad.errors import InputError
from mixfad.version import __version__

if TYPE_CHECKING:
    from astropy.table import Table

_MOST_FITS_COLUMNS = 999
_LONGEST_NAME = 60
_MOST_PADDING = 2 * 10**9
_BLOCK_BYTES = 2**24
_BLOCK_CELLS = 2**18
_FITS_RECORD = 2880
_NOT_IN_FITS = "[^ -~]"
_ESCAPED = r"Characters outside ASCII are written as in Python: \xe9, \u03b8"
_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


@dataclass(frozen=True)
class Notes:
    """What CSV has no place for."""

    units: dict[str, str]
    descriptions: dict[str, str]
    settings: dict[str, str]
    ucds: dict[str, str] = field(default_factory=dict)


def write_fits(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    """Names become letters, digits and underscores, with the original in TCOMMn."""
    from astropy.io import fits

    if frame.shape[1] > _MOST_FITS_COLUMNS:
        raise InputError(
            f"A FITS table holds at most {_MOST_FITS_COLUMNS} columns, and this one has "
            f"{frame.shape[1]:,}. Choose CSV or VOTable."
        )
    names = distinct(re.sub(r"\W", "_", _ascii(name)) for name in frame.columns)
    columns = [_FitsColumn(column) for _, column in frame.items()]
    _refuse_padding(columns, frame.columns)
    empty = _table([column.values(slice(0, 0)) for column in columns], names)
    header = fits.table_to_hdu(empty, character_as_bytes=True).header
    header.update(NAXIS2=len(frame), EXTNAME="MIXFAD", CREATOR=f"MixFAD {__version__}")
    header.update(LONGSTRN="OGIP 1.0", **notes.settings)
    for number, (original, name, column) in enumerate(
        zip(frame.columns, names, columns, strict=True), 1
    ):
        unit, description = unit_and_description(original, notes, "fits")
        remarks = [_escape(description), _ESCAPED if column.is_escaped else ""]
        if name != original:
            remarks.insert(0, _escape(original))
        if unit:
            header[f"TUNIT{number}"] = unit
        if ucd := notes.ucds.get(original):
            header[f"TUCD{number}"] = _escape(ucd)
        if comment := "; ".join(filter(None, remarks)):
            header[f"TCOMM{number}"] = comment
    with path.open("wb") as file:
        file.write((fits.PrimaryHDU().header.tostring() + header.tostring()).encode())
        _write_rows(columns, len(frame), file)


class _FitsColumn:
    """FITS pads each text to its column's longest, so here it is padded only a block at a time."""

    def __init__(self, column: pd.Series) -> None:
        self.is_escaped, self.width, self.padding = False, 0, 0
        # Readers disagree on what marks a gap among unsigned integers.
        column = _signed(column) if column.hasnans else column
        if pd.api.types.is_numeric_dtype(column.dtype):
            self._cells = _array(column)
            return
        text = column.astype("str").fillna("")
        if text.str.contains(_NOT_IN_FITS).any():
            self.is_escaped, text = True, text.map(_escape).astype("str")
        lengths = text.str.len().to_numpy()
        self.width = int(lengths.max(initial=1))
        self.padding = self.width * len(text) - int(lengths.sum())
        self._cells = text.array

    def values(self, rows: slice) -> Any:
        cells = self._cells[rows]
        return cells.to_numpy(dtype=object).astype(f"S{self.width}") if self.width else cells

    def stored(self, rows: slice) -> Any:
        """As the file has them."""
        values = np.ma.filled(self.values(rows))
        if values.dtype.kind == "b":
            return np.where(values, b"T", b"F")
        if values.dtype.kind == "u":
            # The standard has only signed integers, to which TZEROn is added.
            values = values ^ values.dtype.type(1 << (8 * values.itemsize - 1))
        return values.astype(values.dtype.newbyteorder(">"))


def _write_rows(columns: list[_FitsColumn], count: int, file: IO[bytes]) -> None:
    row = np.dtype([("", column.stored(slice(0, 0)).dtype) for column in columns])
    step = max(1, _BLOCK_BYTES // row.itemsize)
    for first in range(0, count, step):
        block = [column.stored(slice(first, first + step)) for column in columns]
        file.write(np.rec.fromarrays(block, dtype=row).tobytes())
    file.write(bytes(-file.tell() % _FITS_RECORD))


def _refuse_padding(columns: list[_FitsColumn], names: Iterable[str]) -> None:
    if (padding := sum(column.padding for column in columns)) > _MOST_PADDING:
        worst, name = max(zip(columns, names, strict=True), key=lambda pair: pair[0].padding)
        raise InputError(
            f"FITS pads every text to its column's longest, which in “{name}” has {worst.width:,} "
            f"characters. That would add {padding / 1e9:,.0f} GB. Choose CSV or VOTable."
        )


def _escape(text: str) -> str:
    """FITS text is printable ASCII. Unlike a spelling, this loses nothing."""
    return text.encode("unicode_escape").decode()


def write_votable(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    """astropy writes the fields, but not the rows: it is slow, and its "+InF" is not valid."""
    columns = [_for_xml(column) for _, column in frame.items()]
    head, _, tail = votable_without_rows(columns, frame.columns, notes).rpartition(b"</TABLE>")
    # A table's INFO elements follow its data.
    fields, info, settings = head.partition(b"<INFO")
    step = max(1, _BLOCK_CELLS // len(columns))
    with path.open("wb") as file:
        file.write(fields + b"<DATA><TABLEDATA>\n")
        for first in range(0, len(frame), step):
            cells = [_xml_cells(column.iloc[first : first + step]) for column in columns]
            rows = pc.binary_join_element_wise(*cells, pa.scalar("</TD><TD>", pa.large_string()))
            file.writelines(f"<TR><TD>{row}</TD></TR>\n".encode() for row in rows.to_pylist())
        file.write(b"   </TABLEDATA></DATA>\n   " + info + settings + b"</TABLE>" + tail)


def votable_without_rows(columns: list[pd.Series], names: Iterable[str], notes: Notes) -> bytes:
    """Each field keeps its name, and has an ID in letters, digits and underscores."""
    from astropy.io import votable

    settings = {"creator": f"MixFAD {__version__}"} | notes.settings
    words = (re.sub(r"[^\w.-]", "_", _ascii(name)) for name in names)
    # No two elements may share an ID, so a setting gives way to a column of its name.
    identifiers = distinct([*(re.sub(r"^(?=[\d.-])", "_", word) for word in words), *settings])
    is_number = pd.api.types.is_numeric_dtype
    kinds = [_array(column).dtype if is_number(column.dtype) else "U1" for column in columns]
    empty = _table([np.empty(0, kind) for kind in kinds], identifiers[: len(kinds)])
    document = votable.from_table(empty)
    table = document.get_first_table()
    for own, name in zip(table.fields, names, strict=True):
        unit, description = unit_and_description(name, notes, "vounit")
        with warnings.catch_warnings(action="ignore"):
            own.name, own.unit = re.sub(_NOT_IN_XML, "\ufffd", name), unit or None
            own.ucd = notes.ucds.get(name)
        own.description = re.sub(_NOT_IN_XML, "\ufffd", description) or None
        if own.datatype == "unicodeChar":
            own.arraysize = "*"
    for identifier, (name, value) in zip(identifiers[len(kinds) :], settings.items(), strict=True):
        table.infos.append(votable.tree.Info(ID=identifier, name=name, value=value))
    with warnings.catch_warnings(action="ignore"):
        document.to_xml(written := io.BytesIO())
    return written.getvalue()


def _for_xml(column: pd.Series) -> pd.Series:
    column = _signed(column)
    if pd.api.types.is_numeric_dtype(column.dtype):
        return column
    return column.astype("str").str.replace(_NOT_IN_XML, "\ufffd", regex=True)


def _xml_cells(column: pd.Series) -> pa.Array:
    """A gap is an empty cell."""
    cells = pa.array(column, from_pandas=True)
    if pa.types.is_boolean(cells.type):
        cells = cells.cast(pa.int8())
    changes = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
    if pd.api.types.is_numeric_dtype(column.dtype):
        changes = {"-inf": "-Inf", "inf": "+Inf"}
    text = cells.cast(pa.large_string())
    for old, new in changes.items():
        text = pc.replace_substring(text, old, new)
    return text.fill_null("")


def _signed(column: pd.Series) -> pd.Series:
    """Or text, if a signed 64 bits are too few."""
    if pd.api.types.is_unsigned_integer_dtype(column.dtype):
        return column.astype("str" if (column >= 2**63).any() else "Int64")
    return column


def _array(column: pd.Series) -> Any:
    """Integers never pass through floating point, which would change 64-bit identifiers."""
    types, gaps = pd.api.types, column.isna().to_numpy()
    if types.is_bool_dtype(column.dtype) and not gaps.any():
        return column.to_numpy(dtype=bool)
    if types.is_float_dtype(column.dtype):
        # Neither format has half precision.
        kind = np.promote_types(_numpy_type(column), np.float32)
        return column.to_numpy(dtype=kind, na_value=np.nan)
    small = _numpy_type(column).itemsize == 1
    values = column.to_numpy(dtype=np.int16 if small else _numpy_type(column), na_value=0)
    if not gaps.any():
        return values
    values = values.astype(np.int64)
    null = int(np.iinfo(values.dtype).min)
    while null in values[~gaps]:
        null += 1
    return np.ma.masked_array(values, gaps, fill_value=null)


def _numpy_type(column: pd.Series) -> np.dtype[Any]:
    return np.dtype(getattr(column.dtype, "numpy_dtype", column.dtype))


def _table(arrays: list[Any], names: list[str]) -> "Table":
    from astropy.table import Table

    return Table(arrays, names=names, copy=False)


def unit_and_description(name: str, notes: Notes, style: str) -> tuple[str, str]:
    """A unit that the format cannot spell goes into the description."""
    from astropy import units

    description, unit = notes.descriptions.get(name, ""), notes.units.get(name, "")
    if not unit:
        return "", description
    for reading in ("generic", "cds"):
        with warnings.catch_warnings(action="ignore"):
            try:
                return units.Unit(unit, format=reading).to_string(style), description
            except (ValueError, TypeError):
                continue
    return "", f"Unit: {unit}"


def to_ascii(text: str) -> str:
    """Spells "θ₁ (Å)" as "theta1 (A)"."""
    return "".join(map(_spell, unicodedata.normalize("NFKD", text)))


def _ascii(name: str) -> str:
    return to_ascii(name).strip()[:_LONGEST_NAME] or "_"


def _spell(character: str) -> str:
    if " " <= character <= "~":
        return "_" if character == "'" else character
    if greek := re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")
    ):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.capitalize() if greek[1] == "CAPITAL" else word
    return "" if unicodedata.combining(character) else "-" if character == "−" else "_"


def distinct(names: Iterable[str]) -> list[str]:
    """Told apart whatever their case, by a number."""
    taken: dict[str, str] = {}
    for name in names:
        free, number = name, 1
        while free.lower() in taken:
            number += 1
            free = f"{name}_{number}"
        taken[free.lower()] = free
    return list(taken.values())
