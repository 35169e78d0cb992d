"""The largest table that is read. Each limit also holds after decompression."""

from mixfad.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 300_000_000
MAX_LOOSE_CELLS = 50_000_000
"""In a sheet, JSON, HTML or LaTeX, where each cell is an object of its own while it is read."""
MAX_DEPTH = 100
"""Of lists, records, groups, braces or elements within each other."""
MAX_TABLES = 10_000


def check_bytes(size: int, when: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB{when}. "
            "Select fewer rows or columns at the archive."
        )


def check_shape(n_rows: int, n_columns: int) -> None:
    _check(n_rows, MAX_ROWS, "rows")
    _check(n_columns, MAX_COLUMNS, "columns")
    check_cells(n_rows * n_columns)


def check_cells(count: int) -> None:
    _check(count, MAX_CELLS, "cells")


def check_loose_shape(n_rows: int, n_columns: int) -> None:
    check_shape(n_rows, n_columns)
    check_loose_cells(n_rows * n_columns)


def check_loose_cells(count: int) -> None:
    _check(count, MAX_LOOSE_CELLS, "cells")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"The file's parts are nested deeper than the limit of {MAX_DEPTH}.")


def check_tables(count: int) -> None:
    if count > MAX_TABLES:
        raise InputError(f"The file holds more tables than the limit of {MAX_TABLES:,}.")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The table has {count:,} {what}, and the limit is {limit:,}. "
            "Select fewer rows or columns at the archive."
        )
