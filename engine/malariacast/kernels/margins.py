"""Thousands of counts from a few quantiles of log(y + 1). A backtest of a country makes millions."""

import math

import numpy as np

from malariacast.arrays import Floats
from malariacast.kernels.compiling import kernel
from malariacast.kernels.elementary import clip, exp

_LARGEST_LOG = math.log(1e12)
"""Far above any count. It keeps a band that explodes finite."""
LARGEST_DRAW = 6.0
"""In SDs. Normal draws beyond it rank alike."""
_MOST_SIZE_BITS = 32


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


@kernel
def rank_keys(draws: Floats, index_bits: int, keys: np.ndarray) -> None:
    """Packs each draw's size in its row above its position, so that sorting the keys gives the positions by rank."""
    sizes = 2.0 ** min(8 * keys.itemsize - index_bits, _MOST_SIZE_BITS) - 1
    for row in range(len(draws)):
        own_draws = draws[row]
        for index in range(len(own_draws)):
            share = clip(own_draws[index] / (2 * LARGEST_DRAW) + 0.5, 0.0, 1.0)
            keys[row, index] = (np.int64(share * sizes) << index_bits) | index


@kernel
def placed(values: Floats, keys: np.ndarray, index_bits: int) -> Floats:
    """Puts each row's values at the positions that its sorted keys hold."""
    result = np.empty(values.shape)
    index_mask = (1 << index_bits) - 1
    for row in range(len(values)):
        for rank in range(values.shape[1]):
            result[row, np.int64(keys[row, rank]) & index_mask] = values[row, rank]
    return result


@kernel
def mixed_rows(table: Floats, positions: Floats, weights: Floats) -> Floats:
    """For each row of positions, the weighted sum of a table's rows at them. A position may lie between two rows."""
    result = np.zeros((len(positions), table.shape[1]))
    for row in range(len(positions)):
        for node in range(len(weights)):
            position = positions[row, node]
            # A position that is not a number takes any row, and its share makes the result none either.
            lower = int(position) if position < len(table) - 2 else len(table) - 2
            share = position - lower
            for column in range(table.shape[1]):
                between = (1 - share) * table[lower, column] + share * table[lower + 1, column]
                result[row, column] += weights[node] * between
    return result
