"""What the kernels are given: the data, and the parameters of a start as one flat vector."""

from typing import Any, NamedTuple

from mixfad.arrays import Bools, Floats, Ints

LEAST_DOF, MOST_DOF = 1.0, 500.0
UNSHARED, SHARED_LOADINGS, SHARED_UNIQUENESSES, SHARED_COVARIANCE = range(4)
DENSE = -1

ANCHOR = 1.0
"""Under a selection each group has this many further rows, known only to lie inside the box."""
REACH, LEAST_MASS = 7.0, 1e-12
"""A group's mass in that box is taken out to this many deviations, and is at least this."""


class Rows(NamedTuple):
    """Scaled data, sorted so that rows with the same gaps and limits are together."""

    values: Floats
    """p × n, with 0 in the gaps."""
    noise: Floats
    """p × n error variances, or p × 0 without errors."""
    shares: Floats
    """n, one over the number of rows identical to this one, and over its weight."""
    seen: Bools
    """patterns × p, the measured columns."""
    bounds: Ints
    """patterns + 1, the first row of each pattern."""
    flat: Floats
    """patterns, the background's log density in the observed columns."""
    shared_noise: Floats
    """n × p × p covariances between errors, or 0 × p × p."""
    limits: Floats
    """patterns × p, −1 for an upper limit, 1 for a lower one, and 0 for none."""
    columns: Ints
    """patterns × p: the measured columns, then those with a limit, then the gaps."""
    censored: Bools
    """patterns, those with a limit."""
    weights: Floats
    """n, or none."""
    size: float
    """Their sum, or n."""
    cut: Ints
    """The columns in which a selection has an end."""
    ends: Floats
    """2 × p, the selection's."""
    nodes: Floats
    """m × (cut columns − 1), in the unit cube, for integrals over the selection."""
    node_weights: Floats
    """m"""


class Form(NamedTuple):
    """What all the starts of a batch have in common."""

    floor: float
    student: bool
    sharing: int
    background: bool
    rank: int
    """The most factors of any group, to take the Woodbury path, or else DENSE."""


class Groups(NamedTuple):
    """Views of a flat vector, in this order. Those before `uniquenesses` may be extrapolated."""

    weights: Any
    """K"""
    dof: Any
    """K"""
    background: Any
    """K copies of the background's weight."""
    means: Any
    """K × p"""
    covariances: Any
    """K × p × p"""
    uniquenesses: Any
    """K × p. Unrestricted covariances are Ψ at the floor with p factors."""
    factors: Any
    """K"""
    support: Any
    """K, the effective number of distinct rows."""


def shapes(p: int) -> Groups:
    """Of one group's parameters."""
    return Groups((), (), (), (p,), (p, p), (p,), (), ())
