"""DAOPHOT's photometry, as IRAF writes it and as the stand-alone program does."""

import re

import numpy as np
import pyarrow as pa

from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.raw import Options, RawColumn, RawTable

# The stand-alone program names no columns. These are those of FIND, and of PEAK, NSTAR and ALLSTAR.
_STAR = ("id", "x", "y")
_NAMES = {
    6: (*_STAR, "mag", "sharp", "round"),
    7: (*_STAR, "mag", "sharp", "round", "dround"),
    9: (*_STAR, "mag", "mag_err", "sky", "niter", "chi", "sharp"),
}
_NO_MAGNITUDE, _NO_ERROR = 90, 9.9


def read(data: bytes, options: Options) -> RawTable:
    lines = data.decode().split("\n")
    size_limits.check_loose_cells(len(data) // 8)
    columns = _from_iraf(lines) if data.lstrip().startswith(b"#") else _stand_alone(lines)
    return RawTable("DAOPHOT", columns)


def _from_iraf(lines: list[str]) -> list[RawColumn]:
    from astropy.io import ascii

    # astropy allocates each text at its stated width.
    widths = re.findall(r"%-?(\d+)", " ".join(line for line in lines if line.startswith("#F")))
    n_records = sum(line.strip()[-1:] not in "\\" and line[0] != "#" for line in lines)
    size_limits.check_shape(n_records, len(widths))
    size_limits.check_bytes(sum(map(int, widths)) * len(lines), " once its text is unpacked")
    last = next(line for line in reversed(lines) if line.strip())
    if last.rstrip().endswith("\\"):
        raise InputError("The DAOPHOT file ends within a record, so it is cut off.")
    # As a list of lines, which astropy cannot take for a path or an address.
    table = ascii.Daophot().read([_full_width(line.rstrip()) for line in lines if line.strip()])
    return [
        RawColumn(
            column.name,
            np.ma.array(np.asarray(column), mask=getattr(column, "mask", False)),
            None if column.unit is None else str(column.unit),
        )
        for column in table.itercols()
    ]


def _full_width(line: str) -> str:
    """astropy finds the values of a continued line only if its mark is in column 80."""
    return line[:-1].ljust(79) + "\\" if line.endswith(" \\") else line


def _stand_alone(lines: list[str]) -> list[RawColumn]:
    """Below two lines on the frame, a line for each star; or two, for aperture photometry."""
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    is_aperture = rows[1][1].split()[0] == "2"
    # A negative number may touch the one before it.
    cells = [(number, re.sub(r"(?<=[\d.])-", " -", line).split()) for number, line in rows[2:]]
    if is_aperture:
        cells = [(n, a + b) for (n, a), (_, b) in zip(cells[::2], cells[1::2], strict=True)]
    width = len(cells[0][1]) if cells else 0
    size_limits.check_shape(len(cells), width)
    for number, row in cells:
        if len(row) != width:
            raise InputError(f"The star in line {number:,} has {len(row)} values, not {width}.")
    titles = _NAMES.get(width, (*_STAR, *[""] * (width - 3)))
    if is_aperture:
        sizes = [f"mag{j}" for j in range(1, width // 2 - 2)]
        titles = (*_STAR, *sizes, "sky", "sky_sigma", "sky_skew", *(f"{m}_err" for m in sizes))
    columns = []
    for title, texts in zip(titles, zip(*(row for _, row in cells), strict=True), strict=True):
        if title.startswith("mag"):
            values = np.array([np.nan if "*" in text else float(text) for text in texts])
            values[values > (_NO_ERROR if title.endswith("err") else _NO_MAGNITUDE)] = np.nan
            columns.append(RawColumn(title, values, "mag"))
        elif title in ("x", "y"):
            columns.append(RawColumn(title, pa.array(texts), "pix", f"pos.cartesian.{title}"))
        else:
            columns.append(RawColumn(title, pa.array(texts)))
    return columns
