"""An entry in the list of figures or of tables."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from traceback import extract_tb
from typing import Generic, TypeVar

from mixfad.errors import InputError
from mixfad.figures.view import View

Built = TypeVar("Built")

SECTIONS = ("Overview", "Classes", "Model choice", "Groups", "Merging", "Factors", "Data")

_log = logging.getLogger(__name__)


class NotApplicable(InputError):
    """A figure or table has nothing to show for this run. The message says why."""

    def __init__(self, reason: str, *, expected: bool = False) -> None:
        super().__init__(reason)
        self.expected = expected
        """It belongs to an option that was off, so nobody is looking for it."""


class Failed(NotApplicable):
    """A figure or table could not be made, through a fault of ours."""


@contextmanager
def contained(title: str) -> Iterator[None]:
    """Turn an unexpected error into `Failed`, so that it costs one part of a page or report."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        frame = extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        note = f"“{title}” could not be made ({cause}). The fit itself is not affected."
        _log.warning("%s", note)
        raise Failed(note) from error


@dataclass(frozen=True)
class Spec(Generic[Built]):
    section: str
    title: str
    caption: str
    """How to read it."""
    make: Callable[[View], Built]
    wide: bool = False
    """It needs the full width of a page."""

    def build(self, view: View) -> Built:
        with contained(self.title):
            return self.make(view)
