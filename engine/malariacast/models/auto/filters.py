"""Follows each district through time, on its own and as a departure from the course that all districts share.

The second gives the "pooled" forecast. Nothing recorded for an origin depends on a later period.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel
from malariacast.kernels import structural
from malariacast.kernels.structural import HARMONICS, LOADED, LOST, MEAN, SHIFTED, STRAY, VARIANCE
from malariacast.models.auto import outages
from malariacast.models.auto.bank import RANGES, SMALL_SEASON, filter_bank
from malariacast.models.auto.shared_course import shared_course
from malariacast.models.base import Mapper

_MOST_POOLED_WEIGHT = 0.7
"""The weight of the pooled forecast where the other districts are many and large."""
_OTHERS_AT_HALF_WEIGHT = 3
"""The other districts' weight in the shared course at which the pooled forecast gets half of that."""
_LARGE_LOG_COUNT = 9.0
"""The shared course is filtered as counts of about 8,000, which have next to no counting noise."""


class Track(NamedTuple):
    """One district's. The forecasts are by origin, then MEAN, VARIANCE and LOADED, then step ahead."""

    alone: Floats
    departure: Floats
    stray_chances: Floats
    shift_chances: Floats


@dataclass(frozen=True)
class Filtered:
    """Forecasts of the log of the mean count. The first three are by step ahead, origin and district."""

    means: Floats
    variances: Floats
    disagreement: Floats
    """How far the pooled forecast lies above the district's own, times its weight."""
    pooled_weights: Floats
    """By origin and district."""
    stray_chances: Floats
    """By period and district, the chance that a count was a stray one or a lost report."""
    shift_chances: Floats
    """By period and district, the chance that a count confirmed a new level."""
    first_origin: int
    """The first that was recorded, counted from the panel's start."""

    def until(self, origin: int, kept: int, horizon: int) -> "Filtered":
        """As filters that stopped at an earlier origin, and recorded the last `kept`, would have left it."""
        stop = origin + 1 - self.first_origin
        start = max(stop - kept, 0)
        return Filtered(
            means=self.means[:horizon, start:stop],
            variances=self.variances[:horizon, start:stop],
            disagreement=self.disagreement[:horizon, start:stop],
            pooled_weights=self.pooled_weights[start:stop],
            stray_chances=self.stray_chances[: origin + 1],
            shift_chances=self.shift_chances[: origin + 1],
            first_origin=self.first_origin + start,
        )


def run_filters(panel: Panel, horizon: int, kept: int, mapper: Mapper) -> Filtered:
    """Only the last `kept` origins are recorded."""
    per_year = panel.calendar.per_year
    districts, periods = panel.cases.shape
    first_origin = max(periods - kept, 0)
    waves = _seasonal_waves(panel, horizon)

    course, others_weight = shared_course(panel.cases)
    course_mean, course_variance = _forecast_course(per_year, course, waves, first_origin)
    pooled_weights = (_MOST_POOLED_WEIGHT * others_weight / (others_weight + _OTHERS_AT_HALF_WEIGHT)).T[first_origin:]

    # Single precision halves the memory that a panel of thousands of districts takes.
    shape = (horizon, periods - first_origin, districts)
    means = np.empty(shape, np.float32)
    variances = np.empty(shape, np.float32)
    disagreement = np.empty(shape, np.float32)
    stray_chances = np.empty((periods, districts), np.float32)
    shift_chances = np.empty((periods, districts), np.float32)

    follow = partial(_follow_district, per_year, np.nan_to_num(course), waves, first_origin)
    for district, track in enumerate(mapper(follow, list(panel.cases))):
        weight = pooled_weights[:, [district]]
        own_mean = track.alone[:, MEAN]
        own_variance = track.alone[:, VARIANCE]
        loading = track.departure[:, LOADED]
        pooled_mean = track.departure[:, MEAN] + loading * course_mean
        pooled_variance = track.departure[:, VARIANCE] + loading**2 * course_variance

        # The mean and variance of a mixture of the two forecasts.
        gap = pooled_mean - own_mean
        means[..., district] = (own_mean + weight * gap).T
        variances[..., district] = ((1 - weight) * own_variance + weight * (pooled_variance + (1 - weight) * gap**2)).T
        disagreement[..., district] = (weight * gap).T
        stray_chances[:, district] = track.stray_chances
        shift_chances[:, district] = track.shift_chances

    return Filtered(
        means=means,
        variances=variances,
        disagreement=disagreement,
        pooled_weights=pooled_weights,
        stray_chances=stray_chances,
        shift_chances=shift_chances,
        first_origin=first_origin,
    )


def _seasonal_waves(panel: Panel, horizon: int) -> Floats:
    """A row for each period up to the last one forecast, with the cosine and sine of each harmonic."""
    seasons = panel.calendar.seasons(np.arange(panel.start, panel.end + horizon + 1))
    angles = np.outer(seasons, np.arange(1, HARMONICS + 1))
    # Seen as floats, a complex number is its cosine followed by its sine.
    return np.exp(2j * np.pi * angles / panel.calendar.per_year).view(float)


def _forecast_course(per_year: int, course: Floats, waves: Floats, first_origin: int) -> tuple[Floats, Floats]:
    """The shared course's mean and variance, by origin and step ahead. Both are 0 before it starts."""
    bank = filter_bank(per_year, RANGES["season"])
    as_counts = np.exp(course + _LARGE_LOG_COUNT)
    forecasts, _chances = structural.run_bank(bank, as_counts, np.zeros_like(course), waves, first_origin)
    return np.nan_to_num(forecasts[:, MEAN] - _LARGE_LOG_COUNT), np.nan_to_num(forecasts[:, VARIANCE])


def _follow_district(per_year: int, course: Floats, waves: Floats, first_origin: int, cases: Floats) -> Track:
    own_bank = filter_bank(per_year, RANGES["season"])
    alone, chances = structural.run_bank(own_bank, cases, np.zeros_like(course), waves, first_origin)
    repeats = outages.repeats_within_month(cases, chances[:, STRAY] + chances[:, LOST], per_year)
    if repeats.any():
        cases = np.where(repeats, np.nan, cases)
        alone, chances = structural.run_bank(own_bank, cases, np.zeros_like(course), waves, first_origin)
        # A skipped zero is explained as the one that it repeats.
        chances[repeats, LOST] = (chances[:, STRAY] + chances[:, LOST])[outages.latest(cases == 0)][repeats]
    departure_bank = filter_bank(per_year, SMALL_SEASON)
    departure, _chances = structural.run_bank(departure_bank, cases, course, waves, first_origin)
    return Track(
        alone=alone.astype(np.float32),
        departure=departure.astype(np.float32),
        stray_chances=(chances[:, STRAY] + chances[:, LOST]).astype(np.float32),
        shift_chances=chances[:, SHIFTED].astype(np.float32),
    )
