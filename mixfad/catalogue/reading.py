"""A file → a catalogue. The content tells the format, never the name."""

import hashlib
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from os import PathLike
from pathlib import Path

import pyarrow as pa

from mixfad.catalogue.formats import delimited
from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.raw import Options, RawTable, to_catalogue
from mixfad.catalogue.text.decoding import decode
from mixfad.catalogue.unpacking import read_bytes, unpack
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe

# What a file starts with, and its format's title and module.
_BINARY = (
    (rb"SIMPLE  =", "FITS", "fits"),
    (rb"PAR1[\x00-\x1f]", "Parquet", "parquet"),
    (rb"\xd0\xcf\x11\xe0|PK\x03\x04", "spreadsheet", "spreadsheet"),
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
)
_OTHER_BINARY = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}", "an image"),
    (rb"%PDF-", "a PDF document"),
    (rb"\x89HDF", "in HDF5 format"),
    (rb"\x93NUMPY", "a numpy array"),
    (rb".{257}ustar", "a tar archive"),
    (
        rb"\x1f\x9d|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd",
        "compressed in a way that must be undone first",
    ),
)
_OTHER_TEXT = (
    (rb"(?i)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|table)[\s>]", "a web page"),
    (rb"\s*<\?xml", "XML, but no VOTable"),
    (rb'\s*(?:\{\s*"|\[\s*[\[{])', "JSON"),
)
_FORMATS = "FITS, VOTable, ECSV, IPAC, MRT, TDAT, Parquet, Excel or delimited text"
_PEEK = 2**20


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
    options = Options(table, delimiter, header_row, decimal, encoding)
    Recipe.of(**vars(options))
    path = Path(source)
    data = read_bytes(path)
    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(hashlib.sha256, data)
        raw = _read(unpack(data), options)
    del data
    if table is not None and not raw.tables:
        raw.warnings.append(f"The file has one table, so the choice of {table!r} has no effect.")
    catalogue = to_catalogue(raw, name or path.name, digest.result().hexdigest())
    del raw
    # Arrow would keep the memory of the parsed text, which is several times the table's.
    pa.default_memory_pool().release_unused()
    return catalogue


def _read(data: bytes, options: Options) -> RawTable:
    for pattern, title, module in _BINARY:
        if re.match(pattern, data):
            return _read_as(title, module, data, options)
    _refuse_other_files(data, _OTHER_BINARY)
    data, encoding, doubt = decode(data, options.encoding)
    if not data or data.isspace():
        raise InputError("The file is empty.")
    for pattern, title, module in _TEXT:
        if re.match(pattern, data[:_PEEK]):
            raw = _read_as(title, module, data, options)
            break
    else:
        _refuse_other_files(data, _OTHER_TEXT)
        raw = delimited.read(data, options)
    raw.layout["encoding"] = encoding
    raw.warnings += filter(None, [doubt])
    return raw


def _read_as(title: str, module: str, data: bytes, options: Options) -> RawTable:
    # Imported on demand: astropy alone takes as long to load as a small fit takes to run.
    reader = import_module(f"mixfad.catalogue.formats.{module}")
    try:
        # Archives break their own standards in ways that astropy remarks on and users cannot mend.
        with warnings.catch_warnings(action="ignore"):
            return reader.read(data, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"This {title} file is cut off or damaged: {cause}") from error


def _refuse_other_files(data: bytes, kinds: tuple[tuple[bytes, str], ...]) -> None:
    for pattern, kind in kinds:
        if re.match(pattern, data[:1000], re.DOTALL):
            raise InputError(f"The file is {kind}, not a table that can be read. Use {_FORMATS}.")
