"""The process that asks an archive one thing. `enquiries` starts and watches it."""

import time
from pathlib import Path
from typing import Any

from mixfad.archives import adql
from mixfad.archives.services import Service
from mixfad.archives.tap import MOST_FOUND, Archive
from mixfad.processes import child
from mixfad.reading.describing import describe_size
from mixfad.workspace.quota import size_in_words

_ROWS_UNASKED = 200_000
"""A table with more is only counted, so that a click does not fetch a billion stars."""


def main() -> None:
    parent = child.Parent()
    order = parent.orders.get()
    told = 0.0

    def show_progress(size: int) -> None:
        nonlocal told
        if time.monotonic() - told > 0.3:
            told = time.monotonic()
            parent.tell({"stage": f"Received {size_in_words(size)}"})

    try:
        archive = Archive(Service(**order["service"]), order["timeout"], show_progress)
        parent.tell(_answer(archive, order["kind"], order["text"], Path(order["target"]), parent))
    except Exception as error:
        parent.tell(child.failure(error))


def _answer(
    archive: Archive, kind: str, text: str, target: Path, parent: child.Parent
) -> dict[str, Any]:
    if kind == "search":
        found = [(name, about[:300]) for name, about in archive.search(text)]
        return {"tables": found[:MOST_FOUND], "has_more": len(found) > MOST_FOUND}
    if kind == "table":
        n_rows = archive.count(text)
        if n_rows and n_rows > _ROWS_UNASKED:
            query = adql.select(archive.name_of(text), top=_ROWS_UNASKED // 10)
            return {"n_rows": n_rows, "query": query}
        parent.tell({"stage": f"Fetching {n_rows:,} rows" if n_rows else "Fetching the rows"})
        reply = archive.fetch_table(text, n_rows, most=None if n_rows else _ROWS_UNASKED)
    else:
        reply = archive.fetch_query(text)
    target.write_bytes(reply.data)
    catalogue = reply.catalogue
    return {
        "file": catalogue.name,
        "size": describe_size(catalogue),
        "query": catalogue.origin["query"],
        "warnings": catalogue.warnings[:3],
    }


if __name__ == "__main__":
    main()
