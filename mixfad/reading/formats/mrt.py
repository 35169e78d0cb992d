"""The machine-readable tables of the AAS journals and of CDS, with their byte-by-byte header."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.reading.raw import Options, RawColumn, RawTable

_FIELD = re.compile(
    r" {0,6}(?P<start>\d+)(?: *- *(?P<end>\d+))? +(?P<format>\d*[AIFED]\d+(?:\.\d+)?)"
    r" +(?P<unit>\S+) +(?P<name>\S+) *(?P<text>(?s:.*))"
)
# Explanations start with any limits, and then `?=-99.9` if a number stands for a gap.
_NULL = re.compile(r"\*?(?:[\[\]]\S*?[\[\]])?\?=(\S+)")
_MARKS = re.compile(r"^\*?(?:[\[\]][-+\d./,]*[\[\]])?(?:\?(?:=\S+)?)?")


def read(data: bytes, options: Options) -> RawTable:
    lines = data.decode().rstrip().split("\n")
    rules = [i for i, line in enumerate(lines) if re.fullmatch(r"(?:-{20,}|={20,})\s*", line)]
    heading = next(i for i, line in enumerate(lines) if "byte-by-byte desc" in line.lower())
    last = rules[-1] if rules else 0
    # An explanation goes on in lines that are indented further.
    entries = re.split(r"\n(?! {12})", "\n".join(lines[heading:last]))
    fields = [match for entry in entries if (match := _FIELD.fullmatch(entry))]
    rows = [line for line in lines[last + 1 :] if line.strip()]
    if not fields or not rows or rows[0].startswith("(End)"):
        raise InputError(
            "The file describes a table byte by byte, but holds no rows. If it is a ReadMe, "
            "download the table from VizieR as FITS, VOTable or text with a header."
        )
    size_limits.check_shape(len(rows), len(fields))
    body = pa.chunked_array([rows], pa.large_string())
    columns = []
    for field in fields:
        start, end = int(field["start"]) - 1, int(field["end"] or field["start"])
        text = pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(body, start, end))
        if null := _NULL.match(field["text"]):
            # -99 also stands for -99.00, and 9.9 for 9.90.
            zeros = "0*" if "." in null[1] else r"(\.0*)?"
            is_null = pc.match_substring_regex(text, f"^{re.escape(null[1])}{zeros}$")
            text = pc.if_else(is_null, None, text)
        if field["format"].startswith("I") and not names.is_identifier(field["name"]):
            text = pc.replace_substring_regex(text, r"^0+(\d)", r"\1")
        name = "" if field["name"] == "---" else field["name"]
        description = _MARKS.sub("", field["text"])
        columns.append(RawColumn(name, text, field["unit"], description=description))
    return RawTable("MRT", columns)
