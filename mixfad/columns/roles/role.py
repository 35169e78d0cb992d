"""A column's role, and one piece of evidence for a role."""

from dataclasses import dataclass
from typing import NamedTuple

from mixfad.columns.roles.magnitudes import Band
from mixfad.model.recipe import RoleName

CONSTANT = "it is constant"
FEW_VALUES = "few distinct values probably mean a code"


@dataclass(frozen=True)
class ColumnRole:
    role: RoleName
    reason: str
    """A few words, such as "its UCD is pos.eq.ra"."""
    of: str | None = None
    """The column that this one is an error, a flag or a repeat of."""
    errors: tuple[str, ...] = ()
    """This column's own 1σ error: one column, or one for each side."""
    logarithmic: bool = False
    """Whether the values are logarithms already, as magnitudes are."""
    band: Band | None = None
    """Of a magnitude."""
    is_guess: bool = False
    """Whether the role rests on what the values look like, so that the user should check it."""


class Clue(NamedTuple):
    """The clues for each role are added up, and must beat the 1 that a number starts with."""

    role: RoleName
    weight: float
    reason: str
    is_guess: bool = False
