"""Logarithms and their kin, for eight lanes at a time."""

import math

from .declare import inlined
from .lanes import Lanes, larger, reinterpret, to_floats

_LN2 = math.log(2)
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1 / 2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a float's lowest bits
_HALF_LOG_TAU = math.log(2 * math.pi) / 2


@inlined
def log(x: Lanes) -> Lanes:
    """Of positive normal numbers, to rounding error: the exponent, plus the series of 2 artanh."""
    bits = reinterpret(x)
    exponent = (bits - _ROOT_HALF) >> 52
    mantissa = reinterpret(bits - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    t = s * s
    u = t * t
    even = 2.0 + u * (2 / 5 + u * (2 / 9 + u * (2 / 13 + u * (2 / 17))))
    odd = 2 / 3 + u * (2 / 7 + u * (2 / 11 + u * (2 / 15 + u * (2 / 19))))
    return to_floats(exponent) * _LN2 + s * (even + t * odd)


@inlined
def exp(x: Lanes) -> Lanes:
    """Of numbers up to 0, to 14 digits. Below -200 it is flat, which keeps clear of slow subnormals."""
    x = larger(x, -200.0)
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    u = r * r
    even = 1.0 + u * (1 / 2 + u * (1 / 24 + u * (1 / 720 + u * (1 / 40320 + u * (1 / 3628800)))))
    odd = 1.0 + u * (1 / 6 + u * (1 / 120 + u * (1 / 5040 + u * (1 / 362880 + u * (1 / 39916800)))))
    return reinterpret(reinterpret(even + r * odd) + (reinterpret(rounded) << 52))


@inlined
def _stirling(x: Lanes) -> Lanes:
    """log Gamma(x + 4), to within 4e-9."""
    x = x + 4.0
    r = 1.0 / x
    u = r * r
    return (
        (x - 0.5) * log(x)
        - x
        + _HALF_LOG_TAU
        + r * (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u * (1 / 1680))))
    )


@inlined
def _rising(x: Lanes) -> Lanes:
    """x (x + 1) (x + 2) (x + 3)."""
    outer = x * (x + 3.0)
    return outer * (outer + 2.0)


@inlined
def log_gamma(x: Lanes) -> Lanes:
    return _stirling(x) - log(_rising(x))


@inlined
def log_beta(x: Lanes, y: Lanes) -> Lanes:
    return _stirling(x) + _stirling(y) - _stirling(x + y) - log(_rising(x) * _rising(y) / _rising(x + y))


@inlined
def log_gamma_of_number(x: float) -> float:
    """From 10 on, Stirling's series is exact to rounding error and quicker than the library."""
    if x < 10:
        return math.lgamma(x)
    u = 1 / (x * x)
    return (x - 0.5) * math.log(x) - x + _HALF_LOG_TAU + (1 / 12 - u * (1 / 360 - u * (1 / 1260))) / x
