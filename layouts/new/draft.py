"""The state of the form: a recipe, and what the user could still take back."""

from typing import Any, NamedTuple

from pydantic import BaseModel

from mixfad.columns.series import Series
from mixfad.model.recipe import Recipe
from mixfad.preparing.preview import Preview
from mixfad.preparing.scales import transforms_of


class Accepted(BaseModel, frozen=True):
    """An offer that was taken up, with the settings that it changed."""

    label: str
    before: dict[str, Any]
    after: dict[str, Any]


class Part(NamedTuple):
    """A setting, or where `key` is given, one column's entry in it."""

    setting: str
    key: str | None
    value: Any


class Draft(BaseModel, frozen=True):
    """It travels as JSON text, since a JavaScript object may not keep the order of the formulas."""

    recipe: Recipe
    source: str = ""
    table: str = ""
    """A digest of the columns' names and types."""
    accepted: tuple[Accepted, ...] = ()
    set_aside: tuple[Part, ...] = ()
    """What the user typed for another table, and does not apply to this one."""

    series: tuple[Series, ...] = ()
    """These have a line each, and are not in the table of columns."""

    def replace(self, **changes: Any) -> "Draft":
        return self.model_copy(update=changes)


def as_shown(given: Recipe, preview: Preview) -> Recipe:
    """The recipe that a form of this preview stands for, until a control is changed.

    It names its columns, but leaves every scale, role and error that the user did not choose to be
    found again, so that they follow a change of rows.
    """
    columns = preview.columns
    chosen = set(given.transform or ()) if given.log10 == "auto" else {x.name for x in columns}
    points = {name for curve in preview.curves for name in curve.series.columns}
    scales = dict(zip(preview.recipe.columns or (), transforms_of(preview.recipe), strict=True))
    is_open = given.log10 == "auto"
    own = {n: str(x) for n, x in scales.items() if n in points and (n in chosen or not is_open)}
    return preview.recipe.replace(
        log10="auto",
        transform=own
        | {x.name: x.transform for x in columns if x.fit and {x.name, x.original} & chosen},
        roles={x.name: x.role for x in columns if x.role != x.found_role},
        error_columns={x.name: x.error for x in columns if x.error != x.paired},
    )
