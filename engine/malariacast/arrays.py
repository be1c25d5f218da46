"""The array types in annotations, and the sum that keeps a blank blank."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


def nansum(values: Floats) -> Floats:
    """Down the first axis; blank where all are."""
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
