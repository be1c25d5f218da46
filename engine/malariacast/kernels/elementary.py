"""Special functions without branches or library calls, so that loops over them vectorise.

The C library's exp and log take one value a call, and would be most of the sampler's time.
"""

import math

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper, inlined, summing

_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
STIRLING_FROM = 8


@inlined
def clip(x: float, low: float, high: float) -> float:
    x = low if x < low else x
    return high if x > high else x


@inlined
def exp(x: float) -> float:
    """For |x| < 700."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = x - twos * _LOG2_HIGH - twos * _LOG2_LOW
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    return np.int64(np.float64(series).view(np.int64) + (np.float64(rounded).view(np.int64) << 52)).view(np.float64)


@inlined
def log(x: float) -> float:
    """For finite x > 1e-300."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (ratio * ratio) + coefficient
    return np.float64(np.int32(twos)) * math.log(2) + ratio * series


@inlined
def log_gamma_of_large(x: float) -> float:
    """Stirling's series, for x >= STIRLING_FROM."""
    inverse = 1 / x
    square = inverse * inverse
    tail = 1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square * (1 / 1188))))
    return (x - 0.5) * log(x) - x + _HALF_LOG_TWO_PI + inverse * tail


@inlined
def log_gamma(x: float) -> float:
    rising = x * (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5) * (x + 6) * (x + 7)
    return log_gamma_of_large(x + 8) - log(rising)


@helper
def digamma(x: float) -> float:
    shift = 0.0
    while x < STIRLING_FROM:
        shift += 1 / x
        x += 1
    square = 1 / (x * x)
    tail = 1 / 12 - square * (1 / 120 - square * (1 / 252 - square * (1 / 240 - square * (1 / 132))))
    return math.log(x) - 0.5 / x - square * tail - shift


@summing
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@helper
def fill(array: Floats, value: float) -> None:
    """Slice assignment does the same, but takes far longer to compile."""
    for i in range(len(array)):
        array[i] = value
