"""When each place's season is: the fewest months in a row that usually hold 60% of its year's cases."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from malariacast.arrays import Floats, Ints, nanmean
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.periods import months_of
from malariacast.surveillance.review.spans import Span, month_of

FEWEST_MONTHS = 36
SEASON_LENGTHS = (3, 4, 5)
SEASONAL_SHARE = 0.6
_LEAST_SHARE_OF_YEARS = 0.5


def _by_month(dataset: Dataset, values: Floats) -> tuple[Floats, Ints]:
    """Gives each month's figure, and its number from 0. A month of five weeks counts for no more than one of four."""
    calendar = dataset.calendar
    months = range(month_of(calendar, dataset.start), month_of(calendar, dataset.end) + 1)
    numbers = np.array([months_of(calendar).split(month)[1] - 1 for month in months])
    if calendar.unit == "month":
        return values, numbers
    monthly = np.full((len(values), len(months)), np.nan)
    for column, span in enumerate(Span.of_months(dataset, month, 1) for month in months):
        if span.is_whole:
            monthly[:, column] = nanmean(values[:, np.array(span.periods) - dataset.start].T)
    return monthly, numbers


def _years(monthly: Floats) -> Floats:
    """Gives, for each starting month, the share of the next 12 months that each of them has. A blank spoils it."""
    if monthly.shape[1] < 12:
        return np.full((len(monthly), 0, 12), np.nan)
    windows = sliding_window_view(monthly, 12, axis=1)
    totals = windows.sum(axis=2, keepdims=True)
    return np.asarray(windows / np.where(totals > 0, totals, np.nan))


def seasons(dataset: Dataset, values: Floats) -> pd.DataFrame:
    """Gives a row for each row of `values`. `seasonal` is blank with under 36 months, and `start` counts from 1."""
    monthly, numbers = _by_month(dataset, values)
    years = _years(monthly)
    starts = numbers[: years.shape[1]]
    found = np.full((len(values), 3), np.nan)
    for length in reversed(SEASON_LENGTHS):
        shares = years[..., :length].sum(axis=2)
        qualifying = np.zeros((len(values), 12))
        for start in np.unique(starts):
            own = shares[:, starts == start]
            reached = nanmean(np.where(np.isnan(own), np.nan, own.round(9) >= SEASONAL_SHARE).T)
            qualifying[:, start] = np.where(reached >= _LEAST_SHARE_OF_YEARS, nanmean(own.T), 0)
        best = np.column_stack([qualifying.argmax(axis=1) + 1, np.full(len(values), length), qualifying.max(axis=1)])
        found = np.where(qualifying.any(axis=1, keepdims=True), best, found)

    is_known = ((~np.isnan(monthly)).sum(axis=1) >= FEWEST_MONTHS) & (~np.isnan(years)).any(axis=(1, 2))
    found[~is_known] = np.nan
    table = pd.DataFrame(found, columns=["start", "months", "share"])
    table.insert(0, "seasonal", table["start"].notna().astype("boolean").where(is_known))
    return table


def usual_shares(dataset: Dataset, values: Floats) -> Floats:
    """Gives each month's usual share of the year, with the year's first month first. Each year weighs the same."""
    monthly, numbers = _by_month(dataset, values)
    years = _years(monthly)
    # A month is set against the year around it, so that a trend does not pass for a season.
    middles = years[..., 6]
    own_numbers = numbers[6 : 6 + middles.shape[1]]
    shares = np.column_stack([nanmean(middles[:, own_numbers == number].T) for number in range(12)])
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
