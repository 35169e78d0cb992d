"""One pass over a VOTable's XML, which refuses entities, links and sizes past the limits."""

import math
import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import pyarrow as pa

from mixfad.errors import InputError
from mixfad.reading import size_limits

_BATCH_CELLS = 200_000


@dataclass
class Field:
    name: str
    datatype: str
    shape: tuple[int, ...]
    """Of one cell, in numpy's order."""
    is_list: bool
    """Whether the length of a cell may vary."""
    unit: str | None
    ucd: str | None
    description: str = ""
    null: str = ""


@dataclass
class Table:
    name: str
    fields: list[Field]
    n_rows: int = 0
    n_short: int = 0
    """The rows that lack cells."""
    _cells: list[str] = field(default_factory=list)
    _batches: list[list[Any]] = field(default_factory=list)

    def add(self, row: list[str]) -> None:
        self.n_rows += 1
        lacking = len(self.fields) - len(row)
        if lacking < 0:
            raise InputError(
                f"Row {self.n_rows:,} of the VOTable has {len(row)} cells, but it declares "
                f"{len(self.fields)} columns."
            )
        self.n_short += lacking > 0
        self._cells += row + [""] * lacking
        if len(self._cells) > _BATCH_CELLS:
            self._store()

    def columns(self) -> list[Any]:
        """The cells of its XML rows, as an Arrow column of text each."""
        self._store()
        return [pa.chunked_array(chunks) for chunks in zip(*self._batches, strict=True)]

    def _store(self) -> None:
        width = len(self.fields)
        size_limits.check_shape(self.n_rows, width)
        self._batches.append([pa.array(self._cells[j::width], pa.string()) for j in range(width)])
        self._cells = []


class Document:
    def __init__(self, data: bytes) -> None:
        self.tables: list[Table] = []
        self.error, self.row_limit = "", ""
        self.overflowed = self.is_binary = False
        self._by_id: dict[str, Table] = {}
        self._open: list[str] = []
        self._text: list[str] = []
        self._row: list[str] = []
        self._is_error = False
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.EntityDeclHandler = parser.AttlistDeclHandler = _refuse_entity
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.Parse(data, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        if tag != "TD":
            tag = tag.rpartition(":")[2]
            self._declare(tag, attributes)
        self._open.append(tag)
        if len(self._open) > size_limits.MAX_DEPTH:
            size_limits.check_depth(len(self._open))

    def _declare(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "TABLE":
            model = self._by_id.get(attributes.get("ref", ""))
            name = attributes.get("name") or attributes.get("ID", "")
            self.tables.append(Table(name, list(model.fields) if model else []))
            size_limits.check_tables(len(self.tables))
            if "ID" in attributes:
                self._by_id[attributes["ID"]] = self.tables[-1]
        elif tag in ("FIELD", "PARAM"):
            declared = _field(attributes)
            size_limits.check_shape(1, _n_elements(declared))
            if tag == "FIELD" and "TABLE" in self._open and not self.tables[-1].n_rows:
                self.tables[-1].fields.append(declared)
        elif tag == "VALUES" and (described := self._open_field()):
            described.null = attributes.get("null", "").strip()
        elif tag in ("FITS", "PARQUET") or (
            tag == "STREAM" and any(name.endswith("href") for name in attributes)
        ):
            raise InputError(
                "The VOTable's rows are in another file or at an address, which is never opened. "
                "Download it with the rows included (TABLEDATA or BINARY)."
            )
        elif tag == "STREAM":
            self.is_binary = True
        elif tag == "INFO":
            name, value = attributes.get("name", ""), attributes.get("value", "")
            self.overflowed |= value == "OVERFLOW"
            self.row_limit = value if name == "-out.max" else self.row_limit
            self._is_error = "ERROR" in (name.upper(), value)
            if self._is_error and value != "ERROR":
                self.error += f" {value}"

    def _end(self, tag: str) -> None:
        tag = self._open.pop()
        if tag == "TD":
            self._row.append("".join(self._text))
        elif tag == "TR" and self.tables:
            self.tables[-1].add(self._row)
            self._row = []
        elif tag == "DESCRIPTION" and (described := self._open_field()):
            described.description = "".join(self._text)
        elif tag == "INFO" and self._is_error:
            self.error = " ".join(f"{self.error} {''.join(self._text)}".split()) or "no reason"
        elif tag == "TABLE":
            _check_size(self.tables[-1])

    def _open_field(self) -> Field | None:
        is_open = self._open[-2:] == ["TABLE", "FIELD"] and self.tables[-1].fields
        return self.tables[-1].fields[-1] if is_open else None


def _refuse_entity(*declaration: object) -> None:
    raise InputError("The VOTable declares XML entities or defaults, which are not expanded.")


def _field(attributes: dict[str, str]) -> Field:
    size = attributes.get("arraysize", "")
    return Field(
        attributes.get("name") or attributes.get("ID", ""),
        attributes.get("datatype", "char"),
        tuple(int(n) for n in reversed(re.findall(r"\d{1,12}", size)) if int(n) != 1),
        "*" in size,
        attributes.get("unit"),
        attributes.get("ucd"),
    )


def _is_text(declared: Field) -> bool:
    return declared.datatype in ("char", "unicodeChar")


def _n_elements(declared: Field) -> int:
    return 1 if _is_text(declared) else math.prod(declared.shape)


def _check_size(table: Table) -> None:
    size_limits.check_shape(table.n_rows, sum(map(_n_elements, table.fields)))
    row_bytes = sum(math.prod(f.shape) for f in table.fields if _is_text(f) and not f.is_list)
    size_limits.check_bytes(max(table.n_rows, 256) * row_bytes, " once its text is unpacked")
