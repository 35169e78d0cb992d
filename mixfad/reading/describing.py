"""How a catalogue was read, in a sentence."""

import re

from mixfad.columns.missions import TITLES
from mixfad.reading.catalogue import Catalogue
from mixfad.text import counted

_COMMENT = re.compile(r"""('[^']*'|"[^"]*")|--.*""")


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
    source = "" if catalogue.bundle else f" ({', '.join(how)})"
    recognised = f" Recognised as a {TITLES[catalogue.kind]} table." if catalogue.kind else ""
    fetched = f" Fetched {describe_origin(catalogue)}." if catalogue.origin else ""
    return f"{describe_size(catalogue)}{source}.{recognised}{fetched}"


def describe_size(catalogue: Catalogue) -> str:
    return f"{counted(len(catalogue), 'row')} × {counted(catalogue.frame.shape[1], 'column')}"


def describe_origin(catalogue: Catalogue) -> str:
    service, query, date = (catalogue.origin[key] for key in ("service", "query", "date"))
    # A comment would swallow the rest of a query that is put on one line.
    lines = _COMMENT.sub(r"\1", query).split("\n")
    text = " ".join(filter(None, map(str.strip, lines)))
    return f"from {service} on {date[:10]} with the query “{text}”"
