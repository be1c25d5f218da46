"""The array types in annotations, and a few summaries that numpy lacks or makes slowly."""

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


def medians(rows: Floats) -> Floats:
    """Of each row. Sorting is several times quicker than `np.median`."""
    ordered = np.sort(rows, axis=1)
    return (ordered[:, (rows.shape[1] - 1) // 2] + ordered[:, rows.shape[1] // 2]) / 2


def delayed(values: np.ndarray, periods: int, blank: float) -> np.ndarray:
    """In each period, the value of so many periods before it, or else `blank`. Time is the first axis."""
    result = np.full(values.shape, blank, values.dtype)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result
