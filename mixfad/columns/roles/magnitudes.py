"""Which columns are magnitudes, and in which band."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from mixfad.columns.roles.profile import Profile

# Rough effective wavelengths in µm, which serve only to put the bands in order.
_BANDS = {
    **{"fuv": 0.15, "nuv": 0.23, "u": 0.36, "bt": 0.42, "b": 0.44, "g": 0.48, "bp": 0.51},
    **{"vt": 0.53, "v": 0.55, "G": 0.61, "r": 0.62, "R": 0.65, "rc": 0.65, "i": 0.76, "rp": 0.78},
    **{"I": 0.8, "ic": 0.8, "z": 0.9, "y": 1.0, "j": 1.25, "h": 1.65, "ks": 2.15, "k": 2.2},
    **{"w1": 3.4, "w2": 4.6, "w3": 12.0, "w4": 22.0},
}
_MAGNITUDE = re.compile(r"(?i)mag(?:nitude)?(?!n)|mpro|(?<=^[jhk])_m$")
_PART = re.compile(r"\d+\.\d+|[Ff]\d{3,4}[A-Za-z]+|[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*|\d+")
_NO_BAND = re.compile(r"(?i)auto|iso|aper|psf|petro|model|kron|best|min|max|me[ad]|peak|abs|app")
_NO_BRIGHTNESS = re.compile(r"(?i)amp|ext|lim|std|rms|range|diff|delta|arcsec|image")


class Band(NamedTuple):
    name: str
    wavelength: float | None
    family: str
    """What the column's name says besides the band: "psf" for psfMag_g."""
    is_absolute: bool


def find(columns: Iterable[Profile]) -> dict[str, Band]:
    stated, bare = {}, {}
    for column in columns:
        if not column.is_numeric:
            continue
        is_stated = column.ucd.startswith(("phot.mag", "phys.magabs")) or bool(
            _MAGNITUDE.search(column.bare)
        )
        is_stated |= column.unit == "mag" and bool(re.fullmatch(r"[\W_]*\d[\d.]*\W*", column.bare))
        parts = _PART.findall(_MAGNITUDE.sub(" ", column.bare))
        bands = [part for part in parts if _wavelength(part, is_stated)]
        is_possible = is_stated or (len(bands) == 1 and len(parts) <= 2)
        if not is_possible or len(bands) > 1 or _NO_BRIGHTNESS.search(column.name + column.unit):
            continue
        middle = column.spread.quantile(0.5)
        is_absolute = middle < -8 or "abs" in column.key or column.ucd.startswith("phys.magabs")
        family = "".join(part for part in parts if part not in bands).lower()
        if bands and is_stated and abs(middle) < 35:
            stated[column.name] = Band(bands[0], _wavelength(bands[0], True), family, is_absolute)
        elif is_stated and abs(middle) < 35 and parts and not _NO_BAND.search(column.bare):
            stated[column.name] = Band(column.bare, None, family, is_absolute)
        elif bands and 5 < middle < 30 and column.spread.scale < 5 and not column.is_whole:
            band = Band(bands[0], _wavelength(bands[0], False), family, False)
            if column.unit.lower() == "mag":
                stated[column.name] = band
            elif not column.unit and family in ("", "dered"):
                bare[column.name] = band
    # One or two single letters may be anything.
    return stated | (bare if len(bare) >= 3 else {})


def _wavelength(part: str, may_be_number: bool) -> float | None:
    if hubble := re.fullmatch(r"(?i)f(\d{3,4})[a-z]+", part):
        # F606W is at 0.606 µm, and F160W at 1.6.
        return int(hubble[1]) / (100 if int(hubble[1]) < 200 else 1000)
    if may_be_number and re.fullmatch(r"\d\.\d|8|24|70|160", part):
        return float(part)
    return _BANDS.get(part) or _BANDS.get(part.lower())
