"""Astropy's ECSV."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from mixfad.errors import InputError
from mixfad.reading.formats import astropy_header
from mixfad.reading.raw import Options, RawTable
from mixfad.reading.text.rows import split_columns

# Its cells are written as [1.5,null].
_VECTOR = re.compile(r"(?:float|u?int)\d+\[\d+\]")


def read(data: bytes, options: Options) -> RawTable:
    top = re.match(rb"\s*(?:#.*\n|\n)*+", data)
    assert top
    lines = [line[2:] for line in top[0].decode().strip().split("\n")[1:] if line[:2] == "# "]
    header = astropy_header.load("\n".join(lines))
    described, delimiter = header["datatype"], header.get("delimiter", " ")
    if delimiter not in (" ", ",", "\t"):
        raise InputError("An ECSV file's delimiter must be a space or a comma.")
    if delimiter == " " and re.compile(rb"  |\n | \n").search(data, top.end()):
        data = top[0] + re.sub(rb'(?m)("[^"]*")|^ +| +$| +(?= )', rb"\1", data[top.end() :])
    start = data.find(b"\n", top.end()) % (len(data) + 1) + 1
    warnings: list[str] = []
    cells = split_columns(
        data, min(start, len(data)), len(data), delimiter, len(described), warnings
    )
    columns = list(map(astropy_header.column_of, described, cells))
    for j, entry in enumerate(described):
        if isinstance(kind := entry.get("subtype"), str) and _VECTOR.fullmatch(kind):
            lists = pc.split_pattern(pc.utf8_trim(cells[j], "[] "), ",")
            columns[j] = replace(columns[j], values=lists)
    return RawTable("ECSV", columns, warnings=warnings)
