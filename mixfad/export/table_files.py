"""One of the tables as the text of a file."""

from mixfad.errors import InputError
from mixfad.export.latex import to_latex
from mixfad.export.spreadsheet import to_csv
from mixfad.export.tables import TABLES
from mixfad.figures import View


def table_text(view: View, name: str, format: str) -> str:
    """`format` is "csv" or "tex"."""
    if name not in TABLES:
        raise InputError(f"There is no table {name!r}. There are {', '.join(TABLES)}.")
    frame = TABLES[name].build(view)
    return to_csv(frame) if format == "csv" else to_latex(frame, TABLES[name].title)
