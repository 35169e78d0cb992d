"""`join_catalogues`: a second table beside the first."""

from typing import Any

from mixfad.errors import InputError
from mixfad.joining.join import Joined, join_by_name, join_by_position
from mixfad.joining.positions import choose_position
from mixfad.preparing.sources import open_source
from mixfad.reading.catalogue import Catalogue


def join_catalogues(
    left: Any,
    right: Any,
    *,
    on: str | tuple[str, str] | None = None,
    within: float | None = None,
    left_position: Any = None,
    right_position: Any = None,
) -> Catalogue:
    """Every row of `left`, with the columns of its partner in `right`.

    Each is anything that `analyse` takes. `on` is a column of names in both, or two of them as a
    pair or as "NAME=OTHER". `within` is a radius on the sky, in arcseconds. A position, such as
    "l,b,galactic", is needed only where the columns' names do not tell it. The result's `notes`
    say how many rows matched.
    """
    first, second = (open_source(table, may_be_text=True) for table in (left, right))
    return join(first, second, on, within, left_position, right_position).catalogue


def join(
    left: Catalogue,
    right: Catalogue,
    on: Any,
    within: float | None,
    left_position: Any = None,
    right_position: Any = None,
) -> Joined:
    if (on is None) == (within is None):
        raise InputError("Join either by name (--on) or by position (--within).")
    if within is None:
        own, _, other = on.partition("=") if isinstance(on, str) else (on[0], "", on[1])
        return join_by_name(left, right, own.strip(), other.strip() or own.strip())
    here, there = (
        choose_position(table, given, f"Name them (--{side}-position ra,dec,icrs).")
        for table, given, side in ((left, left_position, "left"), (right, right_position, "right"))
    )
    return join_by_position(left, right, float(within), here, there)
