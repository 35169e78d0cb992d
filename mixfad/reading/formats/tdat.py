"""HEASARC's TDAT: field definitions, then rows of cells that each end in a pipe."""

import re

from mixfad.errors import InputError
from mixfad.reading.raw import Options, RawColumn, RawTable
from mixfad.reading.text.rows import split_columns

# field[t90] = float8:.4f_s [time.duration] (index) // Duration
_FIELD = re.compile(
    r"(?mi)^[ \t]*field\[(\w+)\]\s*=\s*[^\s_]+(?:_(\S+))? *(?:\[(.*?)\])?"
    r"(?:.*?// *(.*?)(?://.*)?$)?"
)


def read(data: bytes, options: Options) -> RawTable:
    start = re.search(rb"(?mi)^<DATA> *\n", data)
    if start is None:
        raise InputError("The TDAT file has a header but no <DATA> section; it may be cut off.")
    header = data[: start.start()].decode()
    facts = {name.lower(): stated for name, *stated in _FIELD.findall(header)}
    lines = re.findall(r"(?mi)^\s*line\[\d+\]\s*=(.*)", header)
    if len(lines) > 1:
        raise InputError("The TDAT file spreads each row over several lines, which is not read.")
    titles = lines[0].split() if lines else list(facts)
    warnings = []
    if (end := data.rfind(b"\n<END>") + 1) < start.end():
        end = len(data)
        warnings.append("The TDAT file has no <END> line, so it may be cut off.")
    # The last pipe makes one more cell, which is empty.
    cells = split_columns(data, start.end(), end, "|", len(titles) + 1, warnings)
    columns = [
        RawColumn(title, values, *facts.get(title.lower(), ()))
        for title, values in zip(titles, cells, strict=False)
    ]
    return RawTable("TDAT", columns, warnings=warnings)
