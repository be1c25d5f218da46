"""What "low counts" means on every page and in every document, and the chance of any case."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.forecasting.forecasts import Forecast

LOW_COUNT = 20
"""Counts are low if their median is below this. A percentage of three cases means little."""
LIKELY_ZERO = 0.1
"""Cases are rare if counts are low and at least this share of them is zero, so that an 80% band reaches zero."""
RECENT_YEARS = 2
"""A place is judged by its counts in this many years."""


def are_low(counts: Floats) -> bool:
    known = counts[~np.isnan(counts)]
    return bool(len(known) and np.median(known) < LOW_COUNT)


def are_rare(counts: Floats) -> bool:
    return are_low(counts) and bool(np.mean(counts[~np.isnan(counts)] == 0) >= LIKELY_ZERO)


def recent_counts(series: Series) -> Floats:
    return series.cases[-RECENT_YEARS * series.calendar.per_year :]


def has_low_counts(series: Series) -> bool:
    return are_low(recent_counts(series))


def may_have_none(forecast: Forecast, steps: int = 1) -> bool:
    """Says whether the first steps may well pass with no case, so that the chance of any is the thing to tell."""
    if steps == 1:
        return bool(min(forecast.quantile(LIKELY_ZERO)[0], forecast.point[0]).round() == 0)
    return bool(forecast.total(steps, [LIKELY_ZERO])[0] == 0)


def chances_of_any(forecast: Forecast) -> Floats:
    """Gives the chance of at least one case at each step."""
    return np.asarray((forecast.margins > 0).mean(axis=0))


def chance_of_any(forecast: Forecast, steps: int = 1) -> float:
    """Gives the chance of at least one case in the first steps. Quiet periods come in runs, so it needs whole paths."""
    if steps == 1:
        return float(chances_of_any(forecast)[0])
    return float((forecast.paths[:, :steps] > 0).any(axis=1).mean())
