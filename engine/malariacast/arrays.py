"""The array types in annotations, and the sum that keeps a blank blank."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


def nansum(values: Floats) -> Floats:
    """Down the first axis; blank where all are."""
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def delayed(values: np.ndarray, periods: int, blank: float) -> np.ndarray:
    """In each period, the value of so many periods before it, or else `blank`. Time is the first axis."""
    result = np.full(values.shape, blank, values.dtype)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result
