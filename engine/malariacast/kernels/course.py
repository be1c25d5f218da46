"""The recursion behind the rise and fall that all districts have in common."""

import math

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import helper, kernel

_OWN_VARIANCE = 0.1
"""Of a district's log count about the course, beyond counting noise. So the largest districts weigh about the same."""
_HUBER_LIMIT = 1.5
"""In SDs. A district further than this from the course is given less weight."""
_HUBER_ROUNDS = 4
_SMOOTHING = 0.2
"""The weight of the newest period in a district's running means."""


@helper
def _huber_mean(values: Floats, precisions: Floats, start: float) -> float:
    """A weighted mean that one district's outbreak or typing error moves little. A precision of 0 marks a blank."""
    mean = start
    for _round in range(_HUBER_ROUNDS):
        total = 0.0
        total_weight = 0.0
        for district in range(len(values)):
            if precisions[district] > 0:
                sds_away = abs(values[district] - mean) * math.sqrt(precisions[district])
                weight = precisions[district] / max(sds_away / _HUBER_LIMIT, 1.0)
                total += weight * values[district]
                total_weight += weight
        mean = total / total_weight
    return mean


@helper
def _updated_mean(mean: float, value: float) -> float:
    """A first value starts the mean, and a blank leaves it as it was."""
    if math.isnan(mean):
        return value
    return mean if math.isnan(value) else mean + _SMOOTHING * (value - mean)


@kernel
def chain(log_cases: Floats, course: Floats, weights: Floats) -> None:
    """Fills in the course, and each district's weight in it, where they are known. Time is the first axis."""
    districts = log_cases.shape[1]
    # For each district, running means of its log count and of that count's distance above the course.
    log_sizes = np.full(districts, np.nan)
    offsets = np.full(districts, np.nan)
    implied_levels = np.empty(districts)
    level = 0.0
    for period in range(len(log_cases)):
        reporting = 0
        for district in range(districts):
            implied_levels[district] = log_cases[period, district] - offsets[district]
            if not math.isnan(implied_levels[district]):
                weights[period, district] = 1 / (math.exp(-log_sizes[district]) + _OWN_VARIANCE)
                reporting += 1
        if reporting:
            level = _huber_mean(implied_levels, weights[period], level)
            course[period] = level
        for district in range(districts):
            offsets[district] = _updated_mean(offsets[district], log_cases[period, district] - level)
            log_sizes[district] = _updated_mean(log_sizes[district], log_cases[period, district])
