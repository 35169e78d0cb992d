"""From a file to a table, and from the table to the matrix that is fitted."""

from mixfad.catalogue.bundled import BUNDLED
from mixfad.catalogue.model import Catalogue, Column
from mixfad.catalogue.prepared import Prepared, Step
from mixfad.catalogue.preparing import prepare
from mixfad.catalogue.reading import read_catalogue
from mixfad.catalogue.sources import load_batse, open_source

__all__ = [
    "BUNDLED",
    "Catalogue",
    "Column",
    "Prepared",
    "Step",
    "load_batse",
    "open_source",
    "prepare",
    "read_catalogue",
]
