"""FITS binary and ASCII tables."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.io import fits

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.choosing import Outline, choose_table
from mixfad.reading.formats import astropy_header
from mixfad.reading.raw import Options, RawColumn, RawTable

_BLOCK = 2880


def read(data: bytes, options: Options) -> RawTable:
    if len(data) < _BLOCK:
        raise InputError("The FITS file is cut off within its first header. Download it again.")
    with fits.open(
        io.BytesIO(data), disable_image_compression=True, character_as_bytes=True
    ) as hdus:
        _require_whole(hdus, data)
        found = [
            (hdu.name or f"HDU{index}", hdu)
            for index, hdu in enumerate(hdus)
            if isinstance(hdu, fits.BinTableHDU | fits.TableHDU) and not hdu.header.get("ZIMAGE")
        ]
        if not found:
            raise InputError("The FITS file has no table extension; it may be an image.")
        tables = dict(
            zip(names.unique(n for n, _ in found), (hdu for _, hdu in found), strict=True)
        )
        outlines = {name: Outline(t.header["NAXIS2"], _titles(t)) for name, t in tables.items()}
        raw = choose_table("FITS", outlines, options)
        hdu = tables[raw.table or ""]
        size_limits.check_shape(hdu.header["NAXIS2"], hdu.header["TFIELDS"])
        columns = list(_columns(hdu, raw.warnings))
        raw.columns = astropy_header.described(columns, _astropy_header(hdu))
        return raw


def _titles(hdu: Any) -> list[str]:
    size_limits.check_shape(0, hdu.header["TFIELDS"])
    return [str(hdu.header.get(f"TTYPE{j}", "")) for j in range(1, hdu.header["TFIELDS"] + 1)]


def _astropy_header(hdu: Any) -> str:
    """It is kept in comments, in which a backslash continues a long line."""
    lines = [str(line) for line in hdu.header.get("COMMENT", ())]
    text = "".join(line[:70] if line[70:] == "\\" else line + "\n" for line in lines)
    return text.partition("--BEGIN-ASTROPY-SERIALIZED-COLUMNS--")[2].partition("--END-ASTROPY")[0]


def _require_whole(hdus: Any, data: bytes) -> None:
    last = hdus[-1]
    end = last.fileinfo()["datLoc"] + last.size
    # astropy passes over an extension whose header does not end.
    if end > len(data) or data[end:].lstrip(b"\0 ")[:8] == b"XTENSION":
        promised = f" of the {end:,} that its headers promise" if end > len(data) else ""
        raise InputError(
            f"The FITS file is cut off: it has {len(data):,} bytes{promised}. Download it again."
        )


def _columns(hdu: Any, warnings: list[str]) -> Iterator[RawColumn]:
    titles = _titles(hdu)
    facts = [_ucd_and_description(hdu.header, j) for j in range(1, len(titles) + 1)]
    nulls = [hdu.header.get(f"TNULL{j}") for j in range(1, len(titles) + 1)]
    # astropy cannot read columns that share a name or have none.
    for j in range(1, len(titles) + 1):
        hdu.header[f"TTYPE{j}"] = f"c{j}"
    stored = hdu.data.view(np.ndarray)
    for j, (title, column) in enumerate(zip(titles, hdu.columns, strict=True)):
        if isinstance(hdu, fits.TableHDU):
            values = _from_ascii(stored[column.name], column)
        elif "P" in column.format or "Q" in column.format:
            # Any number of rows may point at one long list, so these are never loaded.
            warnings.append(f"{title} holds lists of varying length, and is left out.")
            continue
        else:
            values = np.asarray(hdu.data[column.name])
            if stored[column.name].dtype.kind in "iu" and column.format[-1] not in "LX":
                values = _without_nulls(values, stored[column.name], nulls[j])
        yield RawColumn(title, values, column.unit, *facts[j])


def _ucd_and_description(header: Any, number: int) -> tuple[str, str]:
    def first(*keys: str) -> str:
        return next((str(header[f"{k}{number}"]) for k in keys if f"{k}{number}" in header), "")

    remark = header.comments[f"TTYPE{number}"] if f"TTYPE{number}" in header else ""
    # Libraries fill the comment with words such as "label for field 3".
    remark = "" if re.search(r"(?i)(?:field|column) +\d+$|column name", remark) else remark
    return first("TUCD", "TBUCD", "UCD__"), first("TCOMM", "TDESC", "TDOC") or remark


def _without_nulls(values: np.ndarray, stored: np.ndarray, null: Any) -> np.ndarray:
    """TNULL is a stored integer. Some programs write it as text, or as it is after scaling."""
    if not re.fullmatch(r" *[-+]?\d+(?:\.0*)? *", str(null)):
        return values
    null, bounds = int(str(null).partition(".")[0]), np.iinfo(stored.dtype)
    is_stored = bounds.min <= null <= bounds.max
    return np.ma.array(values, mask=(stored if is_stored else values) == null)


def _from_ascii(text: np.ndarray, column: Any) -> np.ndarray:
    """From the characters, as astropy would read a blank or null cell as zero."""
    text = np.char.strip(text)
    is_null = (text == b"") | (text == str(column.null or "").strip().encode())
    if column.format.startswith("A"):
        return np.ma.array(text, mask=is_null)
    filled = np.where(is_null, b"0", text).astype(str)
    digits = np.char.replace(np.char.upper(filled), "D", "E")
    values = digits.astype(np.int64 if column.format.startswith("I") else float)
    return np.ma.array(values * (column.bscale or 1) + (column.bzero or 0), mask=is_null)
