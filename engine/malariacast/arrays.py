"""The array types in annotations, and the sum and mean that keep a blank blank."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


def nansum(values: Floats) -> Floats:
    """Down the first axis; blank where all are."""
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def nanmean(values: Floats) -> Floats:
    """As `nansum`. numpy's own warns where all are blank."""
    return np.asarray(nansum(values) / np.maximum((~np.isnan(values)).sum(axis=0), 1))


def delayed(values: np.ndarray, periods: int, blank: float) -> np.ndarray:
    """In each period, the value of so many periods before it, or else `blank`. Time is the first axis."""
    result = np.full(values.shape, blank, values.dtype)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result
