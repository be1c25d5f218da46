"""What a series can support, for the settings that a model string leaves out.

A series is noisy if its log changes from one report to the next with an SD over 0.45, beyond a drift and two harmonics.
A differenced GSARIMA carries each count's noise into all later counts, so its band would explode on such a series.
"""

import numpy as np

from malariacast.dataset.panel import Series
from malariacast.models.settings import Settings

# The periods with a case that each term needs.
_FOR_ONE_HARMONIC = 6
_FOR_TWO_HARMONICS = 18
_FOR_A_TREND = 12
_YEARS_FOR_AN_EMPTY_MONTH = 3
_CASES_IN_A_BUSY_MONTH = 5
_SPARSE_SHARE = 0.15
"""A series is sparse if more than this share of its last two years are zeros."""
_NOISY_CHANGE = 0.45
"""A series is noisy if the SD of its log's changes, beyond the season, is above this."""


def years(series: Series) -> float:
    return len(series.reported) / series.calendar.per_year


def suitable_season(series: Series) -> str:
    """Two harmonics, or fewer where there are too few years or too few cases to show a season."""
    if has_empty_month(series):
        return "months"
    with_cases = np.count_nonzero(series.reported)
    if years(series) < 1 or with_cases < _FOR_ONE_HARMONIC:
        return "none"
    if years(series) < 2 or with_cases < _FOR_TWO_HARMONICS:
        return "harmonics1"
    return "harmonics2"


def has_empty_month(series: Series) -> bool:
    """Whether a month has no case in any year, next to months with many. No smooth wave can follow that."""
    if series.calendar.unit != "month" or series.reported.all():
        return False
    months = series.calendar.months(series.periods[~np.isnan(series.cases)])
    by_month = [series.reported[months == month] for month in range(12)]
    if min(map(len, by_month)) < _YEARS_FOR_AN_EMPTY_MONTH:
        return False
    empty = np.array([not counts.any() for counts in by_month])
    busy = np.array([np.median(counts) >= _CASES_IN_A_BUSY_MONTH for counts in by_month])
    return bool((empty & np.roll(busy, 1)).any() and (empty & np.roll(busy, -1)).any())


def supports_trend(series: Series) -> bool:
    """Under two years, a trend cannot be told from the season."""
    return bool(years(series) >= 2 and np.count_nonzero(series.reported) >= _FOR_A_TREND)


def recent(series: Series, span: int) -> np.ndarray:
    """The last counts reported, as many as `span` years hold."""
    return series.reported[-span * series.calendar.per_year :]


def is_sparse(series: Series) -> bool:
    """Whether zeros are common of late."""
    return bool(np.mean(recent(series, 2) == 0) > _SPARSE_SHARE)


def is_steady(series: Series) -> bool:
    """Whether the counts vary no more than Poisson counts with one mean."""
    return bool(series.reported.var() <= series.reported.mean())


def is_noisy(series: Series) -> bool:
    """Whether the counts jump about from one report to the next, by more than two harmonics explain."""
    periods = series.periods[~np.isnan(series.cases)]
    angles = 2 * np.pi * np.outer(periods, [1, 2]) / series.calendar.year_length
    columns = np.diff(np.column_stack([periods, np.sin(angles), np.cos(angles)]), axis=0)
    changes = np.diff(np.log(np.maximum(series.reported, 1)))
    residuals = changes - columns @ np.linalg.lstsq(columns, changes, rcond=None)[0]
    return bool(residuals.std() > _NOISY_CHANGE)


def with_moving_level(series: Series, settings: Settings) -> Settings:
    """Lets the level move on, unless it has never moved. A few calm years understate how far it can go."""
    return settings.filled(level="moving") if settings.is_on_log_scale and not is_steady(series) else settings


def quiet_since(series: Series) -> int | None:
    """The first of a final run of periods without a case, if it has lasted a year."""
    if recent(series, 1).any() or not series.reported.any():
        return None
    return series.start + int(np.flatnonzero(series.cases > 0)[-1]) + 1
