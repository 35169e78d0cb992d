"""A file → a catalogue. The content tells the format, never the name."""

import hashlib
import re
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from os import PathLike
from pathlib import Path

import pyarrow as pa

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.reading.building import to_catalogue
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.formats import delimited
from mixfad.reading.raw import Options, RawTable
from mixfad.reading.text.decoding import decode
from mixfad.reading.unpacking import read_bytes, unpack

# What a file starts with, and its format's title and module.
_BINARY = (
    (rb"SIMPLE  =", "FITS", "fits"),
    (rb"PAR1[\x00-\x1f]", "Parquet", "parquet"),
    (rb"\xd0\xcf\x11\xe0|PK\x03\x04", "spreadsheet", "spreadsheet"),
    (rb"(?s:.{512}|.{1024}|.{2048})?\x89HDF\r\n", "HDF5", "hdf5"),
)
_TEXT = (
    (rb"\s*+(?=<)(?s:.*?)<(?:\w+:)?VOTABLE\b", "VOTable", "votable"),
    (rb"\s*# %ECSV", "ECSV", "ecsv"),
    (rb"(?:#.*\n|\s)*+<HEADER>", "TDAT", "tdat"),
    (rb"(?:.*\n){0,500}? *(?i:Byte-by-byte Description)", "MRT", "mrt"),
    # Keywords above the names, or else types below them.
    (rb"\s*(?:\\.*\n\s*)++\|", "IPAC", "ipac"),
    (
        rb"\s*\|.*\n(?i:\|[ -]*(?:char|date|doub(?:le)?|float|int|long|real|[cdilr])[ -]*)+\|",
        "IPAC",
        "ipac",
    ),
    (
        rb"(?is)\s*+(?=<)(?:.{0,2000}?<(?:!doctype html|html|head|body)|.*?<table)[\s>]",
        "HTML",
        "html",
    ),
    (rb'(?:\s*+(?://|```).*\n)*+\s*+(?:\{\s*["}]|\[\s*[\[{\]])', "JSON", "json"),
    (rb"(?:#.*\n|\n)*?#N .*\n#U .*\n#F ", "DAOPHOT", "daophot"),
    (rb"\s*+NL +NX +NY +LOWBAD", "DAOPHOT", "daophot"),
    (
        rb"(?=[^\\]*+\\)(?:.*+\n)*?[^#%\n]*?"
        rb"\\(?:begin\{\w{0,9}(?:tabu|longtable|deluxetable)|startdata)",
        "LaTeX",
        "latex",
    ),
    # Rows alone, as a paper's source may keep them in a file of their own.
    (rb"(?:.*+\n){0,20}?(?:(?=.*&).*\\\\ *+\n(?:\\\w+ *\n)*+){2}", "LaTeX", "latex"),
)
_OTHER_BINARY = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}", "an image"),
    (rb"%PDF-", "a PDF document"),
    (rb"\x93NUMPY", "a numpy array"),
    (rb".{257}ustar", "a tar archive"),
    (
        rb"\x1f\x9d|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd",
        "compressed in a way that must be undone first",
    ),
)
_OTHER_TEXT = (
    (rb"\s*<\?xml", "XML, but no VOTable"),
    (rb"(?:%[^\n]*\n|\s)*+\\documentclass", "a LaTeX document without a tabular"),
)
FORMATS = (
    "FITS, VOTable, ECSV, IPAC, MRT, TDAT, DAOPHOT, HDF5, Parquet, Excel, JSON, HTML, LaTeX, "
    "CSV or other text"
)
_PEEK = 2**20

Reader = Callable[[str, bytes, Options], RawTable]


def read_catalogue(
    source: str | PathLike[str],
    *,
    table: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> Catalogue:
    """Read a table from a file of any supported format, or raise `InputError` with the cause.

    Every option is told from the file unless given. `header_row` counts lines from 1, and 0 means
    that there is no header. `name` is the name to show, by default the file's.
    """
    Recipe.of(
        table=table, delimiter=delimiter, header_row=header_row, decimal=decimal, encoding=encoding
    )
    return read_file(Path(source), Options(table, delimiter, header_row, decimal, encoding), name)


def read_file(path: Path, options: Options, name: str | None = None) -> Catalogue:
    return read_content(read_bytes(path), options, name or path.name)


def read_content(data: bytes, options: Options, name: str) -> Catalogue:
    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(hashlib.sha256, data)
        raw = read_raw(unpack(data), options)
    del data
    if options.table is not None and not raw.tables:
        raw.warnings.append(
            f"The file has one table, so the choice of {options.table!r} has no effect."
        )
    sha256 = digest.result().hexdigest()
    catalogue = to_catalogue(raw, name, sha256, options.may_be_text)
    del raw
    # Arrow would keep the memory of the parsed text, which is several times the table's.
    pa.default_memory_pool().release_unused()
    return catalogue


def read_as_before(path: Path, options: Options) -> Catalogue:
    return import_module("mixfad.reading.format_1").read_as_before(path, options)


def read_format(module: str, data: bytes, options: Options) -> RawTable:
    # Imported on demand: astropy alone takes as long to load as a small fit takes to run.
    return import_module(f"mixfad.reading.formats.{module}").read(data, options)


def read_raw(data: bytes, options: Options, read: Reader = read_format) -> RawTable:
    for pattern, title, module in _BINARY:
        if re.match(pattern, data):
            return _read_as(title, read, module, data, options)
    _refuse_other_files(data, _OTHER_BINARY)
    data, encoding, doubt = decode(data, options.encoding)
    if not data or data.isspace():
        raise InputError("The file is empty.")
    for pattern, title, module in _TEXT:
        if re.match(pattern, data[:_PEEK]):
            raw = _read_as(title, read, module, data, options)
            break
    else:
        _refuse_other_files(data, _OTHER_TEXT)
        raw = delimited.read(data, options)
    raw.layout["encoding"] = encoding
    raw.warnings += filter(None, [doubt])
    return raw


def _read_as(title: str, read: Reader, module: str, data: bytes, options: Options) -> RawTable:
    try:
        # Archives break their own standards in ways that astropy remarks on and users cannot mend.
        with warnings.catch_warnings(action="ignore"):
            return read(module, data, options)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"This {title} file is cut off or damaged: {cause}") from error


def _refuse_other_files(data: bytes, kinds: tuple[tuple[bytes, str], ...]) -> None:
    for pattern, kind in kinds:
        if re.match(pattern, data[:1000], re.DOTALL):
            raise InputError(f"The file is {kind}, not a table that can be read. Use {FORMATS}.")
