"""Box and Jenkins's aids to choosing a model: the Box-Cox power, the ADF test, the ACF and the PACF."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.evaluation.residuals import LEVEL
from malariacast.exploration.seasonality import factors, harmonics, require_change, require_periods, residuals
from malariacast.language import _

FORMS = {"log": (0, 0), "adjusted": (0, 0), "diff": (1, 0), "sdiff": (0, 1), "both": (1, 1)}
"""The forms of log(y + 1) that are examined, each with its differences and its seasonal differences."""
COUNTS = "counts"
"""The counts as they are. This form is only drawn, to show why they are transformed."""
FEWEST_VALUES = 20
_FEWEST_WITH_CASES = 6
_LEAST_POWER_FOR_BOX_COX = 0.25
"""A smaller power is so near the logarithm that the simpler scale is kept."""


class BoxCox(NamedTuple):
    power: float
    lower: float
    upper: float

    @property
    def transform(self) -> str:
        """The logarithm, unless the data clearly speak against it."""
        return "boxcox" if self.lower > 0 and self.power >= _LEAST_POWER_FOR_BOX_COX else "log1p"


class Adf(NamedTuple):
    statistic: float
    p: float
    lags: int
    n: int

    @property
    def stationary(self) -> bool:
        return self.p < LEVEL


def box_cox(series: Series) -> BoxCox:
    """The power of y + 1 in [0, 1], to 0.01, with its 95% profile-likelihood interval.

    With two years or more, the season and the year are allowed for: it is the noise that should be Gaussian.
    """
    require_periods(series, FEWEST_VALUES)
    require_change(series)
    shifted = series.reported + 1
    powers = np.linspace(0, 1, 101)
    if len(np.unique(shifted)) < 3:
        raise FitError(_("The counts take only two values, which no power can reshape."))
    long_enough = len(shifted) >= 2 * series.calendar.per_year
    columns = np.hstack(factors(series)) if long_enough else np.ones((len(shifted), 1))
    squares = (residuals(columns, special.boxcox(shifted[:, None], powers))[0] ** 2).mean(axis=0)
    if squares.min() < 1e-12:
        raise FitError(_("The series repeats itself exactly."))
    likelihood = (powers - 1) * np.log(shifted).sum() - len(shifted) / 2 * np.log(squares)
    inside = powers[2 * (likelihood.max() - likelihood) <= special.chdtri(1, LEVEL)]
    power, lower, upper = np.round([powers[likelihood.argmax()], inside[0], inside[-1]], 2).tolist()
    return BoxCox(power, lower, upper)


def longest_stretch(series: Series) -> Series:
    """The most counts that no gap of over two months divides."""
    known = np.flatnonzero(~np.isnan(series.cases))
    two_months = series.calendar.per_year // 6
    breaks = np.flatnonzero(np.diff(known) > two_months + 1) + 1
    # Reversed, so that the latest wins a tie.
    run = max(reversed(np.split(known, breaks)), key=len)
    return replace(series, start=series.start + int(run[0]), cases=series.cases[run[0] : run[-1] + 1])


def prepared(series: Series, form: str) -> Floats:
    """log(y + 1) over the longest stretch, with short gaps bridged. `adjusted` and `diff` lose two harmonics too."""
    series = longest_stretch(series)
    diff, sdiff = (0, 0) if form == COUNTS else FORMS[form]
    year = series.calendar.per_year
    adjusted = form in ("adjusted", "diff")
    needed = FEWEST_VALUES + diff + sdiff * year
    if adjusted:
        needed = max(needed, 2 * year)
    require_periods(series, needed)
    require_change(series)
    if np.count_nonzero(series.reported) < _FEWEST_WITH_CASES:
        raise FitError(_("Fewer than {count} have a case.").format(count=series.calendar.count(_FEWEST_WITH_CASES)))
    reported = series.reported if form == COUNTS else np.log1p(series.reported)
    values: Floats = np.interp(series.periods, series.periods[~np.isnan(series.cases)], reported)
    if sdiff:
        values = values[year:] - values[:-year]
    values = np.diff(values, diff)
    if adjusted:
        # After differencing, so that a drifting level is not taken for a season.
        values = residuals(harmonics(series, 2)[diff:], values)[0]
    if values.std() < 1e-9:
        raise FitError(_("The series repeats itself exactly."))
    return values


class Transformed(NamedTuple):
    periods: range
    values: Floats


def over_time(series: Series, form: str) -> Transformed:
    """`prepared`, with its periods. Differencing uses up the first ones."""
    values = prepared(series, form)
    stop = longest_stretch(series).end + 1
    return Transformed(range(stop - len(values), stop), values)


def box_cox_series(series: Series, power: float) -> Transformed:
    return Transformed(range(series.start, series.end + 1), special.boxcox(series.cases + 1, power))


def _as_tuple(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """statsmodels 0.15 wants to be told which kind of result to give; 0.14 has no such option."""
    if "result_object" in inspect.signature(function).parameters:
        options["result_object"] = False
    return function(*arguments, **options)


def adf_test(values: Floats) -> Adf:
    """With a constant. AIC chooses the lags, up to Schwert's short rule: his long one rejects too often."""
    from statsmodels.tsa.stattools import adfuller

    most_lags = int(4 * (len(values) / 100) ** 0.25)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        statistic, p, lags, used = _as_tuple(adfuller, values, maxlag=most_lags)[:4]
    if not abs(statistic) < 1e6:
        raise FitError(_("The series repeats itself exactly."))
    return Adf(float(statistic), float(p), int(lags), int(used))


def correlogram(values: Floats, year: int) -> pd.DataFrame:
    """From lag 1, to two years or half the series. The ACF's bounds are Bartlett's."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    lags = min(2 * year + 1, len(values) // 2 - 1)
    plain, limits = _as_tuple(acf, values, nlags=lags, alpha=LEVEL)
    partial = _as_tuple(levinson_durbin, plain, lags, isacov=True)[2]
    bounds = (limits[:, 1] - plain)[1:]
    columns = {"acf": plain[1:], "acf_bound": bounds, "pacf": partial[1:], "pacf_bound": bounds[0]}
    return pd.DataFrame({"lag": np.arange(1, lags + 1), **columns})


def lags_beyond_chance(table: pd.DataFrame, column: str) -> list[int]:
    """`column` is a correlogram's `acf` or `pacf`."""
    return list(table["lag"][table[column].abs() > table[f"{column}_bound"]])
