"""What every format's reader is given, and what it returns."""

from dataclasses import dataclass, field
from typing import Any

from mixfad.text import counted


@dataclass(frozen=True)
class Options:
    """The user's choices on how to read. `None` means "tell from the file"."""

    table: str | None = None
    delimiter: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    legacy: bool = False
    """For `format_1`: take the lines of a text or a sheet as they stand, and repair nothing."""
    may_be_text: bool = False
    """A table to join, such as a list of names and classes, needs no numeric column."""


@dataclass(frozen=True)
class RawColumn:
    name: str
    values: Any
    """An Arrow or numpy array of any type, possibly masked, possibly of vectors."""
    unit: str | None = None
    ucd: str | None = None
    description: str | None = None


@dataclass
class RawTable:
    format: str
    columns: list[RawColumn]
    table: str | None = None
    tables: dict[str, int] = field(default_factory=dict)
    layout: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    origin: dict[str, str] = field(default_factory=dict)


def cut_short(reason: str, n_rows: int) -> str:
    return (
        f"The archive probably cut this table short at {counted(n_rows, 'row')} ({reason}). "
        "For the whole catalogue, download it again with no limit on rows."
    )
