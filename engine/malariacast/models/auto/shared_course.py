"""The rise and fall that all districts have in common."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.course import chain


def shared_course(cases: Floats) -> tuple[Floats, Floats]:
    """The log of a factor common to the districts, chained so that one that starts or stops does not move it.

    Also, by district and period, the mean weight that the other districts have had in it so far.
    """
    log_cases = np.ascontiguousarray(np.log(cases.T + 0.5), float)
    course = np.full(len(log_cases), np.nan)
    weights = np.zeros(log_cases.shape)
    chain(log_cases, course, weights)

    weights_so_far = np.cumsum(weights.T, axis=1)
    others_so_far = weights_so_far.sum(axis=0) - weights_so_far
    periods_so_far = np.maximum(np.cumsum(~np.isnan(course)), 1)
    return course, others_so_far / periods_so_far
