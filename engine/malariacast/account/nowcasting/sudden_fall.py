"""A sudden fall in the last periods, where the data cannot show whether all the reports are in.

Most places must have fallen by more than is usual for the season. Each place that fell is then taken to lack the mean
of its own fall and the common one. The data cannot show whether the fall is real, so a third of the forecast's paths
start from the counts as reported, and the adjusted count's range reaches down to them.
"""

from dataclasses import dataclass

import numpy as np

from malariacast.account.nowcasting.shortfall import open_periods
from malariacast.arrays import SD_PER_MAD, Floats, known_medians

_FEWEST_PLACES = 4
_FEWEST_CASES = 20
"""In the period before, for one of several places to show a fall."""
_FEWEST_CASES_ALONE = 100
"""The same, for a single series. Below this, chance alone can move a count by a quarter."""
_MOST_PLACES = 0.75
_LEAST_SHARED_FALL = 0.2
_LEAST_FALL_ALONE = 0.35
"""Both are on the log scale."""
_FALL_IN_SDS = 2.5
_YEARS = 5
_FEWEST_CHANGES = 6


@dataclass(frozen=True)
class Fall:
    size: float
    """The share by which the last count lies below what the season would have brought."""
    lifts: Floats | None
    """For a fall in most of several places: the log of the factor that would undo it, by place and latest period.

    It is None for a fall that only the total shows, which is as likely to be real.
    """


def sudden_fall(counts: Floats, year: int) -> Fall | None:
    """`counts` has a row for each place. Too few places, or too short a past, are judged by their total."""
    counts = counts[:, -(_YEARS + 1) * year :]
    if counts.shape[1] <= _FEWEST_CHANGES + 1:
        return None
    has_season = counts.shape[1] > year + _FEWEST_CHANGES
    is_shared = has_season and np.count_nonzero(counts[:, -2] >= _FEWEST_CASES) >= _FEWEST_PLACES
    if not is_shared:
        counts = _total(counts)
    least_cases = _FEWEST_CASES if is_shared else 1
    changes = np.where(counts[:, :-1] >= least_cases, np.diff(np.log1p(counts)), np.nan)
    surprises = changes - _usual_changes(changes, year) if has_season else changes
    places = (~np.isnan(surprises)).sum(axis=0)
    common = np.where(places >= (_FEWEST_PLACES if is_shared else 1), known_medians(surprises.T), np.nan)
    earlier = common[:-1][~np.isnan(common[:-1])]
    if len(earlier) < _FEWEST_CHANGES or not (is_shared or counts[0, -2] >= _FEWEST_CASES_ALONE):
        return None
    least_fall = _LEAST_SHARED_FALL if is_shared else _LEAST_FALL_ALONE
    limit = max(least_fall, _FALL_IN_SDS * SD_PER_MAD * float(np.median(np.abs(earlier))))
    is_widespread = ((surprises < 0) & (changes < 0)).sum(axis=0) >= _MOST_PLACES * places
    has_fallen = is_widespread & (common < -limit)
    periods = int(np.cumprod(has_fallen[::-1][: open_periods(year)]).sum())
    if not periods:
        return None
    lifts = _lifts(surprises[:, -periods:], common[-periods:]) if is_shared else None
    return Fall(float(-np.expm1(common[-periods:].sum())), lifts)


def _total(counts: Floats) -> Floats:
    """Gives one row, over the places that have the last two counts. It is blank where any of those is."""
    return np.asarray(counts[~np.isnan(counts[:, -2:]).any(axis=1)].sum(axis=0, keepdims=True))


def _lifts(surprises: Floats, common: Floats) -> Floats:
    """Each place is taken to lack the mean of its own fall and the common one. One that did not fall lacks nothing."""
    own_fall = -np.where(np.isnan(surprises), common, surprises).cumsum(axis=1)
    return np.where(own_fall > 0, (own_fall - common.cumsum()) / 2, 0)


def _usual_changes(changes: Floats, year: int) -> Floats:
    """For each place and period: the median change at that time of the other years."""
    others = np.full((*changes.shape, 2 * _YEARS), np.nan)
    for years in range(1, _YEARS + 1):
        others[:, years * year :, years - 1] = changes[:, : -years * year]
        others[:, : -years * year, -years] = changes[:, years * year :]
    return known_medians(others)
