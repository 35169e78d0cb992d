"""VOTable, in its XML and binary serialisations."""

import io
import math
import re
from xml.parsers import expat

from astropy.io import votable

from mixfad.catalogue import limits, names
from mixfad.catalogue.raw import Options, RawColumn, RawTable, choose_table, cut_short
from mixfad.errors import InputError


def read(data: bytes, options: Options) -> RawTable:
    # The text is UTF-8 by now, whatever it declares. astropy would allocate a stated `nrows`.
    data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", data, count=1)
    survey = _Survey(data)
    data = re.sub(rb"""(<(?:\w+:)?TABLE\b[^>]*?)\snrows\s*=\s*["'][^"']*["']""", rb"\1", data)
    document = votable.parse(io.BytesIO(b'<?xml version="1.0"?>' + data), verify="ignore")
    found = list(document.iter_tables())
    if not found:
        said = f" The archive says: {survey.error.strip()[:300]}" if survey.error.strip() else ""
        raise InputError(f"The VOTable holds no table.{said}")
    titles = names.unique(t.name or t.ID or f"table{index}" for index, t in enumerate(found, 1))
    tables = dict(zip(titles, found, strict=True))
    shapes = {name: (len(table.array), len(table.fields)) for name, table in tables.items()}
    chosen = choose_table(shapes, options.table)
    table, n_rows = tables[chosen], shapes[chosen][0]
    columns = [
        RawColumn(field.name or field.ID, table.array[key], _unit(field))
        for field, key in zip(table.fields, table.array.dtype.names or (), strict=False)
    ]
    raw = RawTable("VOTable", columns, chosen, {name: shape[0] for name, shape in shapes.items()})
    if survey.row_limit == str(n_rows):
        raw.warnings.append(cut_short(f"-out.max={n_rows}", n_rows))
    elif survey.overflowed and len(tables) == 1:
        raw.warnings.append(cut_short("its status is OVERFLOW", n_rows))
    return raw


def _unit(field: votable.tree.Field) -> str | None:
    return None if field.unit is None else str(field.unit)


class _Survey:
    """A first pass, which refuses entities, links to other files and sizes past the limits."""

    def __init__(self, data: bytes) -> None:
        self.error, self.row_limit, self.overflowed = "", "", False
        self._n_rows = self._n_columns = self._row_bytes = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.EntityDeclHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._refuse_entity
        parser.StartElementHandler = self._start
        parser.Parse(data, True)
        self._check()

    def _refuse_entity(self, *declaration: object) -> None:
        raise InputError("The VOTable declares XML entities or defaults, which are not expanded.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "TD":
            return
        tag = tag.rpartition(":")[2]
        self._parser.CharacterDataHandler = None
        if tag == "TR":
            self._n_rows += 1
        elif tag in ("TABLE", "DATA"):
            self._check()
            if tag == "TABLE" and "ref" not in attributes:
                self._n_rows = self._n_columns = self._row_bytes = 0
        elif tag in ("FIELD", "PARAM"):
            sizes = re.findall(r"\d{1,12}", attributes.get("arraysize", ""))
            size = math.prod(map(int, sizes))
            is_text = attributes.get("datatype") in ("char", "unicodeChar")
            limits.check_shape(1, 1 if is_text else size)
            if tag == "FIELD":
                self._n_columns += 1 if is_text else size
                self._row_bytes += size * (is_text and "*" not in attributes.get("arraysize", ""))
        elif tag in ("FITS", "PARQUET") or (
            tag == "STREAM" and any(name.endswith("href") for name in attributes)
        ):
            raise InputError(
                "The VOTable's rows are in another file or at an address, which is never opened. "
                "Download it with the rows included (TABLEDATA or BINARY)."
            )
        elif tag == "INFO":
            name, value = attributes.get("name", ""), attributes.get("value", "")
            self.overflowed |= value == "OVERFLOW"
            self.row_limit = value if name == "-out.max" else self.row_limit
            if "ERROR" in (name.upper(), value):
                self.error += "" if value == "ERROR" else f"{value} "
                self._parser.CharacterDataHandler = self._note_error

    def _note_error(self, text: str) -> None:
        self.error += text

    def _check(self) -> None:
        limits.check_shape(self._n_rows, self._n_columns)
        limits.check_bytes(max(self._n_rows, 256) * self._row_bytes, " once its text is unpacked")
