"""Colours: differences of magnitudes, which do not depend on how far away an object is."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from mixfad.columns import names
from mixfad.columns.expressions.parsing import spell
from mixfad.columns.roles.magnitudes import Band
from mixfad.preparing.prepared import Concern
from mixfad.preparing.quantities import Quantities
from mixfad.text import listed


def magnitudes(columns: Iterable[str], data: Quantities) -> list[str]:
    """One magnitude for each band, from blue to red; none if there are not two."""
    bands = {name: band for name in columns if (band := data.roles[name].band)}
    # An absolute magnitude less an apparent one is no colour.
    kinds = Counter((band.is_absolute, band.wavelength is None) for band in bands.values())
    kind = min(kinds, key=lambda kind: (kinds[kind] < 2, kind[1], -kinds[kind]), default=None)
    bands = {n: b for n, b in bands.items() if (b.is_absolute, b.wavelength is None) == kind}
    families = Counter(band.family for band in bands.values())
    chosen: dict[str, str] = {}
    for name in sorted(bands, key=lambda name: -families[bands[name].family]):
        chosen.setdefault(bands[name].name, name)
    gaia = {band.family for band in bands.values() if band.name.lower() in ("bp", "rp")}

    def wavelength(band: Band) -> float:
        # Gaia's G, which its tables write as g, lies between BP and RP.
        return 0.61 if band.name == "g" and band.family in gaia else band.wavelength or 0

    ordered = sorted(chosen.values(), key=lambda name: wavelength(bands[name]))
    return ordered if len(ordered) > 1 else []


def formulas(ordered: Sequence[str], data: Quantities, taken: Iterable[str]) -> dict[str, str]:
    """Each magnitude less the next, under a name such as g-r."""
    short = [band.name if (band := data.roles[name].band) else name for name in ordered]
    short = short if len(set(short)) == len(short) else list(ordered)
    titles = names.unique([*taken, *(f"{a}-{b}" for a, b in pairwise(short))])[1 - len(short) :]
    differences = (f"{spell(a)} - {spell(b)}" for a, b in pairwise(ordered))
    return dict(zip(titles, differences, strict=True))


def offer(columns: Sequence[str], data: Quantities) -> list[Concern]:
    if not (ordered := magnitudes(columns, data)):
        return []
    return [
        Concern(
            f"{listed(ordered)} are magnitudes, which mostly tell how bright or far an object is. "
            "Colours usually tell kinds apart better.",
            f"To fit {listed(formulas(ordered, data, data.names))} instead, add --colours auto.",
            "Fit colours instead",
            {"colours": ordered},
        )
    ]
