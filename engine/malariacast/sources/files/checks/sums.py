"""The one comparison of a total with its parts, whether they are places, periods, columns or the rows of a pivot.

How much agreement shows a sum, and not chance, is settled here too.
"""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats

ROUNDING = 0.01
"""Figures that are copied exactly differ by no more than this."""
PRINTED_ROUNDING = 0.5
"""A total may be printed without the fractions that its parts have."""

# Evidence is minus the log, to base 10, of the chance that separate figures would agree so well.
SURE = 6
WORTH_ASKING = 3
_EXACT_SUM_OF_ALL = 1.5
_EXACT_SUM_OF_SOME = 8
"""Parts that were searched for need more evidence than all the other places together do."""
_LEAST_SD = 0.4
"""At this SD, the normal density at the mean is 1: no match of whole numbers is closer."""

# A sheet of periods may have a single series, which is too little to weigh.
FEWEST_PARTS = 3
_LEAST_SUM_OF_A_RUN = 30


@dataclass(frozen=True)
class SumComparison:
    """Cell by cell. A cell that is blank on either side agrees."""

    total: Floats
    summed: Floats
    tolerance: float = ROUNDING

    @property
    def differs(self) -> np.ndarray:
        return np.asarray(np.abs(self.total - self.summed) > self.tolerance)

    @property
    def is_exact(self) -> bool:
        return not self.differs.any()

    @property
    def shortfalls(self) -> Floats:
        """By how much the total is under its parts, in each cell where it is."""
        gaps = self.summed - self.total
        return np.asarray(gaps[gaps > self.tolerance])


def _adds_up(total: Floats, parts: Floats) -> bool:
    """`parts` has a row for each part."""
    return len(parts) > 1 and SumComparison(total, parts.sum(axis=0)).is_exact


def is_sum_of_periods(total: Floats, parts: Floats) -> bool:
    """Judges a row or column at a table's end. A match of one or two figures may be chance."""
    return _adds_up(total, parts) and bool(np.count_nonzero(parts) >= FEWEST_PARTS)


def closes_a_run(total: Floats, run_sum: Floats, length: int) -> bool:
    """Judges a subtotal among the periods, such as a quarter's. Any period is tried, so small counts show nothing."""
    return (
        length >= FEWEST_PARTS and bool(run_sum.sum() >= _LEAST_SUM_OF_A_RUN) and SumComparison(total, run_sum).is_exact
    )


def is_sum_of_places(total: Floats, parts: Floats, chosen_freely: bool) -> bool:
    """Whether it is exact wherever the total has a value, and on enough cases that it is not chance."""
    known = ~np.isnan(total)
    filled = np.nan_to_num(parts[:, known])
    if not _adds_up(total[known], filled[filled.any(axis=1)]):
        return False
    # The chance that a count hits a given sum is about 1 / sqrt(1 + sum) at best.
    # A period that repeats another adds nothing.
    evidence = np.log10(1 + np.maximum(np.unique(filled, axis=1).sum(axis=0), 0)).sum() / 2
    if evidence <= (_EXACT_SUM_OF_SOME if chosen_freely else _EXACT_SUM_OF_ALL):
        return False
    different_periods = np.unique(filled[:, total[known] > 0], axis=1).shape[1]
    return different_periods >= 2


def evidence_of_closeness(total: Floats, parts: Floats) -> float:
    """How much more closely the total follows the parts' sum than the parts follow one another.

    Places share their seasons, so a separate place would stray from the sum about as far as the parts themselves do.
    """
    parts = parts[:, total > 0]
    total = total[total > 0]
    summed = parts.sum(axis=0)
    shares = parts.sum(axis=1) / summed.sum()
    deviations = parts - np.outer(shares, summed)
    expected_sd = np.sqrt(2 * (deviations**2).sum(axis=0))
    residuals = total - summed * total.sum() / summed.sum()
    observed_sd = np.sqrt(total * np.mean(residuals**2 / total))
    evidence = np.log10(np.maximum(expected_sd, _LEAST_SD) / np.maximum(observed_sd, _LEAST_SD)).sum()
    if observed_sd.max() > _LEAST_SD and deviations.any():
        # Smooth series that are close once stay close, so each period tells less.
        autocorrelation = (deviations[:, 1:] * deviations[:, :-1]).sum() / (deviations**2).sum()
        evidence *= 1 - max(autocorrelation, 0)
    return float(evidence)
