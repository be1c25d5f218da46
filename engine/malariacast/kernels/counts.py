"""What the count models' kernels share: the priors, and drawing a count."""

from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import allocating, inlined
from malariacast.kernels.elementary import clip, exp, log

FLAT, WEAK, PAPER = 0, 1, 2
SMALLEST_WEAK_SIZE = 0.5
LOG_SIZE_LIMIT = 18.0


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


@allocating
def draw_count(rng: np.random.Generator, mean: float, size: float) -> float:
    """Negative binomial, or Poisson when the size is infinite."""
    if size < np.inf:
        mean *= rng.standard_gamma(size) / size
    return float(rng.poisson(min(mean, 1e15)))
