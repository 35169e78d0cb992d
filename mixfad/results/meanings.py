"""The columns that plots treat in a way of their own: magnitudes, and positions on the sky."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns import dtypes
from mixfad.columns.roles import Profile, magnitudes, profiles_of
from mixfad.preparing.prepared import Prepared
from mixfad.reading.catalogue import Catalogue

_BRIGHTNESS = re.compile(r"(?=.*mag)(?=.*(?:abs|app|auto|iso|aper|psf|petro|model|kron))")
_SYSTEMS = {
    ("Right ascension", "Declination"): (
        ("pos.eq.ra", r"\b(?:ra(?:deg|rad|mdeg|icrs|j)?|r a|right ascension|alpha(?:win)? j)\b"),
        ("pos.eq.dec", r"\b(?:de[cl]*(?:deg|rad|mdeg|icrs|j)?|declination|delta(?:win)? j)\b"),
    ),
    ("Galactic longitude", "Galactic latitude"): (
        ("pos.galactic.lon", r"^(?:glon|lii|gl|gal(?:actic)? (?:l|lon|long|longitude))\b"),
        ("pos.galactic.lat", r"^(?:glat|bii|gb|gal(?:actic)? (?:b|lat|latitude))\b"),
    ),
}
"""For the longitude and the latitude: the UCD, and a pattern for the words of the name."""
_DEGREES_IN = {"rad": 180 / np.pi, **dict.fromkeys(("h", "hr", "hour", "hours", "hourangle"), 15.0)}


@dataclass(frozen=True, eq=False)
class Sky:
    titles: tuple[str, str]
    columns: tuple[str, str]
    longitude: Floats
    """For each fitted row, in degrees from 0 to 360; NaN where it is unknown."""
    latitude: Floats


class Meanings:
    """Names come first, since finding the roles of a wide table's columns takes a while."""

    def __init__(self, catalogue: Catalogue, prepared: Prepared) -> None:
        self._catalogue, self._prepared = catalogue, prepared
        self._renamed = prepared.recipe.rename or {}

    @cached_property
    def magnitudes(self) -> list[str]:
        """Under the names that the fit gives them. A colour is none."""
        named = {*magnitudes.find(self._profiles.values())} | {
            name
            for name, column in self._profiles.items()
            if column.ucd.startswith(("phot.mag", "phys.magabs")) or _BRIGHTNESS.match(column.key)
        }
        return [
            self._renamed.get(name, name)
            for name, column in self._profiles.items()
            if name in named
            and column.n_known
            and abs(column.spread.quantile(0.5)) < 35
            and self._role(name) in ("measurement", "repeat")
        ]

    @cached_property
    def sky(self) -> Sky | None:
        """Equatorial positions if the table has them, or else Galactic ones."""
        for titles, (across, up) in _SYSTEMS.items():
            longitude, latitude = next(self._angles(*across), None), next(self._angles(*up), None)
            if longitude is None or latitude is None:
                continue
            x, y = self._degrees(longitude), self._degrees(latitude)
            known = (np.abs(x) <= 360) & (np.abs(y) <= 90)
            if known.any():
                first, second = (self._renamed.get(c.name, c.name) for c in (longitude, latitude))
                x, y = np.where(known, [x, y], np.nan)
                return Sky(titles, (first, second), x % 360, y)
        return None

    @cached_property
    def _profiles(self) -> dict[str, Profile]:
        """Of the numeric columns, derived ones too, under the file's own names."""
        file = self._catalogue
        table = self._prepared.table.rename(columns={b: a for a, b in self._renamed.items()})
        found = profiles_of(table, file.units, file.ucds, file.descriptions)
        return {name: column for name, column in found.items() if column.is_numeric}

    def _role(self, name: str) -> str:
        """A derived column is a measurement, unless it is the error of another."""
        if name in self._catalogue.roles:
            return self._catalogue.roles[name].role
        return "measurement" if name in (self._prepared.recipe.derived or ()) else "error"

    def _angles(self, ucd: str, pattern: str) -> Iterator[Profile]:
        columns = self._profiles.values()
        stated = [column for column in columns if column.ucd.startswith(ucd)]
        named = [column for column in columns if re.search(pattern, " ".join(column.words))]
        return (c for c in stated + named if c.n_known and self._role(c.name) == "position")

    def _degrees(self, column: Profile) -> Floats:
        factor = _DEGREES_IN.get(column.unit.lower(), 1.0)
        return dtypes.as_floats(column.series)[self._prepared.rows] * factor
