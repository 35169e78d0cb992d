"""FITS binary and ASCII tables."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.io import fits

from mixfad.catalogue import limits, names
from mixfad.catalogue.raw import Options, RawColumn, RawTable, choose_table
from mixfad.errors import InputError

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
        shapes = {name: (t.header["NAXIS2"], t.header["TFIELDS"]) for name, t in tables.items()}
        chosen = choose_table(shapes, options.table)
        limits.check_shape(*shapes[chosen])
        raw = RawTable("FITS", [], chosen, {name: shape[0] for name, shape in shapes.items()})
        raw.columns += _columns(tables[chosen], raw.warnings)
        return raw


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
    titles = [hdu.header.get(f"TTYPE{j}", "") for j in range(1, hdu.header["TFIELDS"] + 1)]
    # astropy cannot read columns that share a name or have none.
    for j in range(1, len(titles) + 1):
        hdu.header[f"TTYPE{j}"] = f"c{j}"
    stored = hdu.data.view(np.ndarray)
    for title, column in zip(map(str, titles), hdu.columns, strict=True):
        if isinstance(hdu, fits.TableHDU):
            values = _from_ascii(stored[column.name], column)
        elif "P" in column.format or "Q" in column.format:
            # Any number of rows may point at one long list, so these are never loaded.
            warnings.append(f"{title} holds lists of varying length, and is left out.")
            continue
        else:
            values = np.asarray(hdu.data[column.name])
            if isinstance(column.null, int) and stored[column.name].dtype.kind in "iu":
                values = np.ma.array(values, mask=stored[column.name] == column.null)
        yield RawColumn(title, values, column.unit)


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
