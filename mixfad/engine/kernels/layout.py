"""What the kernels are given: the data, and the parameters of a start as one flat vector."""

from typing import Any, NamedTuple

from mixfad.arrays import Bools, Floats, Ints

WIDTH = 8
"""The starts that run side by side."""

LEAST_DOF, MOST_DOF = 1.0, 500.0
UNSHARED, SHARED_LOADINGS, SHARED_UNIQUENESSES, SHARED_COVARIANCE = range(4)


class Rows(NamedTuple):
    """Scaled data, sorted so that rows with the same gaps are together."""

    values: Floats
    """p × n, with 0 in the gaps."""
    noise: Floats
    """p × n error variances, or p × 0 without errors."""
    shares: Floats
    """n, one over the number of rows identical to this one."""
    seen: Bools
    """patterns × p, the observed columns."""
    bounds: Ints
    """patterns + 1, the first row of each pattern."""
    flat: Floats
    """patterns, the background's log density in the observed columns."""


class Form(NamedTuple):
    """What all the starts of a batch have in common."""

    floor: float
    student: bool
    sharing: int
    background: bool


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
