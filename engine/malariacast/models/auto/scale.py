"""The scale log(y + 1), on which the automatic forecast is made, and the grid on which its quantiles are kept."""

import numpy as np
from scipy import special

from malariacast.arrays import Floats

NORMAL_SCORES = np.linspace(-3.6, 3.6, 37)
"""The normal scores at which every quantile function is kept."""
PRIOR_SHAPE = 1.1 * special.stdtrit(7, special.ndtr(NORMAL_SCORES))
"""The residuals' quantiles before any evidence: Student's t on 7 degrees of freedom, scaled to a mean size of 1."""
DISTRICTS_CORRELATION = 0.3
"""The correlation of two districts' residuals before any evidence."""

_LARGEST_LOG_MEAN = 30
"""Far above any count. It keeps the exponential finite."""
_MEDIAN_BELOW_MEAN = 0.15
"""In cases: a count's distribution leans to the right."""
_COUNTING_VARIANCE = 2.4
"""Divided by the mean count, what counting adds to the variance of the log. It would be 1 for a Poisson count."""
_LEAST_SLOPE = 0.3
"""So that a forecast of no cases still has an SD."""


def log_scale_slope(level: Floats) -> Floats:
    """The slope of log(y + 1) against log(y), which is y / (y + 1), where `level` is log(y + 1).

    It is how much of a change by some factor shows on this scale: all of it at high counts, and none at zero.
    """
    return np.asarray(1 - np.exp(-np.maximum(level, 0)))


def on_log1p(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """A count's median and SD on this scale, from the mean and variance of the log of its mean."""
    mean_counts = np.exp(np.minimum(means, _LARGEST_LOG_MEAN), dtype=float)
    centres = np.log1p(np.maximum(mean_counts - _MEDIAN_BELOW_MEAN, 0))
    counting_variances = _COUNTING_VARIANCE * np.exp(-np.maximum(means, 0))
    sds = np.sqrt(variances + counting_variances) * np.maximum(log_scale_slope(centres), _LEAST_SLOPE)
    return centres, sds
