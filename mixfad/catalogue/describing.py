"""How a catalogue was read, in a sentence."""

from mixfad.catalogue.missions import TITLES
from mixfad.catalogue.model import Catalogue
from mixfad.catalogue.words import counted


def describe_reading(catalogue: Catalogue) -> str:
    layout, how = catalogue.layout, [catalogue.format]
    if len(catalogue.tables) > 1:
        how.append(f"table {catalogue.table} of {len(catalogue.tables)}")
    if "delimiter" in layout:
        how.append(f"delimiter: {layout['delimiter']}")
    if "header_row" in layout:
        how.append(
            f"header in line {layout['header_row']}" if layout["header_row"] else "no header"
        )
    if layout.get("decimal") == ",":
        how.append("decimal comma")
    if layout.get("encoding", "utf-8") != "utf-8":
        how.append(layout["encoding"])
    size = f"{counted(len(catalogue), 'row')} × {counted(catalogue.frame.shape[1], 'column')}"
    source = "" if catalogue.bundle else f" ({', '.join(how)})"
    recognised = f" Recognised as a {TITLES[catalogue.kind]} table." if catalogue.kind else ""
    return f"{size}{source}.{recognised}"
