"""exp, log, and the gamma and normal functions on lanes. The C library's take one number each."""

import math

from numpy.polynomial import chebyshev
from scipy.special import erfcx

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import (
    Lanes,
    exponent_as_low_bits,
    low_bits_as_exponent,
    maximum,
    where,
)

_LN2 = math.log(2)
# Adding this rounds to an integer, and leaves it in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2.0**52 + 1023
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
# Smaller responsibilities count for nothing, and their products would be slow subnormals.
_NEGLIGIBLE = -200.0
_SHIFT = 10


def _mills_series() -> tuple[float, ...]:
    """(x + 4) Φ(−x) / φ(x) as a polynomial in t = (x − 4) / (x + 4), highest power first."""

    def scaled(t: Lanes) -> Lanes:
        x = 4 * (1 + t) / (1 - t)
        return (x + 4) * math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))

    return tuple(map(float, chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, 21))[::-1]))


_MILLS_SERIES = _mills_series()


@kernel
def exp(x: Lanes) -> Lanes:
    """eˣ for x ≤ 0, to 1e-14, and 0 where that is negligible."""
    reduced = maximum(x, _NEGLIGIBLE)
    rounded = reduced * (1 / _LN2) + _ROUNDER
    reduced -= (rounded - _ROUNDER) * _LN2
    # Two terms at a time, which halves the chain of steps that wait for each other.
    series = reduced * _EXP_SERIES[0] + _EXP_SERIES[1]
    for i in range(2, len(_EXP_SERIES), 2):
        series = series * (reduced * reduced) + (reduced * _EXP_SERIES[i] + _EXP_SERIES[i + 1])
    return where(x < _NEGLIGIBLE, 0.0, series * low_bits_as_exponent(rounded))


@kernel
def log(x: Lanes) -> Lanes:
    """log x, and NaN unless x > 0."""
    exponent = exponent_as_low_bits(x * math.sqrt(2)) - (2.0**52 + 1023)
    mantissa = x * low_bits_as_exponent(_ROUNDER - exponent)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    series = z * z * _ATANH_SERIES[0] + _ATANH_SERIES[1]
    for i in range(2, len(_ATANH_SERIES)):
        series = series * (z * z) + _ATANH_SERIES[i]
    return where(x > 0.0, exponent * _LN2 + z * series, math.nan)


@kernel
def log_gamma(a: Lanes) -> Lanes:
    """Stirling's series, after the recurrence has moved the argument up."""
    product = a
    for i in range(1, _SHIFT):
        product *= a + i
    b = a + _SHIFT
    c = 1.0 / (b * b)
    series = (1 / 12 - c * (1 / 360 - c * (1 / 1260 - c * (1 / 1680 - c / 1188)))) / b
    return (b - 0.5) * log(b) - b + 0.5 * math.log(2 * math.pi) + series - log(product)


@kernel
def log_minus_digamma(a: Lanes) -> Lanes:
    b = a + _SHIFT
    c = 1.0 / (b * b)
    total = 0.5 / b + c * (1 / 12 - c * (1 / 120 - c * (1 / 252 - c * (1 / 240 - c / 132))))
    for i in range(_SHIFT):
        total += 1.0 / (a + i)
    return total + log(a / b)


@kernel
def mills_ratio(x: Lanes) -> Lanes:
    """Φ(−x) / φ(x) for x ≥ 0, to 1e-13."""
    inverse = 1.0 / (x + 4.0)
    t = (x - 4.0) * inverse
    series = t * _MILLS_SERIES[0] + _MILLS_SERIES[1]
    for i in range(2, len(_MILLS_SERIES), 2):
        series = series * (t * t) + (t * _MILLS_SERIES[i] + _MILLS_SERIES[i + 1])
    return series * inverse


@kernel
def normal_density(x: Lanes) -> Lanes:
    return exp(-0.5 * x * x) * (1 / math.sqrt(2 * math.pi))


@kernel
def normal_cdf(x: Lanes) -> Lanes:
    tail = normal_density(x) * mills_ratio(abs(x))
    return where(x < 0.0, tail, 1.0 - tail)
