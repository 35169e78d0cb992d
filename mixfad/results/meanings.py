"""The columns that plots treat in a way of their own: magnitudes, and positions on the sky."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns import dtypes
from mixfad.columns.roles import Profile, magnitudes, profiles_of
from mixfad.columns.sky import ANGLES, Angle, degrees_in
from mixfad.preparing.prepared import Prepared
from mixfad.reading.catalogue import Catalogue

_BRIGHTNESS = re.compile(r"(?=.*mag)(?=.*(?:abs|app|auto|iso|aper|psf|petro|model|kron))")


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
        for across, up in (ANGLES["equatorial"], ANGLES["galactic"]):
            longitude, latitude = next(self._angles(across), None), next(self._angles(up), None)
            if longitude is None or latitude is None:
                continue
            x, y = self._degrees(longitude), self._degrees(latitude)
            known = (np.abs(x) <= 360) & (np.abs(y) <= 90)
            if known.any():
                first, second = (self._renamed.get(c.name, c.name) for c in (longitude, latitude))
                x, y = np.where(known, [x, y], np.nan)
                return Sky((across.title, up.title), (first, second), x % 360, y)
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

    def _angles(self, angle: Angle) -> Iterator[Profile]:
        found = angle.among(self._profiles.values())
        return (c for c in found if c.n_known and self._role(c.name) == "position")

    def _degrees(self, column: Profile) -> Floats:
        return dtypes.as_floats(column.series)[self._prepared.rows] * degrees_in(column.unit)
