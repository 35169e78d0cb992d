"""A file → a catalogue."""

import hashlib
from os import PathLike
from pathlib import Path

import pandas as pd

from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.raw import RawColumn, RawTable, to_catalogue
from mixfad.errors import InputError


def read_catalogue(
    source: str | PathLike[str],
    *,
    table=None,
    delimiter=None,
    header_row=None,
    decimal=None,
    encoding=None,
    name=None,
) -> Catalogue:
    path = Path(source)
    try:
        frame = pd.read_csv(path, dtype=object, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(str(error)) from None
    raw = RawTable("CSV", [RawColumn(n, s.to_numpy()) for n, s in frame.items()])
    return to_catalogue(raw, name or path.name, hashlib.sha256(path.read_bytes()).hexdigest())
