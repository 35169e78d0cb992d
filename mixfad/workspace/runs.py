"""A run, as its row in the workspace has it."""

import json
from dataclasses import dataclass
from typing import Literal

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe

State = Literal["queued", "running", "done", "failed", "cancelled"]

MAX_TITLE = 200


class NotYours(InputError):
    """Only a run's owner may change it."""


@dataclass(frozen=True)
class Run:
    id: str
    title: str
    owner: str
    source: str
    """An upload's id, or a bundled name."""
    source_name: str
    state: State
    created: float
    started: float | None
    finished: float | None
    worker: str | None
    deaths: int
    """How often its process or its worker has died under it."""
    stalls: int
    """How many of the latest deaths, in a row, came before it had saved anything new."""
    headline: str
    error: str
    details: str
    checksums: str
    """JSON: the SHA-256 of each file in the result folder."""
    recipe_json: str
    parent: str | None = None
    """The run that its rows were chosen in, unless that is deleted."""

    @property
    def recipe(self) -> Recipe:
        """As it was submitted. The finished analysis has it with every choice filled in."""
        return Recipe.stored(**json.loads(self.recipe_json))

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


def clean_title(title: str) -> str:
    title = "".join(filter(str.isprintable, " ".join(title.split())))
    if not title:
        raise InputError("A run needs a name.")
    if len(title) > MAX_TITLE:
        raise InputError(f"A run's name can have at most {MAX_TITLE} characters.")
    return title
