"""The first 64 points of Sobol's sequence. scipy has them too, but takes longer to import than a forecast takes."""

import numpy as np

from malariacast.arrays import Floats

POINTS = 64
_DIRECTIONS = np.array(
    [
        [32, 16, 8, 4, 2, 1],
        [32, 48, 40, 60, 34, 51],
        [32, 48, 24, 36, 58, 23],
        [32, 48, 8, 20, 62, 29],
        [32, 16, 8, 44, 62, 55],
        [32, 16, 24, 12, 50, 9],
        [32, 48, 40, 52, 22, 37],
        [32, 16, 40, 20, 34, 9],
        [32, 16, 40, 20, 10, 53],
        [32, 16, 56, 44, 38, 37],
        [32, 16, 40, 4, 2, 27],
    ]
)
"""Joe and Kuo's direction numbers, in 64ths: a row for each dimension, and a column for each bit."""


def points(dimensions: int) -> Floats:
    """A row for each point, evenly spread over the unit cube."""
    numbers = np.arange(POINTS)
    gray_codes = numbers ^ (numbers >> 1)
    bits = (gray_codes[:, None] >> np.arange(_DIRECTIONS.shape[1])) & 1
    return np.asarray(np.bitwise_xor.reduce(bits[:, None, :] * _DIRECTIONS[:dimensions], axis=2) / POINTS)
