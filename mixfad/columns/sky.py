"""The columns that hold longitudes and latitudes on the sky."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from mixfad.columns.roles import Profile


class Angle(NamedTuple):
    title: str
    ucd: str
    pattern: str
    """For the words of a column's name."""

    def among(self, columns: Iterable[Profile]) -> list[Profile]:
        """Those whose UCD says so, and then those whose name does."""
        columns = list(columns)
        stated = [column for column in columns if column.ucd.startswith(self.ucd)]
        return stated + [c for c in columns if re.search(self.pattern, " ".join(c.words))]


ANGLES = {
    "equatorial": (
        Angle(
            "Right ascension",
            "pos.eq.ra",
            r"\b(?:ra(?:deg|rad|mdeg|icrs|j|b)?|r a|right ascension|alpha(?:win)? j)\b",
        ),
        Angle(
            "Declination",
            "pos.eq.dec",
            r"\b(?:de[cl]*(?:deg|rad|mdeg|icrs|j|b)?|declination|delta(?:win)? j)\b",
        ),
    ),
    "galactic": (
        Angle(
            "Galactic longitude",
            "pos.galactic.lon",
            r"^(?:glon|lii|gl|l$|gal(?:actic)? (?:l|lon|long|longitude))\b",
        ),
        Angle(
            "Galactic latitude",
            "pos.galactic.lat",
            r"^(?:glat|bii|gb|b$|gal(?:actic)? (?:b|lat|latitude))\b",
        ),
    ),
    "ecliptic": (
        Angle(
            "Ecliptic longitude", "pos.ecliptic.lon", r"^(?:elon|ecl(?:iptic)? lon(?:gitude)?)\b"
        ),
        Angle("Ecliptic latitude", "pos.ecliptic.lat", r"^(?:elat|ecl(?:iptic)? lat(?:itude)?)\b"),
    ),
}
_DEGREES_IN = {"rad": 180 / math.pi} | dict.fromkeys(("h", "hr", "hour", "hours", "hourangle"), 15)


def degrees_in(unit: str) -> float:
    """An angle with no known unit is in degrees."""
    return _DEGREES_IN.get(unit.lower(), 1.0)
