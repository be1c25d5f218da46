"""The array types in annotations, and a few summaries that numpy lacks or makes slowly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
SD_PER_MAD = 1.48
"""A normal distribution's SD, over its median absolute deviation."""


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


def known_medians(values: Floats) -> Floats:
    """Along the last axis; blank where all are. numpy's `nanmedian` is ten times slower on short rows."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values, axis=-1)
    known = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(known - 1) // 2, known // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))


def last_known(values: Floats) -> Floats:
    """In each period, the latest value before it that is not blank. Time is the last axis, of two."""
    steps = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return delayed(np.take_along_axis(values, steps, axis=1).T, 1, np.nan).T


def next_known(values: Floats) -> Floats:
    """As `last_known`, for the first value after each period."""
    return last_known(values[:, ::-1])[:, ::-1]


def delayed(values: np.ndarray, periods: int, blank: float) -> np.ndarray:
    """In each period, the value of so many periods before it, or else `blank`. Time is the first axis."""
    result = np.full(values.shape, blank, values.dtype)
    result[periods:] = values[: max(len(values) - periods, 0)]
    return result


def spread_by_size(sizes: Floats, count: int) -> Ints:
    """Gives, in order, the positions of so many values, evenly spread from the smallest to the largest."""
    ranks = ((np.arange(count) + 0.5) * (len(sizes) / count)).astype(int)
    return np.sort(np.argsort(sizes, kind="stable")[ranks])
