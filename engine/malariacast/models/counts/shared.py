"""What the count models share outside their kernels."""

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.kernels.counts import LOG_SIZE_LIMIT, SMALLEST_WEAK_SIZE, WEAK
from malariacast.models.base import Parameter

_EXPLOSION_FACTOR = 1000
"""A simulated mean stops at this many times the largest count."""


def sizes_from(free: Floats, prior_kind: int) -> Floats:
    """Negative binomial sizes, from the unbounded values that the optimiser and the sampler work with."""
    return np.exp(np.minimum(free, LOG_SIZE_LIMIT)) + (SMALLEST_WEAK_SIZE if prior_kind == WEAK else 0.0)


def size_parameter(free: float, variance: float, prior_kind: int) -> Parameter:
    size = float(sizes_from(np.array(free), prior_kind))
    return Parameter.positive("size", size, float(np.exp(free) * np.sqrt(abs(variance))))


def at_poisson_limit(size: float, means: Floats) -> bool:
    """Whether the size adds under a thousandth to the variance."""
    return bool(size > 1000 * max(float(means.mean()), 0.1))


def first_guess_of_size(counts: Floats, means: Floats) -> float:
    """A free size, from the variance beyond Poisson's."""
    excess = np.nanmean(((counts - means) ** 2 - means) / (means + 1) ** 2)
    return float(-np.log(np.clip(excess, 1e-3, 1.0)))


def log_factorials(counts: Floats) -> float:
    return float(np.nansum(special.gammaln(counts + 1)))


def explosion_ceiling(series: Series) -> float:
    """Simulated log means stop here: far above any central quantile, and still finite."""
    return float(np.log(_EXPLOSION_FACTOR * (series.reported.max() + 1)))
