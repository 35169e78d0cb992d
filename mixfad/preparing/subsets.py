"""Rows that a recipe chooses by their numbers: a selection, a kind or a group of an earlier run."""

from collections.abc import Iterator

import numpy as np

from mixfad.arrays import Bools, Ints
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe, Subset
from mixfad.preparing.prepared import Concern
from mixfad.reading.catalogue import Catalogue
from mixfad.text import quoted


def spell_rows(rows: Ints) -> str:
    """Input rows from 0, as a subset has them: [0, 1, 2, 8] is "1-3,9"."""
    numbers = np.unique(rows) + 1
    firsts = numbers[np.diff(numbers, prepend=-1) > 1].tolist()
    lasts = numbers[np.diff(numbers, append=numbers[-1:] + 2) > 1].tolist()
    return ",".join(f"{a}-{b}" if b > a else str(a) for a, b in zip(firsts, lasts, strict=True))


def read_rows(text: str, n_rows: int) -> Bools:
    """For each input row, whether `text` names it."""
    parts = [part.partition("-") for part in text.split(",")]
    firsts, lasts = np.array([(int(a), int(b or a)) for a, _, b in parts]).T
    for i in np.flatnonzero((firsts < 1) | (firsts > lasts) | (lasts > n_rows)):
        raise InputError(
            f"A subset cannot have the rows {''.join(parts[i])}: "
            f"the table's rows run from 1 to {n_rows:,}."
        )
    opened = np.bincount(firsts - 1, minlength=n_rows + 1) - np.bincount(lasts, None, n_rows + 1)
    return np.cumsum(opened)[:-1] > 0


def wanted(subset: Subset, n_rows: int) -> Bools:
    return read_rows(subset.rows, n_rows) == subset.keep


def narrowed(recipe: Recipe, catalogue: Catalogue, name: str, rows: str, keep: bool) -> Recipe:
    """A run's recipe for some of its rows alone, or for the rest."""
    subset = Subset(name=name, rows=rows, keep=keep, table=_fingerprint(catalogue))
    recipe = recipe.replace(subsets=[*(recipe.subsets or ()), subset], kinds="auto")
    if not keep:
        return recipe
    if recipe.preset:
        fixed: tuple[str, ...] = (
            "preset",
            "groups",
            "factors",
            "floor",
            "sharing",
            "background",
            "common",
        )
        fixed += ("rounding", "piles", "repeats")
        return recipe.replace(**Recipe().model_dump(include=set(fixed)))
    # A part may be one group, whatever number the whole was given.
    return recipe if recipe.groups == "auto" else recipe.replace(groups=f"1-{max(recipe.groups)}")


def is_of(subset: Subset, catalogue: Catalogue) -> bool:
    return subset.table in (None, _fingerprint(catalogue))


def require_same_table(catalogue: Catalogue, recipe: Recipe) -> None:
    for subset in recipe.subsets or ():
        if not is_of(subset, catalogue):
            raise InputError(
                f"The subset {quoted(subset.name)} numbers the rows of another table, or of this "
                "one read in another way. Remove it (--subset none)."
            )


def cautions(recipe: Recipe) -> Iterator[Concern]:
    if kept := [subset for subset in recipe.subsets or () if subset.keep and subset.table]:
        yield Concern(
            f"These rows were cut out of a larger table, as {quoted(kept[-1].name)}. Where the cut "
            "runs through objects it leaves a sharp edge, which can make groups of its own."
        )


def _fingerprint(catalogue: Catalogue) -> str:
    """A file may hold several tables, and where its header is decides which row is the first."""
    return f"{catalogue.sha256}:{catalogue.table or ''}:{len(catalogue)}"
