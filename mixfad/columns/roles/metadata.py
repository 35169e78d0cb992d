"""Clues from what the file says of a column: its UCD and its unit."""

import re
from collections.abc import Iterator

from mixfad.columns.roles.profile import Profile
from mixfad.columns.roles.role import Clue
from mixfad.model.recipe import RoleName

# The first word of a UCD (IVOA's UCD1+ vocabulary, and the older UCD1). The first match counts.
_UCDS: tuple[tuple[str, RoleName, float], ...] = (
    (r"stat\.(?:error|covariance|correlation|variance)|error|.*pos\.errorellipse", "error", 4),
    (r"(?:meta\.)?(?:id|record)\b", "identifier", 4),
    (r"meta\.code\.(?:class|member)|class|src\.(?:class|sptype)", "class", 4),
    (r"src\.morph\.type|stat\.probability", "class", 1.2),
    (r"(?:meta\.)?number", "flag", 0.6),
    # VizieR has given this one to whatever is described as being on some scale.
    (r"instr\.scale", "measurement", 0.1),
    (r"meta|code|note|refer|stat\.(?:fit|likelihood|weight)|fit|obs\b|instr?\b", "flag", 3),
    (r"pos\.(?:parallax|parlx|pm|distance|.*\.pm)", "measurement", 3),
    (r"pos\.(?:eq|gal|ec|supergal|sg|healpix|posang|pos-ang|angdist|earth|cartes)", "position", 4),
    (r"pos\.(?:az|ang\.dist|ccd|bodyrc|lambert)", "position", 4),
    (r"time\.(?:epoch|start|end|date|crossing|release|creation|equinox|processing)", "time", 3),
    (r"time\.(?:period|duration|age|lifetime)|phot|phys|spect|src|extension|veloc|redshift",
     "measurement", 2),
)  # fmt: skip
_OF_THE_OBSERVATION = re.compile(r"(?:time|meta\.number).*;(?:obs|instr)\b|.*;meta\.code")
_DATE_UNIT = re.compile(r"(?i)[mhbr]?jd|utc?|.*y+[:/-]?m+[:/-]?d+.*|date|met")
_SEXAGESIMAL_UNIT = re.compile(r"(?i)\W*[hd]+:?m+(?::?s+)?\W*|[jb]2000")
_ANGLE_UNIT = re.compile(r"(?i)deg(?:rees?)?|°|rad(?:ians?)?")
_LOGARITHMIC_UNIT = re.compile(r"(?i)^\W*(?:log|dex|m?mag|ab ?mag|db\b|\[.*\]$)")
_LOGARITHMIC_UCD = re.compile(r"phot\.(?:mag|colou?r)|phys\.(?:magabs|abund\.fe)")


def clues(column: Profile) -> Iterator[Clue]:
    if _OF_THE_OBSERVATION.match(column.ucd) and not column.ucd.startswith("time.epoch"):
        yield Clue("flag", 3, f"its UCD is {column.ucd}")
    elif column.ucd:
        for pattern, role, weight in _UCDS:
            if re.match(pattern, column.ucd):
                yield Clue(role, weight, f"its UCD is {column.ucd.partition(';')[0]}")
                break
    if _DATE_UNIT.fullmatch(column.unit):
        yield Clue("time", 3, f"its unit is {column.unit}")
    elif _SEXAGESIMAL_UNIT.fullmatch(column.unit) and column.unit.lower() not in ("dm", "hm"):
        yield Clue("position", 2, f"its unit is {column.unit}")
    elif column.unit:
        yield Clue("measurement", 0.4, f"numbers in {column.unit}")


def is_angle(column: Profile) -> bool:
    return bool(_ANGLE_UNIT.fullmatch(column.unit))


def is_logarithmic(column: Profile) -> bool:
    return bool(_LOGARITHMIC_UNIT.match(column.unit) or _LOGARITHMIC_UCD.match(column.ucd))


def are_other_units(one: str, other: str) -> bool:
    """Whether both are units, and not spellings of the same."""
    # A logarithm is often given the unit of what it is the logarithm of.
    if not one or not other or any(re.match(r"(?i)\W*(?:dex|log|\[)", u) for u in (one, other)):
        return False
    return _spelling(one) != _spelling(other)


def _spelling(unit: str) -> list[str]:
    short = {"sec": "s", "second": "s", "day": "d", "degree": "deg", "year": "yr"}
    short |= {"photon": "ph", "erg": "erg", "abmag": "mag", "magnitude": "mag", "solmas": "msun"}
    parts = re.findall(r"[a-zµμå%]+", unit.lower())
    return sorted(short.get(part.removesuffix("s"), part) for part in parts)
