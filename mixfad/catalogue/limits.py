"""The largest table that is read. Each limit also holds after decompression."""

from mixfad.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 300_000_000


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


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The table has {count:,} {what}, and the limit is {limit:,}. "
            "Select fewer rows or columns at the archive."
        )
