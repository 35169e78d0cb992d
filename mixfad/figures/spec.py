"""An entry in the list of figures or of tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from mixfad.errors import InputError
from mixfad.figures.view import View

Built = TypeVar("Built")

SECTIONS = ("Overview", "Model choice", "Groups", "Merging", "Factors", "Data")


class NotApplicable(InputError):
    """A figure or table has nothing to show for this run. The message says why."""

    def __init__(self, reason: str, *, expected: bool = False) -> None:
        super().__init__(reason)
        self.expected = expected
        """It belongs to an option that was off, so nobody is looking for it."""


@dataclass(frozen=True)
class Spec(Generic[Built]):
    section: str
    title: str
    caption: str
    """How to read it."""
    build: Callable[[View], Built]
    wide: bool = False
    """It needs the full width of a page."""
