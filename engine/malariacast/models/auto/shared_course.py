"""The rise and fall that all districts have in common."""

import numpy as np

from malariacast.arrays import Floats

_OWN_VARIANCE = 0.1
"""Of a district's log count about the course, beyond counting noise. So the largest districts weigh about the same."""
_HUBER_LIMIT = 1.5
"""In SDs. A district further than this from the course is given less weight."""
_HUBER_ROUNDS = 4
_SMOOTHING = 0.2
"""The weight of the newest period in a district's running means."""


def shared_course(cases: Floats) -> tuple[Floats, Floats]:
    """The log of a factor common to the districts, chained so that one that starts or stops does not move it.

    Also, by district and period, the mean weight that the other districts have had in it so far.
    """
    log_cases = np.log(cases + 0.5)
    districts, periods = cases.shape
    course = np.full(periods, np.nan)
    weights = np.zeros(cases.shape)
    # For each district, running means of its log count and of that count's distance above the course.
    log_sizes = np.full(districts, np.nan)
    offsets = np.full(districts, np.nan)
    level = 0.0
    for period, current in enumerate(log_cases.T):
        implied_levels = current - offsets
        reporting = ~np.isnan(implied_levels)
        if reporting.any():
            precisions = 1 / (np.exp(-log_sizes[reporting]) + _OWN_VARIANCE)
            weights[reporting, period] = precisions
            level = _huber_mean(implied_levels[reporting], precisions, start=level)
            course[period] = level
        offsets = _updated_means(offsets, current - level)
        log_sizes = _updated_means(log_sizes, current)

    weights_so_far = np.cumsum(weights, axis=1)
    others_so_far = weights_so_far.sum(axis=0) - weights_so_far
    periods_so_far = np.maximum(np.cumsum(~np.isnan(course)), 1)
    return course, others_so_far / periods_so_far


def _huber_mean(values: Floats, precisions: Floats, start: float) -> float:
    """A weighted mean that one district's outbreak or typing error moves little."""
    mean = start
    for _round in range(_HUBER_ROUNDS):
        weights = precisions / np.maximum(np.abs(values - mean) * np.sqrt(precisions) / _HUBER_LIMIT, 1)
        mean = weights @ values / weights.sum()
    return mean


def _updated_means(means: Floats, values: Floats) -> Floats:
    """A first value starts its mean, and a blank leaves it as it was."""
    return np.where(np.isnan(means), values, means + _SMOOTHING * np.nan_to_num(values - means))
