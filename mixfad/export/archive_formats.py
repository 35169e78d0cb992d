"""A DataFrame as FITS or VOTable, within what each standard allows. astropy loads on first use."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixfad.errors import InputError
from mixfad.version import __version__

if TYPE_CHECKING:
    from astropy.table import Table

_MOST_FITS_COLUMNS = 999
_LONGEST_NAME = 60
_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


@dataclass(frozen=True)
class Notes:
    """What CSV has no place for."""

    units: dict[str, str]
    descriptions: dict[str, str]
    settings: dict[str, str]


def write_fits(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    """Names become ASCII, with the original in TCOMMn. Text cells are UTF-8, to stay unchanged."""
    from astropy.io import fits

    if frame.shape[1] > _MOST_FITS_COLUMNS:
        raise InputError(
            f"A FITS table holds at most {_MOST_FITS_COLUMNS} columns, and this one has "
            f"{frame.shape[1]:,}. Choose CSV or VOTable."
        )
    names = _distinct(_ascii(name) for name in frame.columns)
    arrays = [_array(column) for _, column in frame.items()]
    arrays = [np.strings.encode(a, "utf-8") if a.dtype.kind == "U" else a for a in arrays]
    with warnings.catch_warnings():
        # astropy advises against names such as "B-V", which the standard allows.
        warnings.simplefilter("ignore", fits.verify.VerifyWarning)
        hdu = fits.table_to_hdu(_table(arrays, names), character_as_bytes=True)
    for number, (original, name) in enumerate(zip(frame.columns, names, strict=True), 1):
        unit, description = _unit_and_description(original, notes, "fits")
        comment = "; ".join(filter(None, [original * (name != original), description]))
        if unit:
            hdu.header[f"TUNIT{number}"] = unit
        if comment:
            hdu.header[f"TCOMM{number}"] = comment.encode("unicode_escape").decode()
    hdu.header.update(EXTNAME="MIXFAD", CREATOR=f"MixFAD {__version__}", **notes.settings)
    hdu.writeto(path, overwrite=True)


def write_votable(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    """Each field keeps its name, and has an ID in letters, digits and underscores."""
    from astropy.io import votable

    words = (re.sub(r"[^\w.-]", "_", _ascii(name)) for name in frame.columns)
    identifiers = _distinct(re.sub(r"^(?=[\d.-])", "_", word) for word in words)
    arrays = [_array(_for_xml(column)) for _, column in frame.items()]
    document = votable.from_table(_table(arrays, identifiers))
    table = document.get_first_table()
    for field, name in zip(table.fields, frame.columns, strict=True):
        unit, description = _unit_and_description(name, notes, "vounit")
        field.name, field.unit = re.sub(_NOT_IN_XML, "\ufffd", name), unit or None
        field.description = re.sub(_NOT_IN_XML, "\ufffd", description) or None
    for name, value in ({"creator": f"MixFAD {__version__}"} | notes.settings).items():
        table.infos.append(votable.tree.Info(name=name, value=value))
    document.to_xml(str(path))


def _for_xml(column: pd.Series) -> pd.Series:
    # VOTable has no integer type that is wider than a signed 64 bits.
    if pd.api.types.is_unsigned_integer_dtype(column.dtype):
        return column.astype("str" if (column >= 2**63).any() else "Int64")
    if pd.api.types.is_numeric_dtype(column.dtype):
        return column
    return column.astype("str").str.replace(_NOT_IN_XML, "\ufffd", regex=True)


def _array(column: pd.Series) -> Any:
    """Integers never pass through floating point, which would change 64-bit identifiers."""
    types, gaps = pd.api.types, column.isna().to_numpy()
    if types.is_bool_dtype(column.dtype) and not gaps.any():
        return column.to_numpy(dtype=bool)
    if types.is_float_dtype(column.dtype):
        return column.to_numpy(dtype=_numpy_type(column), na_value=np.nan)
    if not types.is_numeric_dtype(column.dtype):
        return column.astype("str").fillna("").to_numpy(dtype=object).astype(str)
    small = _numpy_type(column).itemsize == 1
    values = column.to_numpy(dtype=np.int16 if small else _numpy_type(column), na_value=0)
    if not gaps.any():
        return values
    values = values.astype(np.int64 if values.dtype.itemsize < 8 else values.dtype)
    null = int(np.iinfo(values.dtype).min)
    while null in values[~gaps]:
        null += 1
    return np.ma.masked_array(values, gaps, fill_value=null)


def _numpy_type(column: pd.Series) -> np.dtype[Any]:
    return np.dtype(getattr(column.dtype, "numpy_dtype", column.dtype))


def _table(arrays: list[Any], names: list[str]) -> "Table":
    from astropy.table import Table

    return Table(arrays, names=names, copy=False)


def _unit_and_description(name: str, notes: Notes, style: str) -> tuple[str, str]:
    """A unit that the format cannot spell goes into the description."""
    from astropy import units

    description, unit = notes.descriptions.get(name, ""), notes.units.get(name, "")
    if not unit:
        return "", description
    for reading in ("generic", "cds"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", units.UnitsWarning)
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


def _distinct(names: Iterable[str]) -> list[str]:
    """Told apart whatever their case, by a number."""
    taken: dict[str, str] = {}
    for name in names:
        free, number = name, 1
        while free.lower() in taken:
            number += 1
            free = f"{name}_{number}"
        taken[free.lower()] = free
    return list(taken.values())
