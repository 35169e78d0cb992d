"""Every row of one table, with the columns of its partner in another."""

import hashlib
import math
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns import names
from mixfad.errors import InputError
from mixfad.joining import columns, positions, sky
from mixfad.joining.names import examples, match_names
from mixfad.joining.record import Input, JoinRecord
from mixfad.reading import size_limits
from mixfad.reading.catalogue import Catalogue
from mixfad.reading.describing import describe_origin
from mixfad.text import counted, listed, number, quoted

MOST_ARCSECONDS = 180 * 3600
_DOUBTFUL_CHANCE = 0.1


class Histogram(NamedTuple):
    edges: list[float]
    """In arcseconds."""
    matched: list[int]
    by_chance: list[float]


@dataclass(frozen=True, eq=False)
class Joined:
    catalogue: Catalogue
    record: JoinRecord
    histogram: Histogram | None


@dataclass(frozen=True, eq=False)
class _Pairing:
    partners: Ints
    several: Bools
    keys: tuple[str, str]
    rule: dict[str, Any]
    separations: Floats | None = None
    histogram: Histogram | None = None
    warnings: list[str] = field(default_factory=list)


def join_by_name(left: Catalogue, right: Catalogue, own: str, other: str) -> Joined:
    own = names.require(own, list(left.frame), f"column of {left.name}")
    other = names.require(other, list(right.frame), f"column of {right.name}")
    found = match_names(left.frame[own], right.frame[other])
    if (found.partners < 0).all():
        first, second = (
            listed(map(quoted, examples(x))) or "only blanks"
            for x in (left.frame[own], right.frame[other])
        )
        raise InputError(
            f"No name matches: {own} in {left.name} has {first}, and {other} in {right.name} has "
            f"{second}. Choose columns that name the objects in the same way, or join by position."
        )
    rule = {"by": "name", "prefix": found.prefix or None}
    return _joined(left, right, _Pairing(found.partners, found.several, (own, other), rule))


def join_by_position(
    left: Catalogue,
    right: Catalogue,
    radius: float,
    own: positions.Position,
    other: positions.Position,
) -> Joined:
    """`radius` is in arcseconds."""
    if not (math.isfinite(radius) and 0 < radius <= MOST_ARCSECONDS):
        raise InputError(f"The radius must be above 0 arcsec and at most 180°, not {radius:g}.")
    rows, here = positions.coordinates(left, own)
    right_rows, there = positions.coordinates(right, other)
    found = sky.match_positions(here, there, radius)
    if not (is_matched := found.partners >= 0).any():
        raise InputError(
            f"No row of {right.name} lies within {number(radius)} arcsec of one of {left.name}. "
            f"The closest pair found is {sky.closest_approach(here, there):,.1f} arcsec apart. "
            f"Check the radius, and that {own} and {other} are in degrees and in those frames."
        )
    partners, several = np.full(len(left), -1), np.zeros(len(left), bool)
    separations = np.full(len(left), np.nan)
    partners[rows] = np.where(is_matched, right_rows[found.partners], -1)
    several[rows], separations[rows] = found.several, found.separations

    chance = float(found.by_chance.sum())
    warnings = [
        f"{counted(len(table) - len(placed), 'row')} of {table.name} had no position to match by."
        for table, placed in ((left, rows), (right, right_rows))
        if len(placed) < len(table)
    ]
    if chance > _DOUBTFUL_CHANCE * is_matched.sum():
        warnings.append(
            f"Chance alone would give {chance:,.0f} matches, against the {is_matched.sum():,} "
            "that were found, so some partners are false. A smaller radius gives fewer of those."
        )
    counts = np.histogram(np.minimum(found.separations[is_matched], radius), found.edges)[0]
    histogram = Histogram(found.edges.tolist(), counts.tolist(), found.by_chance.tolist())
    rule = {"by": "position", "radius_arcsec": radius, "by_chance": round(chance, 2)}
    keys = str(own), str(other)
    pairing = _Pairing(partners, several, keys, rule, separations, histogram, warnings)
    return _joined(left, right, pairing)


def _joined(left: Catalogue, right: Catalogue, pairing: _Pairing) -> Joined:
    size_limits.check_shape(len(left), left.frame.shape[1] + right.frame.shape[1] + 2)
    partners, record = pairing.partners, _record(left, right, pairing)
    renamed = columns.names_beside(right, left.frame)
    added = {
        renamed.get(name, name): columns.cells_of(x, partners) for name, x in right.frame.items()
    }

    def both(own: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
        return own | {renamed.get(name, name): fact for name, fact in other.items()}

    units, ucds = both(_units(left), _units(right)), both(left.ucds, right.ucds)
    descriptions = both(left.descriptions, right.descriptions)
    moved = {n: columns.limits_of(x, partners, len(right)) for n, x in right.limit_cells.items()}
    limits = both(left.limit_cells, {name: x for name, x in moved.items() if x["rows"]})

    name = columns.unused("join_match", [*left.frame, *added])
    codes = np.where(partners < 0, -1, pairing.several)
    added[name] = pd.array(["one", "several"], dtype="str").take(codes, allow_fill=True)
    descriptions[name], ucds[name] = record.to_description(), "meta.code"
    if pairing.separations is not None:
        name = columns.unused("join_separation", [*left.frame, *added])
        added[name], units[name], ucds[name] = pairing.separations, "arcsec", "pos.angDistance"
        descriptions[name] = "Angular distance to the partner"

    notes = [f"{left.name} was joined to {right.name} {record.rule}.", record.outcome]
    if renamed:
        changes = listed(f"{old} as {new}" for old, new in renamed.items())
        notes.append(f"Where both tables have a name, the second's is numbered: {changes}.")
    catalogue = Catalogue(
        name=f"{PurePath(left.name).stem}+{PurePath(right.name).stem}",
        frame=pd.concat([left.frame, pd.DataFrame(added, index=left.frame.index)], axis=1),
        sha256=hashlib.sha256(record.model_dump_json().encode()).hexdigest(),
        format="joined tables",
        units=units,
        notes=notes,
        warnings=[f"{x.name}: {text}" for x in (left, right) for text in x.warnings]
        + pairing.warnings,
        ucds=ucds,
        descriptions=descriptions,
        limit_cells=limits,
    )
    return Joined(catalogue, record, pairing.histogram)


def _record(left: Catalogue, right: Catalogue, pairing: _Pairing) -> JoinRecord:
    uses = np.bincount(pairing.partners[pairing.partners >= 0])
    return JoinRecord(
        left=_input(left, pairing.keys[0]),
        right=_input(right, pairing.keys[1]),
        matched=int(uses.sum()),
        several=int(pairing.several.sum()),
        shared=int(uses[uses > 1].sum()),
        **pairing.rule,
    )


def _input(catalogue: Catalogue, key: str) -> Input:
    return Input(
        name=catalogue.name,
        sha256=catalogue.sha256,
        rows=len(catalogue),
        key=key,
        table=catalogue.table if len(catalogue.tables) > 1 else None,
        archive=describe_origin(catalogue) if catalogue.origin else None,
    )


def _units(catalogue: Catalogue) -> dict[str, str]:
    known = (catalogue.mission.units if catalogue.mission else {}) | catalogue.units
    return {name: unit for name, unit in known.items() if name in catalogue.frame}
