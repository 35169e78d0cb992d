"""IPAC tables, from IRSA, NED and the Exoplanet Archive: cells lie between the header's pipes."""

import re
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from mixfad.reading import size_limits
from mixfad.reading.raw import Options, RawColumn, RawTable

# IRSA explains each column in two comments: its name, and then ___ and the text.
_EXPLANATION = re.compile(r"(?m)^\\ (\S+).*\n\\ ___ (.*)")


def read(data: bytes, options: Options) -> RawTable:
    explained = dict(_EXPLANATION.findall(data[: data.find(b"\n|") + 1].decode()))
    lines = [line for line in data.decode().split("\n") if line.strip() and line[0] != "\\"]
    # Names, and then as far as they go: types, units and the spelling of null.
    header = [line for line in lines[:4] if line[0] == "|"]
    edges = list(pairwise(match.start() for match in re.finditer(r"\|", header[0])))
    size_limits.check_shape(len(lines) - len(header), len(edges))
    body = pa.chunked_array([lines[len(header) :]], pa.large_string())
    described = [[cell.strip(" -") for cell in line.split("|")[1:]] for line in header[:3]]
    nulls = [cell.strip() for cell in header[3].split("|")[1:]] if len(header) > 3 else None
    columns = []
    for j, (start, end) in enumerate(edges):
        # A value that runs under a pipe was aligned to the right, so it belongs to the next column.
        stop = end if j + 1 < len(edges) else 2**31
        text = pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(body, start, stop))
        values = pc.if_else(pc.equal(text, nulls[j] if nulls else "null"), None, text)
        name, unit = described[0][j], described[2][j] if header[2:] else None
        columns.append(RawColumn(name, values, unit, description=explained.get(name)))
    return RawTable("IPAC", columns)
