"""Zeros that are not counts of cases: a place had no tests, was closed, or its report was lost.

The filters and the calibration follow the cases of a place that works. Here is the chance that it reports none instead.
Arrays are by period and district, and nothing in a period's row depends on a later period.

After k lost zeros in a row, the chance of another zero h periods later is k / (k + h). Two or more lost zeros in the
last six months also give a chance of a relapse.
"""

import numpy as np
from scipy import special

from malariacast.arrays import Floats, delayed
from malariacast.models.auto.scale import NORMAL_SCORES

MORE_LIKELY_THAN_NOT = 0.5
_MOST_CHANCE = 0.45
"""That an outage goes on or comes back. It is under a half, so that an outage widens a band and leaves the median."""
_RELAPSE_MONTHS = 6
"""The share of these last months that were lost is the chance of another outage."""
_SEASON_YEARS = 5
"""The years that show whether a place reports none at the same time each year."""
_SEASON_DOUBT = 0.1
"""In years. With it, two zeros in two years give a chance of 91%, and five in five 98%."""


def zeros_in_a_row(cases: Floats) -> np.ndarray:
    """How many zeros have been reported since the last count above zero. Time is the first axis."""
    zeros = np.cumsum(cases == 0, axis=0, dtype=np.int16)
    return np.asarray(zeros - np.maximum.accumulate(np.where(cases > 0, zeros, 0), axis=0))


def repeats_within_month(cases: Floats, stray_chances: Floats, per_year: int) -> np.ndarray:
    """One district's zeros that only repeat, within a month, that an outage goes on.

    The filters skip them, so that it takes as long to believe that cases have stopped in weekly data as in monthly.
    """
    is_zero = cases == 0
    if per_year == 12 or not is_zero.any():
        return np.zeros_like(is_zero)
    run = zeros_in_a_row(cases)
    first_zeros = latest(is_zero & (run == 1))
    began_lost = stray_chances[first_zeros] > MORE_LIKELY_THAN_NOT
    return np.asarray(is_zero & began_lost & ((run - 1) % (per_year // 12) > 0))


def latest(marked: np.ndarray) -> np.ndarray:
    """For each period, the index of the last marked one up to it; 0 before the first. Time is the first axis."""
    periods = np.arange(len(marked), dtype=np.int16)
    return np.asarray(np.maximum.accumulate((marked.T * periods).T, axis=0))


class Outages:
    def __init__(self, cases: Floats, stray_chances: Floats, per_year: int) -> None:
        self._per_year = per_year
        self.lost = (cases == 0) & (stray_chances > MORE_LIKELY_THAN_NOT)

        still_lost = np.take_along_axis(self.lost, latest(~np.isnan(cases)), axis=0)
        self._durations = np.where(still_lost, zeros_in_a_row(cases), 0)

        window = _RELAPSE_MONTHS * per_year // 12
        lost_so_far = np.cumsum(self.lost, axis=0, dtype=np.int16)
        lost_lately = lost_so_far - delayed(lost_so_far, window, 0)
        # One lost report may be an accident.
        self._relapse = np.maximum(lost_lately - 1, 0) / window

        years_before = per_year * np.arange(1, _SEASON_YEARS)
        zeros = sum(delayed(cases == 0, periods, 0).astype(np.int8) for periods in years_before)
        reports = sum(delayed(cases >= 0, periods, 0).astype(np.int8) for periods in years_before)
        self._yearly = self.lost * zeros / (reports + _SEASON_DOUBT)

    def chances(self, ahead: int, origins: int | slice) -> Floats:
        """That a lost zero is reported so many periods after these origins."""
        # The longer an outage has lasted, the longer it is likely to: half of them last as long again.
        durations = self._durations[origins]
        goes_on = durations / (durations + float(ahead))
        passing = np.minimum(np.maximum(goes_on, self._relapse[origins]), _MOST_CHANCE)
        return np.asarray(np.maximum(passing, self._every_year(ahead)[origins]))

    def _every_year(self, ahead: int) -> Floats:
        """Where the last year's count at this time of year was a lost zero, the share of the years before with none."""
        return delayed(self._yearly, -ahead % self._per_year, 0)


def with_outages(quantiles: Floats, chances: Floats) -> Floats:
    """From a working place's quantiles at NORMAL_SCORES, a row for each chance, those of what it will report."""
    if not chances.any():
        return quantiles
    levels = special.ndtr(NORMAL_SCORES)
    quantiles = quantiles.copy()
    # A likely zero squeezes all the other outcomes into the levels above it.
    for row in np.flatnonzero(chances > MORE_LIKELY_THAN_NOT):
        quantiles[row] = np.interp((levels - chances[row]) / (1 - chances[row]), levels, quantiles[row])
    # A less likely one only takes the place of the lowest, so that it does not lower what the place will need.
    return np.where(levels < chances[:, None], 0, quantiles)
