"""The archives that are known by name, and how a user or a setting names any other."""

import re
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

from mixfad.errors import InputError

TIMEOUT = 120.0
"""Seconds of silence, after which an archive is given up."""


@dataclass(frozen=True)
class Service:
    name: str
    title: str
    address: str
    tables: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Those on offer by a short name: each one's name at the archive, and its title."""
    most_rows: int | None = None
    """Where the archive stops, whether or not it says so, unless the query has a TOP."""
    needs_jobs: bool = False
    """Whether rows are fetched by an asynchronous job, as its plain queries have tight limits."""


_BURSTS = {
    "batse": ("batsegrb", "BATSE bursts"),
    "gbm": ("fermigbrst", "Fermi GBM bursts"),
    "swift": ("swiftgrbba", "Swift bursts"),
}
KNOWN = {
    service.name: service
    for service in (
        Service(
            "heasarc", "HEASARC", "https://heasarc.gsfc.nasa.gov/xamin/vo/tap", _BURSTS, 100_000
        ),
        Service("vizier", "VizieR", "https://tapvizier.cds.unistra.fr/TAPVizieR/tap"),
        Service("gaia", "Gaia Archive", "https://gea.esac.esa.int/tap-server/tap", needs_jobs=True),
        Service("exoplanets", "Exoplanet Archive", "https://exoplanetarchive.ipac.caltech.edu/TAP"),
        Service("simbad", "SIMBAD", "https://simbad.cds.unistra.fr/simbad/sim-tap"),
    )
}


def find_service(text: str) -> Service:
    """From a short name, a TAP address, or NAME=ADDRESS, which may give a known name a mirror."""
    text = str(text).strip()
    if text.lower() in KNOWN:
        return KNOWN[text.lower()]
    named = re.fullmatch(r"([\w.-]+)=(.*)", text)
    address = _checked(named[2] if named else text)
    if not named:
        at_address = (service for service in KNOWN.values() if service.address == address)
        return next(at_address, Service(address, address.partition("://")[2], address))
    if known := KNOWN.get(named[1].lower()):
        return replace(known, address=address)
    return Service(named[1], named[1], address)


def _checked(address: str) -> str:
    try:
        parts = urlsplit(address)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if "@" in address:
        # It would be written into every recipe and methods text.
        raise InputError("An archive's address cannot hold a user name or a password.")
    if not is_sound or re.search(r"[?#\\\s]", address.removesuffix("?")):
        raise InputError(
            f"There is no archive called {address!r}. Give one of {', '.join(KNOWN)}, or the "
            "address of a TAP service, such as https://example.org/tap."
        )
    return address.removesuffix("?").rstrip("/").removesuffix("/sync")
