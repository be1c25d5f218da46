"""Follows each district through time, on its own and as a departure from the course that all districts share.

The second gives the "pooled" forecast. Nothing recorded for an origin depends on a later period.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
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
    """One district's part of a FilterRun."""

    recorded: Floats
    coming: Floats
    stray_chances: Floats
    shift_chances: Floats


class Moments(NamedTuple):
    """Forecasts of the log of the mean count."""

    means: Floats
    variances: Floats
    disagreement: Floats
    """How far the pooled forecast lies above the district's own, times its weight."""

    def select(self, index: Any) -> "Moments":
        return Moments(*[field[index] for field in self])


@dataclass(frozen=True)
class Filtered:
    """What the filters had found by one origin."""

    next_period: Moments
    """One step ahead, by origin and district."""
    coming: Moments
    """From the last origin, by step ahead and district."""
    of_districts: Callable[[Ints | slice], Moments]
    """Gives all the forecasts of some districts, by step ahead, origin and district."""
    pooled_weights: Floats
    """By district."""
    stray_chances: Floats
    """By period and district, the chance that a count was a stray one or a lost report."""
    shift_chances: Floats
    """By period and district, the chance that a count confirmed a new level."""
    first_origin: int
    """The first that was recorded, counted from the panel's start."""


@dataclass(frozen=True)
class FilterRun:
    """One pass through a panel, from which any recorded origin can be read."""

    recorded: Moments
    """By step ahead, origin and district."""
    coming: Moments
    pooled_weights: Floats
    """By origin and district."""
    stray_chances: Floats
    shift_chances: Floats
    first_origin: int

    def until(self, origin: int, kept: int, horizon: int) -> Filtered:
        """Gives what filters that stopped at an origin, and recorded the last `kept`, would have found."""
        stop = origin + 1 - self.first_origin
        start = max(stop - kept, 0)
        recorded = self.recorded.select(np.s_[:horizon, start:stop])
        is_last = stop == len(self.pooled_weights)
        return Filtered(
            next_period=recorded.select(0),
            coming=self.coming.select(np.s_[:horizon]) if is_last else recorded.select(np.s_[:, -1]),
            of_districts=lambda rows: recorded.select(np.s_[:, :, rows]),
            pooled_weights=self.pooled_weights[stop - 1],
            stray_chances=self.stray_chances[: origin + 1],
            shift_chances=self.shift_chances[: origin + 1],
            first_origin=self.first_origin + start,
        )


def run_filters(
    panel: Panel, horizon: int, kept: int, mapper: Mapper, rows: Ints | slice = slice(None), next_only: bool = False
) -> FilterRun:
    """Follows some rows of a panel, and records the last `kept` origins.

    With `next_only`, those before the last look one step ahead, which saves most of the time and memory.
    """
    per_year = panel.calendar.per_year
    cases = panel.cases[rows]
    districts, periods = cases.shape
    first_origin = max(periods - kept, 0)
    waves = _seasonal_waves(panel, horizon)
    steps = 1 if next_only else horizon

    course, others_weight = shared_course(panel.cases)
    course_forecast = _forecast_course(per_year, course, waves, first_origin)
    others_weight = others_weight[rows, first_origin:].T
    pooled_weights = _MOST_POOLED_WEIGHT * others_weight / (others_weight + _OTHERS_AT_HALF_WEIGHT)

    # Single precision halves the memory that a panel of thousands of districts takes.
    recorded = np.empty((len(Moments._fields), steps, periods - first_origin, districts), np.float32)
    coming = np.empty((len(Moments._fields), horizon, districts), np.float32)
    stray_chances = np.empty((periods, districts), np.float32)
    shift_chances = np.empty((periods, districts), np.float32)

    follow = partial(_follow_district, per_year, np.nan_to_num(course), course_forecast, waves, steps)
    for district, track in enumerate(mapper(follow, list(zip(cases, pooled_weights.T, strict=True)))):
        recorded[..., district] = track.recorded
        coming[..., district] = track.coming
        stray_chances[:, district] = track.stray_chances
        shift_chances[:, district] = track.shift_chances
    return FilterRun(Moments(*recorded), Moments(*coming), pooled_weights, stray_chances, shift_chances, first_origin)


