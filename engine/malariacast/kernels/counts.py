"""What the count models' kernels share: the priors, and drawing counts."""

import math
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper, inlined
from malariacast.kernels.elementary import clip, exp, log, log_gamma

FLAT, WEAK, PAPER = 0, 1, 2
SMALLEST_WEAK_SIZE = 0.5
LOG_SIZE_LIMIT = 18.0
_LARGE_MEAN = 10
_LARGEST_MEAN = 1e15


class Prior(NamedTuple):
    """The log prior of the regression coefficients b is -|root b - centre|^2 / 2; FLAT has no rows."""

    kind: int
    root: Floats
    centre: Floats


@inlined
def size_from(free: float, kind: int) -> float:
    """The negative binomial's size: its log is free, or under the weak prior the log of its excess over 0.5."""
    return exp(clip(free, -LOG_SIZE_LIMIT, LOG_SIZE_LIMIT)) + (SMALLEST_WEAK_SIZE if kind == WEAK else 0.0)


@inlined
def size_log_prior(free: float, kind: int) -> float:
    """The density of the free value: 1/sqrt(size) ~ Exponential(1) if WEAK, size ~ Gamma(0.01, 0.01) if PAPER."""
    size = size_from(free, kind)
    beyond = 2 * max(free - LOG_SIZE_LIMIT, 0.0)
    weak = free - 1.5 * log(size) - 1 / np.sqrt(size) - beyond
    paper = 0.01 * (free - size) - beyond
    return weak if kind == WEAK else (paper if kind == PAPER else 0.0)


@helper
def draw_counts(rng: np.random.Generator, means: Floats, sizes: Floats, drawn: Floats) -> None:
    """Negative binomial, or Poisson where the size is infinite."""
    for i in range(len(means)):
        drawn[i] = means[i] * rng.standard_gamma(sizes[i]) / sizes[i] if sizes[i] < np.inf else means[i]
    for i in range(len(means)):
        mean = min(drawn[i], _LARGEST_MEAN)
        drawn[i] = _large_poisson(rng, mean) if mean >= _LARGE_MEAN else _small_poisson(rng, mean)


@helper
def _small_poisson(rng: np.random.Generator, mean: float) -> float:
    """By inversion: the masses are taken from a uniform number until it is used up."""
    count = 0.0
    mass = math.exp(-mean)
    left = rng.random() - mass
    while left > 0 and mass > 0:
        count += 1
        mass *= mean / count
        left -= mass
    return count


@helper
def _large_poisson(rng: np.random.Generator, mean: float) -> float:
    """Hörmann's (1993) transformed rejection, with his letters and constants. numba's own makes a list at each try."""
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u = rng.random() - 0.5
        v = rng.random()
        from_edge = 0.5 - abs(u)
        count = float(np.floor((2 * a / from_edge + b) * u + mean + 0.43))
        if from_edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0:
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (from_edge * from_edge) + b)
            if math.log(height) <= count * math.log(mean) - mean - log_gamma(count + 1):
                return count
