"""The usual year: the year-by-season table, the two-way ANOVA and the seasonal index."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.evaluation.residuals import LEVEL
from malariacast.language import _

_MOST_BLANK_SHARE = 0.251
"""A moving average is used if no more than a quarter of it is blank. The thousandth allows for rounding."""


def require_periods(series: Series, needed: int) -> None:
    if len(series.reported) < needed:
        message = _("It needs {needed} with a count, and there are only {have}.")
        raise FitError(message.format(needed=series.calendar.count(needed), have=len(series.reported)))


def require_change(series: Series) -> None:
    if np.ptp(series.reported) == 0:
        raise FitError(_("Every count is {count:,.0f}.").format(count=series.reported[0]))


def residuals(columns: Floats, values: Floats) -> tuple[Floats, int]:
    """Of least squares, and the number of independent columns."""
    coefficients, _sum, rank, _singular = np.linalg.lstsq(columns, values, rcond=1e-10)
    return values - columns @ coefficients, int(rank)


def indicators(groups: Ints) -> Floats:
    return (groups[:, None] == np.unique(groups)).astype(float)


def factors(series: Series) -> tuple[Floats, Floats]:
    """Indicators of the season and of the year, for the periods with a count."""
    periods = series.periods[~np.isnan(series.cases)]
    years = np.array([series.calendar.split(period)[0] for period in periods.tolist()])
    return indicators(series.calendar.seasons(periods)), indicators(years)


def year_table(series: Series) -> pd.DataFrame:
    """A row for each month or week number, and a column for each year. Week 53 has its own row."""
    places = [series.calendar.split(period) for period in series.periods.tolist()]
    table = pd.Series(series.cases, pd.MultiIndex.from_tuples(places, names=["year", "season"])).unstack("year")
    return table.reindex(pd.RangeIndex(1, max(series.calendar.per_year, table.index.max()) + 1, name="season"))


def season_summary(table: pd.DataFrame) -> pd.DataFrame:
    """Of each row of a `year_table`."""
    across = table.T
    return pd.DataFrame({"years": across.count(), "min": across.min(), "max": across.max(), "mean": across.mean()})


class Effect(NamedTuple):
    ss: float
    df: int
    f: float = np.nan
    p: float = np.nan

    @property
    def significant(self) -> bool:
        return self.p < LEVEL


class Anova(NamedTuple):
    month: Effect
    """The week of the year, in weekly data."""
    year: Effect
    error: Effect

    @property
    def seasonal(self) -> bool:
        return self.month.significant


def two_way_anova(series: Series) -> Anova:
    """On the counts. Each factor is tested after the other (type II), so blanks and part years are allowed."""
    require_periods(series, 2 * series.calendar.per_year)
    require_change(series)
    counts = series.reported
    seasons, years = factors(series)
    left, rank = residuals(np.hstack([seasons, years]), counts)
    error = Effect(ss=float(left @ left), df=len(counts) - rank)
    rounding = 1e-12 * counts.var() * len(counts)

    def effect(other: Floats) -> Effect:
        without, other_rank = residuals(other, counts)
        squares = max(float(without @ without) - error.ss, 0.0)
        freedom = rank - other_rank
        if min(freedom, error.df) < 1:
            raise FitError(_("Too few periods have a count in more than one year."))
        if error.ss < rounding:
            ratio = np.inf if squares > rounding else 0.0
        else:
            ratio = squares / freedom / (error.ss / error.df)
        return Effect(ss=squares, df=freedom, f=ratio, p=float(special.fdtrc(freedom, error.df, ratio)))

    return Anova(month=effect(other=years), year=effect(other=seasons), error=error)


def seasonal_index(series: Series) -> Floats:
    """Each season's mean ratio to the centred moving average of a year, scaled to a mean of 1."""
    year = series.calendar.per_year
    known = ~np.isnan(series.cases)
    require_periods(series, 2 * year)
    weights = np.r_[0.5, np.ones(year - 1), 0.5] / year
    middle = slice(year // 2, -(year // 2))
    # One blank would otherwise cost a whole year of ratios. It is bridged in the average alone.
    average = np.convolve(np.interp(series.periods, series.periods[known], series.reported), weights, "valid")
    usable = known[middle] & (average > 0) & (np.convolve(~known, weights, "valid") < _MOST_BLANK_SHARE)
    seasons = series.calendar.seasons(series.periods[middle][usable])
    cases = series.cases[middle][usable]
    counts = np.bincount(seasons, minlength=year)
    if not counts.all() or not cases.any():
        raise FitError(_("There are too many blanks or zeros to compare every time of year with the year around it."))
    means = np.bincount(seasons, cases / average[usable], minlength=year) / counts
    return np.asarray(means / means.mean())


def harmonics(series: Series, orders: int) -> Floats:
    """An intercept, then sines and cosines."""
    angles = 2 * np.pi * np.outer(np.arange(len(series)), np.arange(1, orders + 1)) / series.calendar.year_length
    return np.column_stack([np.ones(len(series)), np.sin(angles), np.cos(angles)])
