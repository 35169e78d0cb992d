"""Astropy's ECSV. Its header is read as plain data, so that a file constructs no object."""

import re

import yaml

from mixfad.catalogue.raw import Options, RawColumn, RawTable
from mixfad.catalogue.text.rows import split_columns
from mixfad.errors import InputError


def read(data: bytes, options: Options) -> RawTable:
    top = re.match(rb"\s*(?:#.*\n|\n)*+", data)
    assert top
    lines = [line[2:] for line in top[0].decode().strip().split("\n")[1:] if line[:2] == "# "]
    header = yaml.load("\n".join(lines), yaml.BaseLoader)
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
    columns = [
        RawColumn(_text(entry["name"]), values, _text(entry.get("unit", "")))
        for entry, values in zip(described, cells, strict=True)
    ]
    return RawTable("ECSV", columns, warnings=warnings)


def _text(value: object) -> str:
    # Printing nested YAML aliases could take for ever.
    return value if isinstance(value, str) else ""
