"""P(Q > 0) for Q = Σ (a_j z_j² + b_j z_j) + c, with independent standard normal z_j.

Q is a weighted sum of non-central χ²₁ variables, plus a normal term where a_j = 0. Its cumulant
generating function is

    K(s) = c s + Σ [b_j² s² / (2 (1 − 2 a_j s)) − ½ log(1 − 2 a_j s)]

and P(Q > 0) = (1/π) Im ∫ exp(K(s)) / s ds, upwards from a small real s > 0. Imhof and Davies go
straight up, where the integrand oscillates and, in few dimensions, hardly decays. Every
singularity is real, so any rising path has the same integral. Ours starts at the saddle point
and heads downhill, which takes a few hundred points however ill-conditioned Q is.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfad.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_NEGLIGIBLE = 1e-11
_MOST_STEPS = 1000
_LOG_RANGE = 50.0


def chance_positive(a: Floats, b: Floats, c: Floats) -> Floats:
    """For m forms at once: a and b are m × p, and c is m. No form may be constant."""
    spread = np.sqrt((2 * a**2 + b**2).sum(axis=1))
    # Integrate the smaller tail, which then has a small relative error.
    flipped = a.sum(axis=1) + c > 0
    scale = np.where(flipped, -1, 1) / spread
    tail = _upper_tail(a * scale[:, None], (b * scale[:, None]) ** 2, c * scale)
    return np.clip(np.where(flipped, 1 - tail, tail), 0, 1)


def _upper_tail(a: Floats, b2: Floats, c: Floats) -> Floats:
    saddle = _saddle_point(a, b2, c)
    peak = _exponent(a, b2, c, saddle[:, None])[:, 0]
    s = saddle.astype(complex)
    total = np.zeros(len(c))
    # exp(K(s)) = exp(peak) · s bounds the tail, which is 0 in floating point for the rest.
    live = np.flatnonzero(peak + np.log(saddle) > -700)
    for _ in range(_MOST_STEPS):
        if not len(live):
            return total * np.exp(peak) / np.pi
        form = a[live], b2[live], c[live]
        half = _step(*form, s[live]) / 2
        points = s[live, None] + half[:, None] * (_NODES + 1)
        heights = np.exp(_exponent(*form, points) - peak[live, None])
        total[live] += (heights @ _WEIGHTS * half).imag
        s[live] += 2 * half
        live = live[np.abs(heights[:, -1] * s[live]) > _NEGLIGIBLE * saddle[live]]
    raise ArithmeticError("The overlap integral did not converge.")


def _saddle_point(a: Floats, b2: Floats, c: Floats) -> Floats:
    """Where K(s) − log s, which is convex, is least between 0 and the first singularity."""
    low = np.full(len(c), -_LOG_RANGE)
    high = -np.log(np.maximum(2 * a.max(axis=1), np.exp(-_LOG_RANGE)))
    for _ in range(32):
        middle = (low + high) / 2
        rising = _slope(a, b2, c, np.exp(middle)) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return np.exp(low)


def _step(a: Floats, b2: Floats, c: Floats, s: NDArray[Any]) -> NDArray[Any]:
    """A segment within 45° of vertical, short enough for the integrand to be smooth on it."""
    slope = _slope(a, b2, c, s)
    u = 1 - 2 * a * s[:, None]
    curvature = np.abs((2 * a**2 / u**2 + b2 / u**3).sum(axis=1) + 1 / s**2)
    downhill = np.clip(np.angle(1j * slope.conj()), -np.pi / 4, np.pi / 4)
    direction = 1j * np.exp(1j * np.where(s.imag == 0, 0, downhill))
    nearness = np.maximum(np.abs(2 * a / u).max(axis=1), 1 / np.abs(s))
    return direction / np.maximum.reduce([1.5 * nearness, np.abs(slope) / 5, curvature**0.5 / 2])


def _exponent(a: Floats, b2: Floats, c: Floats, s: NDArray[Any]) -> NDArray[Any]:
    """K(s) − log s at m × t points."""
    u = 1 - 2 * a[:, None, :] * s[:, :, None]
    terms = b2[:, None, :] * s[:, :, None] ** 2 / u - np.log(u)
    return c[:, None] * s + terms.sum(axis=2) / 2 - np.log(s)


def _slope(a: Floats, b2: Floats, c: Floats, s: NDArray[Any]) -> NDArray[Any]:
    u = 1 - 2 * a * s[:, None]
    return c + (a / u + b2 * s[:, None] * (1 + u) / (2 * u**2)).sum(axis=1) - 1 / s
