"""Which columns of a table are its positions on the sky, and in which frame."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mixfad.arrays import Floats, Ints
from mixfad.columns import dtypes, names
from mixfad.columns.roles import Profile, profiles_of
from mixfad.columns.sky import ANGLES, degrees_in
from mixfad.errors import InputError
from mixfad.reading.catalogue import Catalogue
from mixfad.text import listed, quoted

if TYPE_CHECKING:
    from astropy.coordinates import SkyCoord

FRAMES = {
    "icrs": "ICRS or J2000",
    "fk4": "B1950",
    "galactic": "Galactic",
    "ecliptic": "Ecliptic, J2000",
}
_OTHER_NAMES = {"j2000": "icrs", "fk5": "icrs", "b1950": "fk4"}
_ASTROPY_NAMES = {"ecliptic": "barycentricmeanecliptic"}


@dataclass(frozen=True)
class Position:
    longitude: str
    latitude: str
    frame: str | None
    """A key of FRAMES, or None if nothing says which."""

    def __str__(self) -> str:
        return f"{self.longitude} and {self.latitude} ({FRAMES[self.frame or '']})"


def find_position(catalogue: Catalogue) -> Position | None:
    """The first pair of columns in the most usual frame that the table has."""
    order = [*FRAMES, None]
    return min(_pairs(catalogue), key=lambda x: order.index(x.frame), default=None)


def choose_position(catalogue: Catalogue, given: Any, remedy: str) -> Position:
    """`given` is None, or a longitude, a latitude and perhaps a frame, in a list or with commas."""
    position = _read(catalogue, given) if given else find_position(catalogue)
    if position is None:
        raise InputError(
            f"{catalogue.name} has no columns that are known as positions on the sky, such as RA "
            f"and Dec. It has {listed(catalogue.frame.columns, 10)}. {remedy}"
        )
    if position.frame is None:
        raise InputError(
            f"The frame of {position.longitude} and {position.latitude} in {catalogue.name} is "
            f"unknown: nothing says that it is one of {', '.join(FRAMES)}. {remedy}"
        )
    return position


def coordinates(catalogue: Catalogue, position: Position) -> tuple[Ints, "SkyCoord"]:
    """The rows that have a position, and those positions in the ICRS."""
    from astropy.coordinates import SkyCoord

    across, up = (_degrees(catalogue, name) for name in (position.longitude, position.latitude))
    given = np.isfinite(across) & np.isfinite(up)
    valid = (np.abs(across) <= 360) & (np.abs(up) <= 90)
    # A few may be codes for a missing value, such as -999. Many mean swapped columns, or pixels.
    is_wrong = given & ~valid
    if not valid.any() or len(np.unique(up[is_wrong])) > max(3, 0.05 * given.sum()):
        raise InputError(
            f"{position.longitude} and {position.latitude} in {catalogue.name} are not a longitude "
            f"and a latitude in degrees: {np.sum(~valid):,} of {len(valid):,} rows are blank, or "
            "lie beyond 360° and ±90°."
        )
    rows, frame = np.flatnonzero(valid), _ASTROPY_NAMES.get(position.frame or "", position.frame)
    return rows, SkyCoord(across[rows], up[rows], unit="deg", frame=frame).icrs


def _degrees(catalogue: Catalogue, name: str) -> Floats:
    if not dtypes.is_numeric(catalogue.frame[name].dtype):
        raise InputError(f"{quoted(name)} in {catalogue.name} holds text, and no angles.")
    return dtypes.as_floats(catalogue.frame[name]) * degrees_in(catalogue.units.get(name, ""))


def _read(catalogue: Catalogue, given: Any) -> Position:
    parts = [str(x or "").strip() for x in (given.split(",") if isinstance(given, str) else given)]
    if len(parts) not in (2, 3):
        raise InputError(f"A position is two columns and perhaps a frame, not {given!r}.")
    what = f"column of {catalogue.name}"
    pair = [names.require(name, list(catalogue.frame), what) for name in parts[:2]]
    if len(parts) == 2 or not parts[2]:
        known = (x for x in _pairs(catalogue, pair) if [x.longitude, x.latitude] == pair)
        return next(known, Position(pair[0], pair[1], None))
    frame = _OTHER_NAMES.get(parts[2].lower(), parts[2].lower())
    if frame not in FRAMES:
        raise InputError(f"The frame {quoted(parts[2])} is unknown. There are {listed(FRAMES)}.")
    return Position(pair[0], pair[1], frame)


def _pairs(catalogue: Catalogue, among: list[str] | None = None) -> Iterator[Position]:
    profiles = profiles_of(catalogue.frame, catalogue.units, catalogue.ucds, catalogue.descriptions)
    among = among or [name for name, x in catalogue.roles.items() if x.role == "position"]
    columns = [profiles[name] for name in among if profiles[name].is_numeric]
    columns = sorted((c for c in columns if c.n_known), key=lambda c: "meta.main" not in c.ucd)
    for system, (longitude, latitude) in ANGLES.items():
        ups = latitude.among(columns)
        for across in longitude.among(columns):
            frame = _equatorial_frame(across) if system == "equatorial" else system
            alike = (x for x in ups if system != "equatorial" or _equatorial_frame(x) == frame)
            if up := next(alike, None):
                yield Position(across.name, up.name, frame)


def _equatorial_frame(column: Profile) -> str | None:
    """By the equinox in the name or the description. A year after "epoch" is no equinox."""
    if re.search("icrs|2000", column.name, re.IGNORECASE):
        return "icrs"
    stated = re.search(r"(?<!\d)(1[89]\d\d)(?!\d)", column.name) or re.search(
        r"(?:\bB|\(|[Ee]quinox[ =]*B?)(1[89]\d\d)(?!\d)", column.description
    )
    if stated:
        return "fk4" if stated[1] == "1950" else None
    return "icrs"