def _mixed(alone: Floats, departure: Floats, course: Floats, weights: Floats) -> Floats:
    """Gives the Moments of a mixture of the district's own forecast and the pooled one, by step ahead and origin.

    Each forecast is by origin, then MEAN, VARIANCE and LOADED, then step ahead.
    """
    alone, departure, course = (forecast.transpose(1, 2, 0) for forecast in (alone, departure, course))
    pooled_mean = departure[MEAN] + departure[LOADED] * course[MEAN]
    pooled_variance = departure[VARIANCE] + departure[LOADED] ** 2 * course[VARIANCE]

    gap = pooled_mean - alone[MEAN]
    variance = (1 - weights) * alone[VARIANCE] + weights * (pooled_variance + (1 - weights) * gap**2)
    return np.array([alone[MEAN] + weights * gap, variance, weights * gap], np.float32)


def _seasonal_waves(panel: Panel, horizon: int) -> Floats:
    """A row for each period up to the last one forecast, with the cosine and sine of each harmonic."""
    seasons = panel.calendar.seasons(np.arange(panel.start, panel.end + horizon + 1))
    angles = np.outer(seasons, np.arange(1, HARMONICS + 1))
    # Seen as floats, a complex number is its cosine followed by its sine.
    return np.exp(2j * np.pi * angles / panel.calendar.per_year).view(float)


def _forecast_course(per_year: int, course: Floats, waves: Floats, first_origin: int) -> Floats:
    """The shared course's forecasts, by origin, moment and step ahead. They are 0 before it starts."""
    bank = filter_bank(per_year, RANGES["season"])
    as_counts = np.exp(course + _LARGE_LOG_COUNT)
    horizon = len(waves) - len(course)
    forecasts, _chances = structural.run_bank(bank, as_counts, np.zeros_like(course), waves, first_origin, horizon)
    forecasts[:, MEAN] -= _LARGE_LOG_COUNT
    return np.nan_to_num(forecasts)


def _follow_district(
    per_year: int, course: Floats, course_forecast: Floats, waves: Floats, steps: int, district: tuple[Floats, Floats]
) -> Track:
    """`district` holds its counts, and the pooled forecast's weight at each recorded origin."""
    cases, weights = district
    first_origin = len(cases) - len(weights)
    own_bank = filter_bank(per_year, RANGES["season"])
    alone, chances = structural.run_bank(own_bank, cases, np.zeros_like(course), waves, first_origin, steps)
    repeats = outages.repeats_within_month(cases, chances[:, STRAY] + chances[:, LOST], per_year)
    if repeats.any():
        cases = np.where(repeats, np.nan, cases)
        alone, chances = structural.run_bank(own_bank, cases, np.zeros_like(course), waves, first_origin, steps)
        # A skipped zero is explained as the one that it repeats.
        chances[repeats, LOST] = (chances[:, STRAY] + chances[:, LOST])[outages.latest(cases == 0)][repeats]
    departure_bank = filter_bank(per_year, SMALL_SEASON)
    departure, _chances = structural.run_bank(departure_bank, cases, course, waves, first_origin, steps)
    recorded = coming = _mixed(alone[..., :steps], departure[..., :steps], course_forecast[..., :steps], weights)
    if steps < alone.shape[-1]:
        coming = _mixed(alone[-1:], departure[-1:], course_forecast[-1:], weights[-1:])
    return Track(
        recorded=recorded,
        coming=coming[..., -1],
        stray_chances=(chances[:, STRAY] + chances[:, LOST]).astype(np.float32),
        shift_chances=chances[:, SHIFTED].astype(np.float32),
    )
