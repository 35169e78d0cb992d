"""Partners by position: the nearest within a radius, and how many chance alone would give."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from mixfad.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from astropy.coordinates import SkyCoord

_BINS = 20
_SHIFTED_POINTS = 200_000
_MOST_SHIFTS = 100
_SHIFT_RADII = 5, 10
"""A shift is far enough to lose the true partner, and near enough to keep the local density."""


@dataclass(frozen=True, eq=False)
class SkyMatches:
    partners: Ints
    """For each left position, the right one, or −1."""
    several: Bools
    separations: Floats
    """In arcseconds; NaN with no partner."""
    edges: Floats
    """Of the histogram of separations, from 0 to the radius."""
    by_chance: Floats
    """The matches in each bin when the left positions are shifted."""


def match_positions(left: "SkyCoord", right: "SkyCoord", radius: float) -> SkyMatches:
    # astropy's match_to_catalog_sky searches the same tree, but with no bound on the distance,
    # which is very slow for the rows that lie far outside the other table's field.
    tree, points = KDTree(_unit_vectors(right), balanced_tree=False), _unit_vectors(left)
    reach = _chord(radius) * (1 + 1e-9)
    chords, nearest = tree.query(points, k=2, distance_upper_bound=reach)
    found = np.isfinite(chords[:, 0])
    separations = np.full(len(left), np.nan)
    separations[found] = left[found].separation(right[nearest[found, 0]]).arcsec

    edges = np.linspace(0, radius, _BINS + 1)
    shifted = _shifted(points, radius)
    chance = tree.query(shifted, distance_upper_bound=reach)[0]
    by_chance = np.histogram(chance, _chord(edges))[0] * len(points) / len(shifted)
    partners = np.where(found, nearest[:, 0], -1)
    return SkyMatches(partners, np.isfinite(chords[:, 1]), separations, edges, by_chance)


def closest_approach(left: "SkyCoord", right: "SkyCoord") -> float:
    """In arcseconds, from a sample of the left positions."""
    sample = left[:: 1 + len(left) // 1000]
    return float(sample.match_to_catalog_sky(right)[1].arcsec.min())


def _unit_vectors(positions: "SkyCoord") -> Floats:
    return np.ascontiguousarray(positions.cartesian.xyz.value.T)


def _chord(arcseconds: float | Floats) -> Floats:
    return 2 * np.sin(np.radians(arcseconds / 3600) / 2)


def _shifted(points: Floats, radius: float) -> Floats:
    """Copies of the points, or a sample of them, each moved in a random direction."""
    rng = np.random.default_rng(0)
    count = min(_SHIFTED_POINTS, _MOST_SHIFTS * len(points))
    points = points[np.arange(count) * len(points) // count]
    aside = np.cross(points, rng.standard_normal(points.shape))
    aside /= np.linalg.norm(aside, axis=1, keepdims=True)
    angles = np.minimum(np.radians(radius / 3600) * rng.uniform(*_SHIFT_RADII, (count, 1)), np.pi)
    return points * np.cos(angles) + aside * np.sin(angles)
