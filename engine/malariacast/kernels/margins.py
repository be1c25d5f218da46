"""Thousands of counts from a few quantiles of log(y + 1). A backtest of a country makes millions."""

import math

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import kernel
from malariacast.kernels.elementary import clip, exp

_LARGEST_LOG = math.log(1e12)
"""Far above any count. It keeps a band that explodes finite."""


@kernel
def counts_between(logs: Floats, positions: Floats) -> Floats:
    """For each row of logs, a row of counts. Position 2.5 lies halfway between the third log and the fourth."""
    counts = np.empty((len(logs), len(positions)))
    last_start = logs.shape[1] - 2
    for row in range(len(logs)):
        own_logs = logs[row]
        own_counts = counts[row]
        for draw in range(len(positions)):
            left = min(int(positions[draw]), last_start)
            own_counts[draw] = own_logs[left] + (positions[draw] - left) * (own_logs[left + 1] - own_logs[left])
        for draw in range(len(positions)):
            value = own_counts[draw]
            own_counts[draw] = value if math.isnan(value) else exp(clip(value, 0.0, _LARGEST_LOG)) - 1
    return counts
