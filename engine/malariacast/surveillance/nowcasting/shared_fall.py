"""A fall in most places at once, which is more often a sign of late reports than of less malaria."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.surveillance.nowcasting.shortfall import open_periods

_FEWEST_PLACES = 4
_FEWEST_CASES = 20
"""In the period before, for a place to show a fall."""
_MOST_PLACES = 0.75
_LEAST_FALL = 0.2
"""On the log scale."""
_FALL_IN_SDS = 2.5
_SD_PER_MAD = 1.48
_YEARS = 5
_FEWEST_CHANGES = 6


def periods_to_hold_back(counts: Floats, year: int) -> int:
    """How many of the last periods fell, one after another. `counts` has a row for each place."""
    counts = counts[:, -(_YEARS + 1) * year :]
    if len(counts) < _FEWEST_PLACES or counts.shape[1] <= year + _FEWEST_CHANGES:
        return 0
    changes = np.where(counts[:, :-1] >= _FEWEST_CASES, np.diff(np.log1p(counts)), np.nan)
    surprises = changes - _usual_changes(changes, year)
    places = (~np.isnan(surprises)).sum(axis=0)
    shared = np.where(places >= _FEWEST_PLACES, _median(surprises), np.nan)
    earlier = shared[:-1][~np.isnan(shared[:-1])]
    if len(earlier) < _FEWEST_CHANGES:
        return 0
    limit = max(_LEAST_FALL, _FALL_IN_SDS * _SD_PER_MAD * float(np.median(np.abs(earlier))))
    is_widespread = ((surprises < 0) & (changes < 0)).sum(axis=0) >= _MOST_PLACES * places
    has_fallen = is_widespread & (shared < -limit)
    return int(np.cumprod(has_fallen[::-1][: open_periods(year)]).sum())


def _usual_changes(changes: Floats, year: int) -> Floats:
    """For each place and period: the median change at that time of the other years."""
    others = np.full((2 * _YEARS, *changes.shape), np.nan)
    for years in range(1, _YEARS + 1):
        others[years - 1, :, years * year :] = changes[:, : -years * year]
        others[-years, :, : -years * year] = changes[:, years * year :]
    return _median(others)


def _median(values: Floats) -> Floats:
    """Along the first axis, of those that are known."""
    ordered = np.sort(values, axis=0)
    known = (~np.isnan(values)).sum(axis=0, keepdims=True)
    middle = np.concatenate([np.maximum(known - 1, 0) // 2, known // 2])
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))
