"""The account of a join. It travels in the description of one column, which most formats keep."""

from contextlib import suppress
from typing import Any, Literal
from urllib.parse import parse_qsl, urlencode

from pydantic import BaseModel, ConfigDict, ValidationError

from mixfad.reading.catalogue import Catalogue
from mixfad.text import counted, number

_MARK = "mixfad-join:"
_SIDES = ("left", "right")


class Input(BaseModel, frozen=True):
    name: str
    sha256: str
    rows: int
    key: str
    """The column of names, or those of the position with their frame."""
    table: str | None = None
    archive: str | None = None
    """The service, date and query of a table that was fetched."""

    def __str__(self) -> str:
        sheet = f" (table {self.table})" if self.table else ""
        return self.name + sheet + (f", fetched {self.archive}," if self.archive else "")


class JoinRecord(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    left: Input
    right: Input
    by: Literal["name", "position"]
    matched: int
    several: int
    """The rows that had more than one candidate."""
    shared: int
    """The rows whose partner is also another row's."""
    prefix: str | None = None
    radius_arcsec: float | None = None
    by_chance: float | None = None

    @property
    def rule(self) -> str:
        if self.by == "position":
            return (
                f"by position, taking the nearest row within {number(self.radius_arcsec or 0)} "
                f"arcsec, with {self.left.key} against {self.right.key}"
            )
        prefix = f"leading zeros and the prefix {self.prefix}" if self.prefix else ""
        ignored = f"case, spaces, {prefix}" if prefix else "case, spaces and leading zeros"
        return f"by name, with {self.left.key} against {self.right.key}, ignoring {ignored}"

    @property
    def outcome(self) -> str:
        text = f"{self.matched:,} of {counted(self.left.rows, 'row')} found a partner"
        if self.by_chance is not None:
            chance = f"{self.by_chance:,.0f}" if self.by_chance >= 10 else f"{self.by_chance:.1f}"
            text += f", where chance alone would give {chance}"
        taken = "nearest" if self.by == "position" else "first"
        text += f". {self.several:,} had several candidates"
        text += f", and took the {taken}." if self.several else "."
        if self.shared:
            text += f" {self.shared:,} share their partner with another row."
        return text

    def to_description(self) -> str:
        flat = self.model_dump(exclude_none=True)
        for side in _SIDES:
            flat |= {f"{side}.{key}": value for key, value in flat.pop(side).items()}
        return f"Whether the row had one candidate or several. {_MARK}{urlencode(flat)}"


def join_records(catalogue: Catalogue) -> list[JoinRecord]:
    """Of every join that made this table. One that cannot be read is passed over."""
    records = []
    for description in catalogue.descriptions.values():
        # A VOTable's writer breaks long lines.
        if _MARK in (unwrapped := "".join(description.split())):
            facts: dict[str, Any] = dict(parse_qsl(unwrapped.partition(_MARK)[2]))
            for side in _SIDES:
                own = (key for key in facts if key.startswith(f"{side}."))
                facts[side] = {key.partition(".")[2]: facts[key] for key in own}
            with suppress(ValidationError):
                records.append(JoinRecord(**facts))
    return records
