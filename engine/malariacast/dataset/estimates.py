"""Counts that the models take in place of those reported. docs/late-reports.md gives the methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from malariacast.arrays import Floats, Ints, nansum
from malariacast.dataset.panel import Series


class Reason(IntEnum):
    LATE_REPORTS = 1
    USUAL_GROWTH = 2
    SHARED_FALL = 3
    TESTS_STOPPED = 4
    REVISED_LATER = 5


@dataclass(frozen=True, eq=False)
class Estimate:
    """Of one place, as it would have been made at one origin."""

    periods: Ints
    counts: Floats
    """NaN where the period is left out."""
    reasons: tuple[Reason, ...]
    error: float = 0.0
    """The SD of the log of the origin's own count."""

    @classmethod
    def between(
        cls, start: int, reported: Floats, counts: Floats, reasons: Sequence[Reason], error: float = 0.0
    ) -> "Estimate":
        steps = np.flatnonzero(~np.isclose(counts, reported, rtol=0, equal_nan=True))
        return cls(start + steps, counts[steps], tuple(sorted(set(reasons))), error)


def estimated(series: Series, estimate: Estimate | None) -> Series:
    """The series that a model is fitted to."""
    if estimate is None:
        return series
    cases = series.cases.copy()
    cases[estimate.periods - series.start] = estimate.counts
    return replace(series, cases=cases)


def of_total(parts: Sequence[tuple[Series, Estimate | None]]) -> Estimate | None:
    """Of the places' sum. A period is left out if that is so for most of its cases, or else taken as reported."""
    reasons = [reason for _series, estimate in parts if estimate for reason in estimate.reasons]
    if not reasons:
        return None
    reported = np.array([series.cases for series, _estimate in parts])
    counts = np.array([estimated(series, estimate).cases for series, estimate in parts])
    is_left_out = np.isnan(counts) & ~np.isnan(reported)
    total = nansum(np.where(is_left_out, reported, counts))
    total[np.where(is_left_out, reported, 0).sum(axis=0) > total / 2] = np.nan
    total[np.isnan(counts).all(axis=0)] = np.nan
    return Estimate.between(parts[0][0].start, nansum(reported), total, reasons)
