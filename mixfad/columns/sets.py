"""Sets of measurements that belong together, and the one to fit where a table has many sorts."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mixfad.arrays import Bools
from mixfad.columns import codes, dtypes, names
from mixfad.columns.roles import CONSTANT, ColumnRole
from mixfad.columns.roles.profile import Profile
from mixfad.columns.series import Series

FEW = 20
"""So many measurements are fitted together, whatever their sorts."""

_SINGLE_VALUES, _ALL_SERIES, _OTHERS = "single values", "every series", "others"
_ELEMENT = (
    "(?:he|li|be|c|n|o|f|ne|na|mg|al|si|p|s|k|ca|sc|ti|v|cr|mn|fe|co|ni|cu|zn|rb|sr|y|zr|mo|ru"
    "|ba|la|ce|pr|nd|sm|eu|gd|dy|yb|pb|th|alpha|a|m)"
)
_BAND = r"(?:[ugrizybvjhk]|ks|bp|rp|w[1-4]|[fn]uv)"
# Each sort's UCD, its words in a name or description, and its unit. The first to fit counts.
_SORTS = {
    "significances": (
        r"stat\.snr",
        r"\b(?:signif\w*(?! ?curv)(?<!curv)(?<!curve)|ts(?! ?curv)|snr)\b",
        "",
    ),
    "colours": (r"phot\.colou?r", rf"^{_BAND} {_BAND}(?: 0)?$|\bcolou?r\b", ""),
    "abundances": (
        r"phys\.abund",
        rf"^(?!pm\b){_ELEMENT}(?: ?ii?)? ?(?:fe|h|m)\b(?! \w*mag)|\babund\w*|^a (?:li|be)$",
        "",
    ),
    "spectrum and variability": (
        r"spect\.index|src\.var|phot\.flux.*arith\.ratio",
        r"\b(?:(?:spec\w*|photon|pl\w*|power ?law|lp) (?:index|idx|slope|beta)|^index$|curv\w*"
        r"|pivot|hard\w*|hr \d|e ?peak|cutoff|variab\w*|frac var)\b",
        "",
    ),
    "astrometry": (
        r"pos\.(?:parallax|pm)",
        r"\b(?:plx|parallax|pm(?: ?(?:ra|dec?|l|b))?|proper motion)\b",
        r"mas ?(?:/|\.?yr)",
    ),
    "orbit": (
        r"src\.orbital",
        r"\b(?:ecc\w*|incl?\w*|sma|semi ?major axis|z ?max|r? ?peri(?:helion|cent\w+)?|r ?apo?"
        r"|apo\w+|aphelion|l ?z|j ?(?:r|z|phi)|\w*orb\w*|tisserand)\b|^[aeq]$",
        "",
    ),
    "stellar parameters": (
        r"phys\.(?:temperature\.effective|gravity|veloc\.(?:microturb|rotat))",
        r"\b(?:s?teff|t eff|s?log ?g|v ?(?:t \d|turb?|mic\w*|sin ?i|broad)|metall\w+)\b|^st ",
        "",
    ),
    "velocities": (
        r"phys\.veloc|spect\.dopplerveloc",
        r"\b(?:rv|vel\w*|[uvw] ?lsr|v ?(?:[xyzr]|phi|rad|hel\w*|los|tan)g?)\b",
        r"km ?(?:/|\.?s)",
    ),
    "magnitudes": (r"phot\.mag|phys\.magabs", r"mag(?:nitude)?\b", r"mag$"),
    "fluxes": (r"phot\.(?:flu|count)", r"\b\w*(?:flux|fluence|nu ?fnu)\w*\b", r".*(?:jy|cm)\b"),
    "size and shape": (
        r"phys\.(?:angsize|size)|src\.(?:morph|ellipticity)",
        r"\b(?:ellip\w*|elong\w*|sersic|concentr\w*|asymm\w*|gini|axis ratio|fwhm|r ?eff"
        r"|petro ?r\w*|\w*diam\w*)\b",
        "",
    ),
}
_PATTERNS = {sort: [re.compile(p or "(?!)") for p in ps] for sort, ps in _SORTS.items()}
# What an object is like tells kinds apart better than how bright it looks.
_PREFERRED = (
    *("abundances", "spectrum and variability", "astrometry", "colours", "stellar parameters"),
    *("orbit", "magnitudes", "velocities", "size and shape", "fluxes"),
)
_HISTORY = re.compile(r"(?i)hist|month|week|year|daily|epoch")


@dataclass(frozen=True)
class ColumnSet:
    """Measurements that belong together."""

    name: str
    columns: tuple[str, ...]
    n_rows: int
    """The rows that have a value in every one of them."""


def find_sets(
    columns: Mapping[str, Profile], roles: Mapping[str, ColumnRole], series: Sequence[Series]
) -> dict[str, ColumnSet]:
    """By name: each series, the sorts that are recognised, and columns that share a prefix."""
    measured = {name: columns[name] for name in _measurements(roles) if columns[name].n_known}
    groups = {s.name: [measured[n] for n in s.columns if n in measured] for s in series}
    points = {point.name: point for group in groups.values() for point in group}
    if len(series) > 1:
        groups[_ALL_SERIES] = list(points.values())
    single = [column for name, column in measured.items() if name not in points]
    found = list(groups.items())
    if series and len(single) > 1:
        found.append((_SINGLE_VALUES, _well_filled(single)))
    found += [(name, _well_filled(group)) for name, group in _by_sort(single, roles)]
    found = [(name, group) for name, group in found if len(group) > 1]
    titles = names.unique(["all", *(name for name, _ in found)])[1:]
    return {
        title: ColumnSet(title, tuple(c.name for c in group), int(_complete(group).sum()))
        for title, (_, group) in zip(titles, found, strict=True)
    }


def default_set(
    roles: Mapping[str, ColumnRole],
    series: Sequence[Series],
    find: Callable[[], Mapping[str, ColumnSet]],
) -> str | None:
    """The set to fit, or None for every measurement. `find` gives the sets, if they are needed."""
    measured = _measurements(roles)
    points = {name for one in series for name in one.columns}
    n_single = sum(name not in points for name in measured)
    if len(measured) <= FEW or not n_single:
        return None
    sets = find()
    if series:
        # A catalogue may carry each source's history beside the numbers that describe it.
        is_aside = all(_HISTORY.search(one.name) for one in series) and n_single >= 3
        if not is_aside and n_single <= len(points) / 3:
            return next((n for n in (_ALL_SERIES, series[0].name) if n in sets), None)
        if n_single <= FEW / 2:
            return _SINGLE_VALUES if is_aside and _SINGLE_VALUES in sets else None
    most_rows = max((one.n_rows for one in sets.values()), default=0)
    sorts = [sets[name] for name in _PREFERRED if name in sets and len(sets[name].columns) >= 3]
    usable = [one for one in sorts if one.n_rows >= most_rows / 2]
    is_mixed = len(sorts) > 1 and all(len(one.columns) < 0.75 * n_single for one in sorts)
    if usable and is_mixed:
        return usable[0].name
    return _SINGLE_VALUES if _SINGLE_VALUES in sets else None


def _measurements(roles: Mapping[str, ColumnRole]) -> list[str]:
    return [name for name, r in roles.items() if r.role == "measurement" and r.reason != CONSTANT]


def _by_sort(
    columns: Sequence[Profile], roles: Mapping[str, ColumnRole]
) -> Iterator[tuple[str, list[Profile]]]:
    """What no sort takes is grouped by its first word, then by its unit."""
    ways: tuple[Callable[[Profile], str | None], ...] = (
        lambda c: "magnitudes" if roles[c.name].band else _sort_of(c),
        lambda c: f"{c.bare.partition('_')[0]}_*" if "_" in c.bare[1:] else None,
        lambda c: c.unit and f"in {c.unit}",
    )
    left = list(columns)
    for way, fewest in zip(ways, (2, 3, 3), strict=True):
        groups = defaultdict(list)
        for column in left:
            groups[way(column)].append(column)
        for name, group in groups.items():
            if name and fewest <= len(group) < len(columns):
                yield name, group
                taken = set(group)
                left = [column for column in left if column not in taken]
    if len(left) < len(columns):
        yield _OTHERS, left


def _sort_of(column: Profile) -> str | None:
    texts = (column.ucd, " ".join(column.words), " ".join(column.subject), column.unit.lower())
    for text, place in zip(texts, (0, 1, 1, 2), strict=True):
        for sort, patterns in _PATTERNS.items():
            is_found = patterns[place].search(text) if place == 1 else patterns[place].match(text)
            # Ratios of elements, and colours, are logarithms near zero.
            if is_found and (
                sort not in ("abundances", "colours") or place == 0 or _is_small(column)
            ):
                return sort
    return None


def _is_small(column: Profile) -> bool:
    return abs(column.spread.quantile(0.5)) < 10


def _well_filled(group: list[Profile]) -> list[Profile]:
    """Without the columns that would cost the set many of its rows."""
    most = max((column.n_known for column in group), default=0)
    return [column for column in group if column.n_known >= 0.8 * most]


def _complete(group: Sequence[Profile]) -> Bools:
    is_complete = np.ones(len(group[0].series), bool)
    for column in group:
        values = dtypes.as_floats(column.series)
        is_complete &= np.isfinite(values)
        if column.codes:
            is_complete &= ~codes.is_one_of(values, column.codes)
    return is_complete
